#include "setup/coordinates.h"

#include "certificate/gain_kind.h"
#include "model/columns.h"
#include "model/decompose.h"

#include <math.h>

/* Least squares, input by input, of [S, rest] on that input's functions. */
static mat coefficient_map(arena *a, const draft *d, mat rest)
{
    const size_t m = d->problem->inputs;
    const mat both = mat_beside(a, d->learning.basis, rest);
    const mat rows = mat_zeros(a, d->problem->samples, both.cols);
    mat map = mat_zeros(a, 0, both.cols);
    const arena_mark mark = arena_save(a);
    for (size_t i = 0; i < m; i++) {
        for (size_t k = 0; k < rows.rows; k++) {
            mat_set_block(rows, k, 0, (mat){1, both.cols, &AT(both, k * m + i, 0)});
        }
        const mat functions = modes_functions(a, d->problem, i);
        const mat scales = modes_normalise(a, functions);
        const mat weights = mat_multiply(a, mat_pseudo_inverse(a, functions, 1e-13), rows);
        map = mat_keep(a, mark, mat_above(a, map, scaled_by(a, scales, weights, UNSCALED)));
    }
    return map;
}

/* The initial feedforward is the operating point's input, S·Θ and a rest. Learning touches Θ alone.
 */
void coordinates_choose(arena *a, draft *d)
{
    const learning_settings *l = &d->problem->learning;
    plan *p = &d->plan;
    const mat basis = d->learning.basis;
    const mat constant = column_repeated(a, d->problem->operating_input, d->problem->samples);
    const mat initial = l->initial.rows > 0
                            ? mat_subtract(a, (mat){constant.rows, 1, l->initial.v}, constant)
                            : mat_zeros(a, constant.rows, 1);
    const mat rest = d->kind->start(a, d, initial);
    p->shape.coordinates = d->theta.rows;
    p->basis = l->full_coordinates ? (mat){0} : basis;
    p->offset = mat_add(a, constant, rest);
    p->null_offset = l->full_coordinates || d->modes.restricted ? NAN : mat_frobenius(rest);
    if (d->modes.restricted) {
        p->coefficients = coefficient_map(a, d, rest);
    }
}
