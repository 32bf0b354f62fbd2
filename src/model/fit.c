/* The steps of a fit: set stray points aside, search, and then prefer the plainest model that does
 * nearly as well. */
#include "model/fit.h"

#include "base/apply.h"
#include "model/fit_lasting.h"
#include "model/fit_residual.h"
#include "model/fit_search.h"
#include "model/fit_strays.h"
#include "model/fit_weights.h"

#include <math.h>

/* The points of a single response that the search uses, and that the later steps do. */
enum { SEARCH_POINTS = 1000, FINAL_POINTS = 20000, LEAST_POINTS = 150 };

enum { MOST_SEARCHES = 3, MOST_HUMS = 4, MOST_ALIKE = 10 };

/* Noise may put a rigid body's poles this many times further out than the slowest that shows. */
#define RIGID_REACH 4

static fit_data for_search(arena *a, const fit_data *d)
{
    return fit_data_thinned(
        a, d, (size_t)fmax(SEARCH_POINTS / sqrt((double)d->values.rows), LEAST_POINTS));
}

/* Gives the rules under which the poles may move from here on. */
static fit_rules search_and_refine(arena *a, const fit_data *d, pole_set *poles)
{
    const arena_mark mark = arena_save(a);
    const fit_data few = for_search(a, d);
    const fit_rules rules = {.data = d,
                             .stable = fit_search(a, &few, poles),
                             .free_delays =
                                 d->form.continuous && d->form.most_delay > d->form.least_delay};
    arena_release(a, mark, NULL);
    poles_refine(a, &rules, poles);
    return rules;
}

/* The search is made again if it was misled by stray points, or lacked sound ones. */
static fit_rules search_among_strays(arena *a, fit_data *d, pole_set *poles)
{
    for (size_t i = 1;; i++) {
        const fit_rules rules = search_and_refine(a, d, poles);
        const double searched = poles->cost;
        strays_settle(a, d, &rules, poles);
        if (i == MOST_SEARCHES || (nearly_as_good(d, searched, poles->cost) &&
                                   nearly_as_good(d, poles->cost, searched))) {
            return rules;
        }
    }
}

/* Lowest rows that the others do not foretell may be the only ones to show a slow pole. They are
 * taken back if such poles cost less than a parameter for each row. */
static void reconsider_lowest(arena *a, fit_data *d, const fit_rules *rules, pole_set *poles)
{
    fit_data whole = *d;
    whole.values = mat_copy(a, d->values);
    whole.weights = mat_copy(a, d->weights);
    whole.kept = mat_copy(a, d->kept);
    const size_t rows = strays_keep_lowest(&whole);
    if (rows == 0) {
        return;
    }
    const fit_data few = for_search(a, &whole);
    pole_set more = *poles;
    fit_rules others = *rules;
    others.data = &few;
    fit_search_lowest(a, &others, &more);
    others.data = &whole;
    poles_refine(a, &others, &more);
    if (fit_score(&whole, &more) < fit_score(d, poles) + (double)rows * fit_price(d)) {
        *d = whole;
        *poles = more;
    }
}

/* From the correlation of each sample's deviation with the next one's. */
static double samples_alike(arena *a, const fit_data *d, pole_set *poles)
{
    const arena_mark mark = arena_save(a);
    mat left;
    poles_numerators(a, d, poles, &left);
    const size_t count = left.rows * left.cols;
    for (size_t i = 0; i < count; i++) {
        left.v[i] *= d->weights.v[i];
    }
    const double correlation =
        vector_dot(left.v, left.v + 1, count - 1) / vector_dot(left.v, left.v, count);
    arena_release(a, mark, NULL);
    return fmin((1 + correlation) / (1 - correlation), MOST_ALIKE);
}

/* A filtered or quantised sensor's noise has a shape, which poles can mimic. They must then pay as
 * if there were fewer samples. The search cannot know that, since what it lacks has a shape too. */
static void discount_coloured_noise(arena *a, fit_data *d, const fit_rules *rules, pole_set *poles)
{
    for (size_t i = 0; i < MOST_SEARCHES; i++) {
        const double alike = poles->cost > d->exact_cost ? samples_alike(a, d, poles) : 1;
        if (!(alike > 1.5 * d->alike)) {
            return;
        }
        d->alike = alike;
        const fit_data few = for_search(a, d);
        fit_rules others = *rules;
        others.data = &few;
        poles_assess(a, &few, poles);
        fit_prune(a, &others, poles);
        poles_refine(a, rules, poles);
    }
}

static void prefer_no_offset(arena *a, fit_data *d, const fit_rules *rules, pole_set *poles)
{
    const fit_data with = *d;
    d->offset = false;
    d->rest = mat_zeros(a, with.rest.rows, 1);
    d->given = mat_copy(a, with.given);
    d->values = mat_copy(a, with.values);
    for (size_t i = 0; i < d->values.rows * d->length; i++) {
        d->given.v[i] += with.rest.v[i / d->length];
        d->values.v[i] += with.rest.v[i / d->length];
    }
    pole_set without = *poles;
    poles_refine(a, rules, &without);
    if (fit_score(d, &without) < fit_score(d, poles) + (double)d->values.rows * fit_price(d)) {
        *poles = without;
    } else {
        *d = with;
    }
}

/* Noisy data cannot tell the height of a peak above them, which might upset the model's loop. */
static void prefer_damped(arena *a, fit_rules rules, pole_set *poles)
{
    rules.damped = true;
    pole_set damped = *poles;
    poles_assign(a, &rules, poles_roots(a, poles), &damped);
    poles_refine(a, &rules, &damped);
    if (poles->cost > rules.data->exact_cost &&
        nearly_as_good(rules.data, damped.cost, poles->cost)) {
        *poles = damped;
    }
}

/* Puts a pair of slow poles at 0, if the data do not pay for their being anywhere else. */
static void prefer_rigid_body(arena *a, const fit_data *d, pole_set *poles)
{
    for (size_t i = 0; i < poles->count; i++) {
        const factor f = poles->factors[i];
        if (f.degree == 2 && fabs(f.centre) + sqrt(fabs(f.spread)) <= RIGID_REACH * d->slowest) {
            pole_set rigid = *poles;
            rigid.factors[i] = (factor){.degree = 2};
            poles_assess(a, d, &rigid);
            *poles = fit_score(d, &rigid) < fit_score(d, poles) + 2 * fit_price(d) ? rigid : *poles;
        }
    }
}

/* Gives whether the poles are stable. */
static bool prefer_stable(arena *a, const fit_data *d, pole_set *poles)
{
    pole_set settled = *poles;
    const bool stable = settle_slow_poles(a, d, &settled);
    if (!nearly_as_good(d, settled.cost, poles->cost)) {
        return false;
    }
    *poles = settled;
    return stable;
}

/* `hum` gets a sinusoid that the model mimics, if the record proves it to be no part of it. */
static fitted_model fit_once(arena *a, const measured_response *measured, sinusoid *hum)
{
    fit_data all = fit_data_create(a, measured);
    strays_suspect(a, &all);
    fit_weigh(a, &all);
    fit_data d = fit_data_thinned(a, &all, FINAL_POINTS / all.values.rows);
    pole_set poles;
    const fit_rules rules = search_among_strays(a, &d, &poles);
    (d.timed ? discount_coloured_noise : reconsider_lowest)(a, &d, &rules, &poles);
    if (d.offset) {
        prefer_no_offset(a, &d, &rules, &poles);
    }
    prefer_damped(a, rules, &poles);
    prefer_rigid_body(a, &d, &poles);

    fitted_model fit = {.stable = prefer_stable(a, &d, &poles)};
    fit.lasting = d.timed ? lasting_parts(a, &d, poles, hum) : (fit_lasting){0};
    mat offsets;
    const realisation r = poles_system(a, &d, poles, &offsets);
    fit.residual = residual_of(a, &d, signals_of_system(a, &d, r, poles.delays), offsets);
    fit.offsets = d.offset ? mat_add(a, d.rest, offsets) : (mat){0};
    fit.system = realisation_undelayed(a, realisation_shifted(a, r, measured->continuous ? 0 : 1),
                                       measured->continuous);
    for (size_t j = 0; j < measured->inputs; j++) {
        fit.system.taps[j].delay = poles.delays[j];
    }
    return fit;
}

fitted_model fit_response(arena *a, const measured_response *measured)
{
    measured_response rest = *measured;
    rest.values = mat_copy(a, measured->values);
    rest.before = mat_copy(a, measured->before);
    mat hums = mat_zeros(a, MOST_HUMS, 1);
    for (hums.rows = 0;; hums.rows++) {
        sinusoid hum = {0};
        fitted_model fit = fit_once(a, &rest, &hum);
        if (hum.angle == 0 || hums.rows == MOST_HUMS) {
            fit.hums = hums;
            fit.lasting.ringing = hum.angle != 0 ? hum.angle : fit.lasting.ringing;
            return fit;
        }
        sinusoid_take_off(hum, &rest);
        hums.v[hums.rows] = hum.angle;
    }
}
