/* From poles to a state-space system. */
#include "model/fit_poles.h"

#include "model/columns.h"
#include "model/minimal.h"

#include <math.h>

/* One factor's terms in all responses, with its states once for each input or for each output,
 * whichever are fewer. Its coefficients start at column `first`. */
static realisation factor_system(arena *a, const fit_data *d, factor f, mat numerators,
                                 size_t first)
{
    const size_t p = d->form.outputs;
    const size_t m = d->form.inputs;
    const bool turned = p < m;
    const size_t copies = turned ? p : m;
    const realisation r = realisation_zeros(a, copies * f.degree, copies, turned ? m : p);
    for (size_t j = 0; j < copies; j++) {
        const size_t at = j * f.degree;
        const size_t last = at + f.degree - 1;
        AT(r.A, at, last) = 1;
        AT(r.A, last, at) = -f.spread;
        AT(r.A, at, at) = AT(r.A, last, last) = f.centre;
        AT(r.B, last, j) = 1;
        for (size_t i = 0; i < r.C.rows; i++) {
            mat_set_block(
                r.C, i, at,
                (mat){1, f.degree, &AT(numerators, turned ? i * p + j : j * p + i, first)});
        }
    }
    return turned ? (realisation){mat_transpose(a, r.A), mat_transpose(a, r.C),
                                  mat_transpose(a, r.B), mat_transpose(a, r.D)}
                  : r;
}

/* Weights of the outputs and inputs whose products match how well the data tell each response's
 * term of this factor. */
static void channel_weights(arena *a, const fit_data *d, factor f, mat outputs, mat inputs)
{
    const mat signals = mat_zeros(a, 3, d->length);
    signal_of_delay(d, 0, signals.v);
    signal_filtered(d, f, signals.v, &AT(signals, 1, 0));
    for (size_t c = 0; c < d->values.rows; c++) {
        const mat term = mat_block(a, signals, 1, 0, 1, d->length);
        mat_scale_cols(term, &AT(d->weights, c, 0));
        const double size = mat_frobenius(term);
        outputs.v[c % outputs.rows] *= pow(size, 1 / (double)inputs.rows);
        inputs.v[c / outputs.rows] *= pow(size, 1 / (double)outputs.rows);
    }
}

/* A mode is seldom there once for each input. This keeps the fewest copies of the last factor with
 * which the others can fit nearly as well, and takes their response out of the data. */
static realisation fewest_copies(arena *a, fit_data *d, const pole_set *poles, pole_set *others,
                                 realisation r)
{
    const arena_mark mark = arena_save(a);
    const factor f = poles->factors[others->count];
    const mat outputs = column_filled(a, r.D.rows, 1);
    const mat inputs = column_filled(a, r.D.cols, 1);
    channel_weights(a, d, f, outputs, inputs);
    const state_ranking ranking = ranking_create(
        a, r, f.centre, fmax(sqrt(fabs(f.spread)), d->slowest), f.degree, outputs, inputs);
    const size_t step = f.spread > d->slowest * d->slowest ? 2 : 1;
    for (size_t states = step;; states += step) {
        const realisation fewer = states < r.A.rows ? ranking_truncated(a, &ranking, states) : r;
        fit_data rest = *d;
        if (realisation_finite(fewer)) {
            rest.values = mat_subtract(a, d->values, signals_of_system(a, d, fewer, poles->delays));
            poles_assess(a, &rest, others);
        }
        if (states >= r.A.rows ||
            (realisation_finite(fewer) && nearly_as_good(d, others->cost, poles->cost))) {
            mat_set_block(d->values, 0, 0, rest.values);
            return realisation_keep(a, mark, fewer);
        }
    }
}

realisation poles_system(arena *a, const fit_data *data, pole_set poles, mat *offsets)
{
    const size_t p = data->form.outputs;
    const size_t m = data->form.inputs;
    fit_data d = *data;
    d.values = mat_copy(a, d.values);
    mat deviations;
    mat numerators = poles_numerators(a, &d, &poles, &deviations);
    realisation r = realisation_zeros(a, 0, m, p);
    while (poles.count > 0) {
        pole_set others = poles;
        const factor f = others.factors[--others.count];
        others.order -= f.degree;
        realisation part = factor_system(a, &d, f, numerators, others.order);
        if (m > 1 && p > 1) {
            part = fewest_copies(a, &d, &poles, &others, part);
            numerators = poles_numerators(a, &d, &others, &deviations);
        }
        r = realisation_sum(a, r, part);
        poles = others;
    }
    for (size_t c = 0; c < m * p; c++) {
        AT(r.D, c % p, c / p) = AT(numerators, c, numerators.cols - 2);
    }
    *offsets = mat_block(a, numerators, 0, numerators.cols - 1, m * p, 1);
    return realisation_balanced(a, r);
}
