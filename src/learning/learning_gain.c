#include "learning/learning_gain.h"

#include "learning/learning_law.h"
#include "model/columns.h"
#include "model/decompose.h"

#include <stdlib.h>

/* The diagonal between S and UᵀW^½. */
static mat modal_gains(arena *a, const learning_settings *l, mat sigma)
{
    const mat gains = mat_zeros(a, sigma.rows, 1);
    for (size_t i = 0; i < sigma.rows; i++) {
        const double s = sigma.v[i];
        gains.v[i] = l->law->modal(l, sigma.v[0] * sigma.v[0], s * s, s);
    }
    return gains;
}

static int by_value(const void *x, const void *y)
{
    const size_t left = *(const size_t *)x;
    const size_t right = *(const size_t *)y;
    return (left > right) - (left < right);
}

/* The rotation from the singular basis to the one that a QR factorisation of 𝒢ᵀ's independent
 * columns gives. One scale for all rows would round the singular basis's weak rows to zero. */
static mat qr_rotation(arena *a, const modes *m)
{
    const arena_mark mark = arena_save(a);
    const size_t rank = m->sigma.rows;
    const mat columns = mat_transpose(a, scaled_by(a, UNSCALED, m->u, m->sigma));
    size_t *order = mat_pivot_order(a, columns);
    qsort(order, rank, sizeof *order, by_value);
    const mat independent = mat_zeros(a, rank, rank);
    for (size_t i = 0; i < rank; i++) {
        for (size_t j = 0; j < rank; j++) {
            AT(independent, i, j) = AT(columns, i, order[j]);
        }
    }
    return mat_keep(a, mark, mat_orthonormalise(a, independent));
}

learning_gain learning_gain_design(arena *a, const eilc_problem *problem, const modes *m)
{
    const learning_settings *l = &problem->learning;
    learning_gain result = {.basis = m->basis, .rank = m->sigma.rows};
    mat rotation = {0}; /* from the singular basis to the one in use, if they differ */
    if (l->full_coordinates) {
        result.basis = mat_identity(a, m->basis.rows);
        rotation = mat_transpose(a, m->basis);
    } else if (problem->encryption.fixed_scales) {
        rotation = qr_rotation(a, m);
        result.basis = mat_multiply(a, m->basis, rotation);
    }

    mat gain;
    if (l->law->modal == NULL) {
        gain = l->law->matrix(a, problem, result.basis);
    } else {
        const mat gains = modal_gains(a, l, m->sigma);
        gain = mat_transpose(a, m->u);
        mat_scale_rows(gain, gains.v);
        mat_scale_cols(gain, m->root_weights.v);
        if (rotation.rows > 0) {
            gain = mat_multiply_tn(a, rotation, gain);
        } else if (l->lowpass == 0) {
            result.rates = scaled_by(a, gains, m->sigma, UNSCALED);
        }
    }
    result.gain = gain_map_of_matrix(gain);
    result.dimension = result.basis.cols;
    return result;
}
