#include "law/smoother.h"

#include "base/helpers.h"

#include <math.h>
#include <string.h>

enum { FLUSH_PERIOD = 32 };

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

static void advance(smoother *s, size_t sample)
{
    double *now = s->next;
    s->next = s->x;
    s->x = now;
    if (sample % FLUSH_PERIOD == 0) {
        vector_flush(now, s->model.A.rows, SMOOTHER_LEAST);
    }
}

/* x is the model's state less the filter's. The innovations are left in s->lambda. */
static void filter_forwards(smoother *s, size_t samples, const double *v, const double *e)
{
    const size_t n = s->model.A.rows;
    const size_t p = s->model.C.rows;
    memset(s->x, 0, n * sizeof *s->x);
    for (size_t k = 0; k < samples; k++) {
        const mat gains = gains_at(s, k);
        banded_apply(&s->seen, s->x, s->work);
        banded_apply(&s->forward, s->x, s->next);
        for (size_t i = 0; i < p; i++) {
            s->work[i] += e != NULL ? e[k * p + i] : 0;
            const double innovation = vector_dot(&AT(gains, i, 0), s->work, i + 1);
            s->lambda[k * p + i] = innovation;
            vector_add_scaled(s->next, -innovation, &AT(gains, i, p), n);
        }
        if (v != NULL) {
            apply_transpose_add(s->drive, v + k * s->drive.rows, s->next);
        }
        advance(s, k);
    }
}

void smoother_run(smoother *s, size_t samples, const double *v, const double *e, double *u)
{
    const size_t n = s->model.A.rows;
    const size_t p = s->model.C.rows;
    filter_forwards(s, samples, v, e);
    memset(s->next, 0, n * sizeof *s->next);
    apply(s->model.tail, s->x, s->next);
    advance(s, 0);
    for (size_t k = samples; k-- > 0;) {
        const mat gains = gains_at(s, k);
        double *lambda = s->lambda + k * p;
        apply(s->drive, s->x, u + k * s->drive.rows);
        for (size_t i = 0; i < p; i++) {
            const double rest = lambda[i] - vector_dot(&AT(gains, i, p), s->x, n);
            lambda[i] = 0;
            vector_add_scaled(lambda, rest, &AT(gains, i, 0), i + 1);
        }
        banded_apply_transpose(&s->forward, s->x, s->next);
        apply_transpose_add(s->model.C, lambda, s->next);
        advance(s, k);
    }
}
