/* The search for integer feedback's scales. u_fb has one modulus to hold a signal's bits, those of
 * the gain into the state and those of the gain out of it; the search shares them out. */
#include "scaling/feedback_scales.h"

#include "model/columns.h"
#include "scaling/error_sensitivity.h"
#include "scaling/integer_rounding.h"
#include "scaling/quantise.h"

#include <math.h>

/* In bits: the ranges of y and of what is fed back, in steps, and H's largest entry. */
enum { OUTPUT, FED_BACK, READOUT, CHOICES };

/* The learning gain shares y's scale, and needs this much of the modulus to stay stable. */
enum { LEARNING_BITS = 8 };

typedef struct {
    const draft *draft;
    mat control_units;
    mat readout; /* for each state, the largest entry of H over u_fb's unit in its group */
    mat response;
    double most[CHOICES];
    double best[CHOICES], least;
} search;

/* Spreads the largest value over each group of states that F joins. */
static void share_within_groups(mat F, mat values)
{
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = 0; i < F.rows; i++) {
            for (size_t j = 0; j < F.cols; j++) {
                if (AT(F, i, j) != 0 && values.v[i] != values.v[j]) {
                    values.v[i] = values.v[j] = fmax(values.v[i], values.v[j]);
                    changed = true;
                }
            }
        }
    }
}

static mat readout_sizes(arena *a, const controller *c, mat control_units)
{
    const mat sizes = mat_zeros(a, c->F.rows, 1);
    for (size_t i = 0; i < c->H.rows; i++) {
        for (size_t j = 0; j < c->H.cols; j++) {
            sizes.v[j] = fmax(sizes.v[j], fabs(AT(c->H, i, j)) / control_units.v[i]);
        }
    }
    share_within_groups(c->F, sizes);
    return sizes;
}

static integer_units units_at(arena *a, const search *s, const double *bits)
{
    const plan *p = &s->draft->plan;
    return (integer_units){
        .output = mat_scaled(a, p->output_range, exp2(-bits[OUTPUT])),
        .fed_back = mat_scaled(a, p->input_range, exp2(-bits[FED_BACK])),
        .state = mat_scaled(a, mat_reciprocals(a, s->readout), rint(exp2(bits[READOUT]))),
        .control = s->control_units,
        .boost = 1};
}

/* A quick estimate of the certificate's bound. Signals stay far inside their ranges, and learning
 * meets y's noise through a whole tile. */
static double harm(arena *a, const search *s, const double *bits)
{
    const arena_mark mark = arena_save(a);
    const integer_units units = units_at(a, s, bits);
    const scaled_feedback f = integer_round(a, s->draft, &units, false);
    const error_sensitivity e =
        error_sensitivity_of(a, s->response, &f.errors, units.output, false);
    const bool block = s->draft->packing == PACKING_BLOCK;
    const double slots = block ? RING_N : (double)s->draft->theta.rows;
    const double learning = NOISE_SIGMA * sqrt(slots) * mat_max_abs(units.output);
    arena_release(a, mark, NULL);
    const double sum = 20 * (e.fresh.output + e.persistent.output + learning) + e.rounding.output +
                       e.misfit.output / 8;
    return f.load <= 1 ? sum : INFINITY;
}

static bool improves(arena *a, search *s, const double *bits)
{
    for (size_t i = 0; i < CHOICES; i++) {
        if (bits[i] < 0 || bits[i] > s->most[i]) {
            return false;
        }
    }
    const double value = harm(a, s, bits);
    if (!(value < s->least)) {
        return false;
    }
    s->least = value;
    for (size_t i = 0; i < CHOICES; i++) {
        s->best[i] = bits[i];
    }
    return true;
}

/* Rounding errors are erratic, so each choice in turn is tried at many nearby values. */
static void refine(arena *a, search *s, double step, int reach)
{
    for (size_t choice = 0; choice < CHOICES; choice++) {
        double bits[CHOICES] = {s->best[OUTPUT], s->best[FED_BACK], s->best[READOUT]};
        const double centre = bits[choice];
        for (int i = -reach; i <= reach; i++) {
            bits[choice] = centre + step * i;
            improves(a, s, bits);
        }
    }
}

static integer_units choose(arena *a, const draft *d)
{
    const plan *p = &d->plan;
    const double half = half_modulus(d->problem->encryption.parameters);
    const mat reach = integer_form_reach(a, &d->form, p->output_range, p->input_range);
    const closed_loop loop = close_loop(a, &d->problem->plant, &d->cloud);
    search s = {.draft = d,
                .control_units = mat_zeros(a, reach.rows, 1),
                .response = error_sensitivity_response(a, &loop, p->shape.samples),
                .most = {log2(half / (double)(d->problem->samples * d->problem->outputs)) -
                             LEARNING_BITS - 1,
                         log2(half) - 2, log2(half) - 2},
                .least = INFINITY};
    for (size_t i = 0; i < reach.rows; i++) {
        const double range = p->input_range.v[i];
        s.control_units.v[i] = 1.2 * fmax(range, (reach.v[i] + range) / 2) / half;
    }
    s.readout = readout_sizes(a, &d->form.parts, s.control_units);

    for (int signal = 8; signal <= 32; signal += 4) {
        for (int readout = 0; readout <= 24; readout += 4) {
            improves(a, &s, (double[]){signal, signal, readout});
        }
    }
    refine(a, &s, 1, 6);
    refine(a, &s, 1, 2);
    const double work = (double)s.response.rows * (double)(s.response.cols * s.response.cols);
    const int tries = (int)fmin(3e7 / work, 64);
    for (int round = 0; round < 2 && tries > 0; round++) {
        refine(a, &s, 1.0 / tries, tries);
    }
    return units_at(a, &s, s.best);
}

scaled_feedback integer_scales(arena *a, const draft *d)
{
    const encryption_settings *e = &d->problem->encryption;
    const shape *s = &d->plan.shape;
    const double boost = e->fixed_scales ? rint(1 / e->L) : 1;
    const integer_units units =
        e->fixed_scales
            ? (integer_units){.output = column_filled(a, s->outputs, e->r),
                              .fed_back = column_filled(a, s->inputs, e->r),
                              .state = column_filled(a, s->states, e->r * e->s / boost),
                              .control = column_filled(a, s->inputs, e->r * e->s * e->s / boost),
                              .boost = boost}
            : choose(a, d);
    return integer_round(a, d, &units, true);
}
