/* Adds poles for as long as the data pay for them, by the Bayesian information criterion. */
#include "model/fit_search.h"

#include "base/helpers.h"
#include "model/fit_delay.h"

#include <math.h>

/* Up to this order, every order is tried, from several starts. Above it pairs are added. The search
 * ends so many poles after the last that helped. */
enum { THOROUGH_ORDER = 10, PATIENCE = 4 };

/* What a parameter must pay, as a multiple of the criterion's usual price. */
#define PRICE 1.5

double fit_price(const fit_data *d)
{
    return PRICE * d->alike * log((double)(d->values.rows * d->used_count));
}

double fit_score(const fit_data *d, const pole_set *poles)
{
    const double count = (double)(d->values.rows * d->used_count);
    const double parameters = (double)(poles->order * (d->values.rows + 1));
    return count * log(fmax(poles->cost, d->exact_cost)) + parameters * fit_price(d);
}

static void keep_better(pole_set *best, const pole_set *other)
{
    if (other->cost < best->cost) {
        *best = *other;
    }
}

/* A lightly damped pair at this angle, or a real pole with this corner. */
static mat roots_at(arena *a, const fit_data *d, double angle, size_t count)
{
    const mat roots = mat_zeros(a, count, 2);
    const double decay = count == 2 ? -angle / 50 : -angle;
    for (size_t i = 0; i < count; i++) {
        const double turn = count == 2 ? (i == 0 ? angle : -angle) : 0;
        AT(roots, i, 0) = d->form.continuous ? decay : exp(decay) * cos(turn) - 1;
        AT(roots, i, 1) = d->form.continuous ? turn : exp(decay) * sin(turn);
    }
    return roots;
}

static mat spread_roots(arena *a, const fit_data *d, size_t order)
{
    const size_t pairs = order / 2;
    mat roots = roots_at(a, d, sqrt(d->slowest * d->fastest), order % 2);
    for (size_t i = 0; i < pairs; i++) {
        const double angle =
            d->slowest * pow(d->fastest / d->slowest, ((double)i + 0.7) / (double)pairs);
        roots = mat_above(a, roots, roots_at(a, d, angle, 2));
    }
    return roots;
}

/* Where the model is worst: over a few points, or for an impulse response in the spectrum of its
 * first samples. */
static double worst_angle(arena *a, const fit_data *d, pole_set poles)
{
    enum { REACH = 2, ANGLES = 400, SAMPLES = 2000 };
    mat deviations;
    poles_numerators(a, d, &poles, &deviations);
    const size_t count = d->timed ? ANGLES : d->length / 2;
    const size_t samples = d->length < SAMPLES ? d->length : SAMPLES;
    double worst = -1;
    double found = d->slowest;
    for (size_t k = 0; k < count; k++) {
        const double angle = d->timed ? 3 * pow(((double)k + 1) / ANGLES, 2) : d->form.angles.v[k];
        const double twice_cosine = 2 * cos(angle);
        double power = 0;
        for (size_t c = 0; c < deviations.rows; c++) {
            double sums[2] = {0, 0};
            for (size_t i = 0; d->timed && i < samples; i++) { /* Goertzel's recursion */
                const double next = (AT(deviations, c, i) * AT(d->weights, c, i) - sums[1]) +
                                    twice_cosine * sums[0];
                sums[1] = sums[0];
                sums[0] = next;
            }
            power += sums[0] * sums[0] + sums[1] * sums[1] - twice_cosine * sums[0] * sums[1];
            for (size_t i = k > REACH ? 2 * (k - REACH) : 0;
                 !d->timed && i < 2 * (k + REACH + 1) && i < d->length; i++) {
                power += pow(AT(deviations, c, i) * AT(d->weights, c, i), 2);
            }
        }
        found = power > worst ? angle : found;
        worst = fmax(worst, power);
    }
    return found;
}

/* A sampled model's delays are whole, so they move freely only on the way. */
static void converge(arena *a, fit_rules rules, pole_set *poles)
{
    const fit_data *d = rules.data;
    rules.free_delays = !d->timed && d->form.most_delay > d->form.least_delay;
    poles_relocate(a, &rules, poles);
    poles_refine(a, &rules, poles);
    if (rules.free_delays && !d->form.continuous) {
        for (size_t j = 0; j < d->form.inputs; j++) {
            poles->delays[j] = round(poles->delays[j]);
        }
        rules.free_delays = false;
        poles_refine(a, &rules, poles);
    }
}

/* Tries each input's delay longer and shorter, in steps that grow for as long as they help. */
static void walk_delays(arena *a, const fit_rules *rules, pole_set *poles)
{
    const fit_data *d = rules->data;
    const double unit = d->form.continuous ? 1 / d->fastest : fmax(floor(1 / d->fastest), 1);
    for (size_t i = 0; i < 2 * d->form.inputs && poles->cost > d->exact_cost; i++) {
        double stride = 1;
        while (stride >= 1) {
            pole_set other = *poles;
            other.delays[i / 2] += (i % 2 == 0 ? -unit : unit) * stride;
            other.cost = INFINITY;
            if (other.delays[i / 2] >= d->form.least_delay &&
                other.delays[i / 2] <= d->form.most_delay) {
                poles_relocate(a, rules, &other);
                poles_refine(a, rules, &other);
            }
            const bool helped = other.cost < (1 - 1e-4) * poles->cost;
            stride = helped ? 2 * stride : floor(stride / 4);
            *poles = helped ? other : *poles;
        }
    }
}

static void try_start(arena *a, const fit_rules *rules, pole_set start, mat roots, pole_set *best)
{
    if (best->cost > rules->data->exact_cost) {
        poles_assign(a, rules, roots, &start);
        converge(a, *rules, &start);
        keep_better(best, &start);
    }
}

/* `found` holds the best of each lower order that was tried; the first has the guessed delays. */
static pole_set best_of_order(arena *a, const fit_rules *rules, const pole_set *found, size_t order)
{
    const fit_data *d = rules->data;
    const arena_mark mark = arena_save(a);
    pole_set best = found[0];
    best.cost = INFINITY;
    if (order >= 2) {
        const pole_set *fewer = &found[order - 2];
        const mat pair = roots_at(a, d, worst_angle(a, d, *fewer), 2);
        try_start(a, rules, *fewer, mat_above(a, poles_roots(a, fewer), pair), &best);
    }
    if (order <= THOROUGH_ORDER || order % 4 == 0) {
        try_start(a, rules, found[order <= THOROUGH_ORDER ? 0 : order - 2],
                  spread_roots(a, d, order), &best);
    }
    if (order >= 1 && order <= THOROUGH_ORDER) {
        const pole_set *fewer = &found[order - 1];
        const mat lag = roots_at(a, d, d->fastest / 4, 1);
        try_start(a, rules, *fewer, mat_above(a, poles_roots(a, fewer), lag), &best);
    }
    if (order >= 1 && order <= THOROUGH_ORDER && d->form.inputs <= 2) {
        walk_delays(a, rules, &best);
    }
    arena_release(a, mark, NULL);
    return best;
}

void fit_prune(arena *a, const fit_rules *rules, pole_set *poles)
{
    const fit_data *d = rules->data;
    const arena_mark mark = arena_save(a);
    for (bool paying = true; paying;) {
        const mat roots = poles_roots(a, poles);
        pole_set best = {.cost = INFINITY};
        for (size_t i = 0, count = 1; i < roots.rows; i += count) {
            count = AT(roots, i, 1) == 0 ? 1 : 2;
            pole_set fewer = *poles;
            poles_assign(a, rules,
                         mat_above(a, (mat){i, 2, roots.v},
                                   (mat){roots.rows - i - count, 2, &AT(roots, i + count, 0)}),
                         &fewer);
            poles_assess(a, d, &fewer);
            keep_better(&best, &fewer);
        }
        paying = isfinite(best.cost) && (best.order > 0 || d->form.direct);
        if (paying) {
            converge(a, *rules, &best);
            paying = fit_score(d, &best) < fit_score(d, poles);
        }
        *poles = paying ? best : *poles;
        arena_release(a, mark, NULL);
    }
}

static pole_set search(arena *a, const fit_rules *rules, const pole_set *guess)
{
    const fit_data *d = rules->data;
    const size_t most = smaller(FIT_MOST_POLES, d->used_count / 3);
    const arena_mark mark = arena_save(a);
    pole_set *found = arena_alloc(a, most + 1, sizeof *found);
    found[0] = *guess;
    poles_assess(a, d, &found[0]);
    pole_set best = found[0];
    best.cost = d->form.direct ? best.cost : INFINITY;
    for (size_t order = 1; order <= most && best.cost > d->exact_cost &&
                           (order <= THOROUGH_ORDER / 2 + 1 || order <= best.order + PATIENCE);
         order += order < THOROUGH_ORDER ? 1 : 2) {
        found[order] = best_of_order(a, rules, found, order);
        best = fit_score(d, &found[order]) < fit_score(d, &best) ? found[order] : best;
    }
    arena_release(a, mark, NULL);
    walk_delays(a, rules, &best);
    fit_prune(a, rules, &best);
    return best;
}

void fit_search_lowest(arena *a, const fit_rules *rules, pole_set *poles)
{
    const fit_data *d = rules->data;
    const arena_mark mark = arena_save(a);
    const pole_set start = *poles;
    poles_refine(a, rules, poles);
    for (size_t more = 1; more <= 2 && start.order + more <= FIT_MOST_POLES; more++) {
        pole_set best = {.cost = INFINITY};
        const mat slow = roots_at(a, d, (double)more * d->slowest, more);
        try_start(a, rules, start, mat_above(a, poles_roots(a, &start), slow), &best);
        *poles = fit_score(d, &best) < fit_score(d, poles) ? best : *poles;
    }
    arena_release(a, mark, NULL);
    fit_prune(a, rules, poles);
}

/* Of a real pair the sum is kept, which the data do tell. */
bool settle_slow_poles(arena *a, const fit_data *d, pole_set *poles)
{
    bool stable = true;
    for (size_t i = 0; i < poles->count; i++) {
        factor *f = &poles->factors[i];
        const double real = f->centre + sqrt(fmax(-f->spread, 0));
        const double imaginary = sqrt(fmax(f->spread, 0));
        if (root_growth(d, real, imaginary) > 0 && hypot(real, imaginary) <= d->slowest) {
            f->centre = fmin(f->centre, d->form.continuous ? 0 : -fmax(f->spread, 0));
            f->spread = f->degree == 2 ? fmax(f->spread, -f->centre * f->centre) : 0;
        }
    }
    const mat roots = poles_roots(a, poles);
    for (size_t i = 0; i < roots.rows; i++) {
        stable = stable && root_growth(d, AT(roots, i, 0), AT(roots, i, 1)) <= 1e-12;
    }
    poles_assess(a, d, poles);
    return stable;
}

bool fit_search(arena *a, const fit_data *d, pole_set *poles)
{
    const measured_response *form = &d->form;
    pole_set guess = {.cost = INFINITY};
    for (size_t j = 0; j < form->inputs; j++) {
        const double delay = fit_delay_guess(a, d, j);
        guess.delays[j] = fmax(form->least_delay,
                               fmin(form->most_delay, form->continuous ? delay : round(delay)));
    }
    *poles = search(a, &(fit_rules){.data = d}, &guess);
    pole_set settled = *poles;
    if (settle_slow_poles(a, d, &settled)) {
        return true;
    }
    const pole_set stable = search(a, &(fit_rules){.data = d, .stable = true}, &guess);
    /* Enough stable poles mimic anything over a band. */
    pole_set handicapped = *poles;
    handicapped.cost = NEARLY * fmax(poles->cost, d->exact_cost);
    if (fit_score(d, &stable) <= fit_score(d, &handicapped) ||
        (stable.cost <= handicapped.cost && poles->cost > d->exact_cost)) {
        *poles = stable;
        return true;
    }
    return false;
}
