#include "learning/innovations.h"

#include "base/helpers.h"
#include "model/matrix.h"

#include <math.h>
#include <string.h>

/* The share of a state's variance below which its growth counts as over. */
static const double SETTLED = 1e-21;

/* Multiplications for the steady gains, and their most samples. */
static const double BUDGET = 2e9, LONGEST = 4e6;

/* The rows of `left` are those of [Sᵀ, K̄ᵀ], and those of `right` [(C·Y)ᵀ, Yᵀ]. */
typedef struct {
    banded A, C;
    mat left, right;
    double *variance, *next;
    size_t steps;
    bool settled;
} recursion;

static recursion start(arena *a, smoother_model model, double weight)
{
    const size_t n = model.A.rows;
    const size_t p = model.C.rows;
    const recursion r = {.A = banded_of(a, model.A),
                         .C = banded_of(a, model.C),
                         .left = mat_zeros(a, p, p + n),
                         .right = mat_zeros(a, model.B.cols, p + n),
                         .variance = mat_zeros(a, n, 1).v,
                         .next = mat_zeros(a, n, 1).v};
    for (size_t i = 0; i < p; i++) {
        AT(r.left, i, i) = sqrt(weight);
    }
    mat_set_block(r.right, 0, p, mat_transpose(a, model.B));
    return r;
}

/* Turns two rows so that y's first entry becomes zero. x's is positive. */
static void rotate(double *x, double *y, size_t count)
{
    const double ratio = y[0] / x[0];
    const double c = 1 / sqrt(1 + ratio * ratio);
    const double s = ratio * c;
    for (size_t i = 0; i < count; i++) {
        const double old = x[i];
        x[i] = c * old + s * y[i];
        y[i] = c * y[i] - s * old;
    }
}

static void advance(recursion *r)
{
    const size_t n = r->A.m.rows;
    const size_t p = r->left.rows;
    r->settled = true;
    for (size_t j = 0; j < r->right.rows; j++) {
        double *y = &AT(r->right, j, p);
        for (size_t i = 0; i < n; i++) {
            r->variance[i] += y[i] * y[i];
            r->settled &= y[i] * y[i] <= SETTLED * r->variance[i];
        }
        banded_apply(&r->C, y, &AT(r->right, j, 0));
        banded_apply(&r->A, y, r->next);
        memcpy(y, r->next, n * sizeof *y);
        vector_flush(&AT(r->right, j, 0), p + n, SMOOTHER_LEAST);
        for (size_t i = 0; i < p; i++) {
            rotate(&AT(r->left, i, i), &AT(r->right, j, i), p + n - i);
        }
    }
    r->steps++;
}

static void write_gains(const recursion *r, double *values)
{
    const size_t p = r->left.rows;
    const mat out = {p, r->left.cols, values};
    mat_set_block(out, 0, 0, r->left);
    for (size_t j = 0; j < p; j++) {
        for (size_t i = 0; i < p; i++) {
            double rest = i == j ? 1 : 0;
            for (size_t k = j; k < i; k++) {
                rest -= AT(r->left, k, i) * AT(out, k, j);
            }
            AT(out, i, j) = rest / AT(r->left, i, i);
        }
    }
}

smoother_model innovations_finite(arena *a, smoother_model model, double weight, size_t samples)
{
    const size_t p = model.C.rows;
    const arena_mark mark = arena_save(a);
    recursion r = start(a, model, weight);
    const arena_mark growing = arena_save(a);
    mat gains = mat_zeros(a, 0, r.left.cols);
    for (; r.steps < samples && !r.settled; advance(&r)) {
        if (gains.rows == r.steps * p) {
            const mat longer = mat_zeros(a, smaller(8 * r.steps + 256, samples) * p, gains.cols);
            mat_set_block(longer, 0, 0, gains);
            gains = mat_keep(a, growing, longer);
        }
        write_gains(&r, &AT(gains, r.steps * p, 0));
    }
    gains.rows = r.steps * p;
    model.gains = mat_keep(a, mark, gains);
    return model;
}

/* Σ Φᵀᵏ·Dᵀ·D·Φᵏ over at least `samples` terms, by Smith's doubling, where D = S⁻¹·C gives the
 * innovations of a state that runs free, and Φ = A − K̄·D moves it on. */
static mat free_response(arena *a, smoother_model model, size_t samples)
{
    const size_t n = model.A.rows;
    const size_t p = model.C.rows;
    const arena_mark outer = arena_save(a);
    const mat D = mat_multiply(a, mat_block(a, model.gains, 0, 0, p, p), model.C);
    const mat power =
        mat_subtract(a, model.A, mat_multiply_tn(a, mat_block(a, model.gains, 0, p, p, n), D));
    const mat sum = mat_multiply_tn(a, D, D);
    const arena_mark mark = arena_save(a);
    for (size_t terms = 1; terms < samples; terms *= 2) {
        mat_set_block(sum, 0, 0,
                      mat_add(a, sum, mat_multiply_tn(a, power, mat_multiply(a, sum, power))));
        mat_set_block(power, 0, 0, mat_multiply(a, power, power));
        vector_flush(power.v, n * n, 1e-100);
        arena_release(a, mark, NULL);
    }
    return mat_keep(a, outer, sum);
}

smoother_model innovations_steady(arena *a, smoother_model model, double weight, size_t samples)
{
    const size_t n = model.A.rows;
    const size_t p = model.C.rows;
    model.gains = mat_zeros(a, p, p + n);
    const arena_mark mark = arena_save(a);
    recursion r = start(a, model, weight);
    const double each = (double)model.B.cols * (double)(banded_entries(&r.A) + 8 * p * n + 100);
    const double most = fmax(fmin(BUDGET / each, LONGEST), 2 * (double)samples);
    while (!r.settled && (double)r.steps < most) {
        advance(&r);
    }
    write_gains(&r, model.gains.v);
    const size_t lasting = (r.settled ? 2 : 64) * (r.steps + n);
    arena_release(a, mark, NULL);
    model.tail = free_response(a, model, lasting);
    return model;
}

smoother_model innovations_none(arena *a, smoother_model model, double step)
{
    model.gains = mat_zeros(a, model.C.rows, model.C.rows + model.A.rows);
    for (size_t i = 0; i < model.C.rows; i++) {
        AT(model.gains, i, i) = sqrt(step);
    }
    return model;
}

/* The innovations' determinants multiply to det(𝒢·𝒢ᵀ + w·I), and the derivative of its logarithm by
 * ln w is Σ w/(σ² + w). */
mat innovations_ranks(arena *a, smoother_model model, double weight, size_t samples)
{
    const double apart = 1.01;
    const mat ranks = mat_zeros(a, samples, 1);
    const arena_mark mark = arena_save(a);
    recursion low = start(a, model, weight / apart);
    recursion high = start(a, model, weight * apart);
    double sum = 0;
    double gained = 0;
    for (size_t k = 0; k < samples; k++) {
        if (!low.settled || !high.settled) {
            double ratio = 1;
            for (size_t i = 0; i < low.left.rows; i++) {
                ratio *= AT(high.left, i, i) / AT(low.left, i, i);
            }
            gained = (double)low.left.rows - log(ratio) / log(apart);
            advance(&low);
            advance(&high);
        }
        ranks.v[k] = sum += gained;
    }
    arena_release(a, mark, NULL);
    return ranks;
}
