#include "law/smoother.h"

#include "base/helpers.h"

#include <math.h>
#include <string.h>

enum { FLUSH_PERIOD = 32 };

/* With so few states, loops of unknown length cost more than the arithmetic. Each such number has
 * its own copy of the passes, which keeps the state in registers and multiplies by zeros too. */
enum { FEW = 12 };
#define COPIED static inline __attribute__((always_inline))

bool smoother_valid(const smoother_model *model, size_t inputs, size_t outputs)
{
    const size_t n = model->A.rows;
    return n > 0 && model->A.cols == n && model->B.rows == n && model->B.cols == inputs &&
           model->C.rows == outputs && model->C.cols == n && model->gains.rows > 0 &&
           model->gains.rows % outputs == 0 && model->gains.cols == outputs + n &&
           model->tail.rows == 0 && mat_finite(model->A) && mat_finite(model->B) &&
           mat_finite(model->C) && mat_finite(model->gains);
}

smoother smoother_create(arena *a, const smoother_model *model, size_t most_samples)
{
    return (smoother){.model = *model,
                      .forward = banded_of(a, model->A),
                      .seen = banded_of(a, model->C),
                      .turned = model->A.rows <= FEW ? mat_transpose(a, model->A) : (mat){0},
                      .drive = mat_transpose(a, model->B),
                      .x = mat_zeros(a, model->A.rows, 1).v,
                      .next = mat_zeros(a, model->A.rows, 1).v,
                      .work = mat_zeros(a, model->C.rows, 1).v,
                      .lambda = mat_zeros(a, most_samples, model->C.rows).v};
}

void smoother_model_move(arena *from, arena *to, const smoother_model *model)
{
    arena_move(from, to, model->A.v);
    arena_move(from, to, model->B.v);
    arena_move(from, to, model->C.v);
    arena_move(from, to, model->gains.v);
    arena_move(from, to, model->tail.v);
}

static mat gains_at(const smoother *s, size_t sample)
{
    const mat all = s->model.gains;
    const size_t p = s->model.C.rows;
    return (mat){p, all.cols, &AT(all, smaller(sample * p, all.rows - p), 0)};
}

/* out += mᵀ·x, where m has n columns. */
COPIED void add_rows(mat m, size_t n, const double *x, double *out)
{
    for (size_t i = 0; i < m.rows; i++) {
        vector_add_scaled(out, x[i], m.v + i * n, n);
    }
}

/* out = mᵀ·x, for a square m of few rows. */
COPIED void sum_rows(mat m, size_t n, const double *x, double *out)
{
    memset(out, 0, n * sizeof *out);
    add_rows((mat){n, n, m.v}, n, x, out);
}

COPIED void advance(size_t n, size_t sample, const double *next, double *x)
{
    memcpy(x, next, n * sizeof *x);
    if (sample % FLUSH_PERIOD == 0) {
        vector_flush(x, n, SMOOTHER_LEAST);
    }
}

typedef struct {
    size_t samples;
    const double *v, *e;
    double *u;
} signals;

/* x is the model's state less the filter's. The innovations are left in s->lambda. */
COPIED void filter_forwards(smoother *s, size_t n, signals given, double *x, double *next)
{
    const size_t p = s->model.C.rows;
    memset(x, 0, n * sizeof *x);
    for (size_t k = 0; k < given.samples; k++) {
        const mat gains = gains_at(s, k);
        if (n <= FEW) {
            for (size_t i = 0; i < p; i++) {
                s->work[i] = vector_dot(s->model.C.v + i * n, x, n);
            }
            sum_rows(s->turned, n, x, next);
        } else {
            banded_apply(&s->seen, x, s->work);
            banded_apply(&s->forward, x, next);
        }
        for (size_t i = 0; i < p; i++) {
            s->work[i] += given.e != NULL ? given.e[k * p + i] : 0;
            const double innovation = vector_dot(&AT(gains, i, 0), s->work, i + 1);
            s->lambda[k * p + i] = innovation;
            vector_add_scaled(next, -innovation, &AT(gains, i, p), n);
        }
        if (given.v != NULL) {
            add_rows(s->drive, n, given.v + k * s->drive.rows, next);
        }
        advance(n, k, next, x);
    }
}

COPIED void run_passes(smoother *s, size_t n, signals given)
{
    const size_t p = s->model.C.rows;
    double few[2][FEW];
    double *x = n <= FEW ? few[0] : s->x;
    double *next = n <= FEW ? few[1] : s->next;
    filter_forwards(s, n, given, x, next);
    for (size_t i = 0; i < n; i++) {
        next[i] = s->model.tail.rows > 0 ? vector_dot(s->model.tail.v + i * n, x, n) : 0;
    }
    advance(n, 0, next, x);
    for (size_t k = given.samples; k-- > 0;) {
        const mat gains = gains_at(s, k);
        double *lambda = s->lambda + k * p;
        for (size_t i = 0; i < s->drive.rows; i++) {
            given.u[k * s->drive.rows + i] = vector_dot(s->drive.v + i * n, x, n);
        }
        for (size_t i = 0; i < p; i++) {
            const double rest = lambda[i] - vector_dot(&AT(gains, i, p), x, n);
            lambda[i] = 0;
            vector_add_scaled(lambda, rest, &AT(gains, i, 0), i + 1);
        }
        if (n <= FEW) {
            sum_rows(s->model.A, n, x, next);
        } else {
            banded_apply_transpose(&s->forward, x, next);
        }
        add_rows(s->model.C, n, lambda, next);
        advance(n, k, next, x);
    }
}

void smoother_run(smoother *s, size_t samples, const double *v, const double *e, double *u)
{
    const signals given = {samples, v, e, u};
#define COPY(n)                                                                                    \
    case n:                                                                                        \
        run_passes(s, n, given);                                                                   \
        break
    switch (s->model.A.rows) {
        COPY(2);
        COPY(3);
        COPY(4);
        COPY(5);
        COPY(6);
        COPY(7);
        COPY(8);
        COPY(9);
        COPY(10);
        COPY(11);
        COPY(FEW);
    default:
        run_passes(s, s->model.A.rows, given);
    }
#undef COPY
}
