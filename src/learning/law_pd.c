/* The PD law: v(k) += kp·e(k + lead) + kd·(e(k + lead) − e(k + lead − 1)). */
#include "learning/convolution_law.h"
#include "learning/learning_law.h"
#include "model/matrix.h"

#include <string.h>

static void read_keys(field section, eilc_problem *problem)
{
    learning_settings *l = &problem->learning;
    l->lead = field_whole(field_child(section, "lead"), 0, problem->samples - 1, 1);
    field kp = field_child(section, "kp");
    field kd = field_child(section, "kd");
    if (!field_given(kd)) {
        field_required(kp, "the pd law needs kp, kd or both");
    }
    l->kp = read_gain(kp, input_extent(section.a, problem), output_extent(section.a, problem));
    l->kd = read_gain(kd, input_extent(section.a, problem), output_extent(section.a, problem));
}

/* Samples whose error lies past the trial's end learn nothing, and e(−1) is zero. */
static mat matrix_of(arena *a, const eilc_problem *problem, mat basis)
{
    const learning_settings *l = &problem->learning;
    const size_t m = problem->inputs;
    const size_t p = problem->outputs;
    const arena_mark start = arena_save(a);
    const mat transposed = mat_zeros(a, problem->samples * p, basis.cols);
    const mat now = mat_add(a, l->kp, l->kd);
    const arena_mark mark = arena_save(a);
    for (size_t k = 0; k + l->lead < problem->samples; k++) {
        const mat rows = {m, basis.cols, &AT(basis, k * m, 0)};
        const size_t at = (k + l->lead) * p;
        mat_set_block(transposed, at, 0, mat_multiply_tn(a, now, rows));
        if (at > 0) {
            const mat before = {p, basis.cols, &AT(transposed, at - p, 0)};
            mat_set_block(before, 0, 0, mat_subtract(a, before, mat_multiply_tn(a, l->kd, rows)));
        }
        arena_release(a, mark, NULL);
    }
    return mat_keep(a, start, mat_transpose(a, transposed));
}

/* K·e or, if `transposed`, Kᵀ·v. Where e(k + lead) lies past the end, the law learns
 * nothing, but its steady part still sees e(k + lead − 1). */
static void run_pd(const convolution_run *run, size_t samples, const double *in, double *out,
                   bool transposed)
{
    const learning_settings *l = run->law->settings;
    const size_t m = run->law->inputs;
    const size_t p = run->law->outputs;
    memset(out, 0, samples * (transposed ? p : m) * sizeof *out);
    for (size_t k = 0; k < samples && k + l->lead < samples + run->steady; k++) {
        for (size_t back = k + l->lead == samples; back < 2 && back <= k + l->lead; back++) {
            for (size_t i = 0; i < m * p; i++) {
                const double gain = back == 0 ? l->kp.v[i] + l->kd.v[i] : -l->kd.v[i];
                const size_t v = k * m + i / p;
                const size_t e = (k + l->lead - back) * p + i % p;
                out[transposed ? e : v] += gain * in[transposed ? v : e];
            }
        }
    }
}

static void forwards(convolution_run *run, size_t samples, const double *e, double *v)
{
    run_pd(run, samples, e, v, false);
}

static void transpose(convolution_run *run, size_t samples, const double *v, double *e)
{
    run_pd(run, samples, v, e, true);
}

static const law_convolution CONVOLUTION = {
    .apply = forwards, .transpose = transpose, .ends = ENDS_FEW_ROWS};

const learning_law LAW_PD = {.name = "pd",
                             .keys = {"kp", "kd", "lead"},
                             .read = read_keys,
                             .matrix = matrix_of,
                             .convolution = &CONVOLUTION};
