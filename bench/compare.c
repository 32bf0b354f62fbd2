/* eilc's side of compare.sh. It checks each result against plaintext.
 *
 *     compare version             eilc's version and back end
 *     compare tiling PROBLEM      rows, cols, height, width and stride of its learning gain
 *     compare time ROW PROBLEM    the median time of one row on one thread, in microseconds */
#include "plain.h"

#include "crypto/secret.h"
#include "os/clock.h"
#include "ring/ring.h"
#include "setup/design.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ROWS = 199, SAMPLES = 200 };
enum { NOISE_LIMIT = 1 << 21 }; /* of one update: a dozen standard deviations */

static struct {
    rlwe result;
    operand operand;
    product sum;
    const modulus *prime;
    secret_key *key;
    evaluator *ev;
    tiling shape;
    gain *gain;
    gain_workspace *workspace;
    rlwe *inputs, *folded;
    uint8_t *fresh, *increment, *theta;
    int64_t *signals, *results;
} bench;

static int by_value(const void *x, const void *y)
{
    return (*(const double *)x > *(const double *)y) - (*(const double *)x < *(const double *)y);
}

static double median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, by_value);
    return values[count / 2];
}

/* Over `count` calls, after one that warms the caches. */
static double median_us(size_t count, void (*work)(void))
{
    double *times = allocate(count, sizeof *times);
    work();
    for (size_t i = 0; i < count; i++) {
        const double start = clock_seconds();
        work();
        times[i] = clock_seconds() - start;
    }
    return 1e6 * median(times, count);
}

static int64_t *random_values(size_t count, int64_t limit)
{
    int64_t *values = allocate(count, sizeof *values);
    fill_random(values, count, limit);
    return values;
}

static void forward(void)
{
    bench.prime->run->forward(bench.prime, bench.result.b, bench.result.b);
}

static void inverse(void)
{
    bench.prime->run->inverse(bench.prime, bench.result.b, bench.result.b);
}

static double time_transform(void)
{
    enum { CALLS = 10000 };
    const ring *r = NULL;
    must(ring_get(PARAMS_DEFAULT, &r, &failure));
    bench.prime = &r->prime[PRIME_Q];
    int64_t *original = random_values(RING_N, SIGNAL_LIMIT);
    for (size_t i = 0; i < RING_N; i++) {
        bench.result.b[i] = mod_signed((uint64_t)original[i], bench.prime->p);
        original[i] = (int64_t)bench.result.b[i];
    }
    const double time = median_us(CALLS, forward);
    median_us(CALLS, inverse);
    check_near("the transforms", (const int64_t *)bench.result.b, original, RING_N, 0);
    return time;
}

/* Encrypts the gain, and x as `count` expanded ciphertexts of `each` values. */
static void set_up(params_id id, tiling t, const int64_t *matrix, const int64_t *x, size_t count,
                   size_t each)
{
    bench.shape = t;
    must(secret_generate(id, &bench.key, &failure));
    must(evaluator_create(id, &bench.ev, &failure));
    must(secret_encrypt_gain(bench.key, &t, matrix, &bench.gain, &failure));
    must(gain_workspace_create(id, &t, false, &bench.workspace, &failure));
    bench.inputs = allocate(count, sizeof(rlwe));
    bench.folded = allocate(tiling_across(&t), sizeof(rlwe));
    bench.increment = allocate(reply_bytes(id, RING_N), 1);
    bench.theta = allocate(reply_bytes(id, RING_N), 1);
    bench.fresh = allocate(fresh_bytes(id), 1);
    for (size_t i = 0; i < count; i++) {
        must(secret_encrypt(bench.key, x + i * each, each, 1, bench.fresh, &failure));
        must(rlwe_read_fresh(bench.ev, bench.fresh, &bench.inputs[i], &failure));
    }
}

/* The matrix times x, `times` over. */
static int64_t *exact_product(const int64_t *matrix, const int64_t *x, size_t times)
{
    const tiling *t = &bench.shape;
    int64_t *exact = allocate(t->rows, sizeof *exact);
    for (size_t i = 0; i < t->rows * t->cols; i++) {
        exact[i / t->cols] += (int64_t)times * matrix[i] * x[i % t->cols];
    }
    return exact;
}

static void check_theta(const int64_t *exact, size_t updates)
{
    const tiling *t = &bench.shape;
    int64_t *got = allocate(t->rows, sizeof *got);
    must(secret_decrypt_reply(bench.key, bench.theta, t->rows, t->stride, got, &failure));
    check_near("the result", got, exact, t->rows, (int64_t)updates * NOISE_LIMIT);
}

/* From a whole ciphertext to a whole ciphertext, with none of the shortcuts that slots allow. */
static void external_product(void)
{
    operand_prepare(bench.ev, bench.inputs, 1, NULL, &bench.operand);
    product_add(bench.ev, &bench.sum, bench.gain, 0, &bench.operand);
    product_finish_slots(bench.ev, &bench.sum, 1, &bench.result);
}

static double time_external_product(void)
{
    const int64_t *multiplier = random_values(RING_N, GAIN_LIMIT);
    const int64_t *message = random_values(RING_N, SIGNAL_LIMIT);
    set_up(PARAMS_DEFAULT,
           (tiling){.rows = RING_N, .cols = 1, .height = RING_N, .width = 1, .stride = 1},
           multiplier, message, 1, RING_N);
    const double time = median_us(2000, external_product);
    rlwe_write_reply(bench.ev, &bench.result, RING_N, 1, bench.theta);
    check_theta(schoolbook(multiplier, message), 1);
    return time;
}

/* Θ ← Θ ⊞ K ⊡ E, from one ciphertext for each sample. */
static void update(void)
{
    const size_t width = bench.shape.width;
    for (size_t i = 0; i < SAMPLES && width > 1; i++) {
        if (i % width == 0) {
            bench.folded[i / width] = bench.inputs[i];
        } else {
            rlwe_add_shifted(bench.ev, &bench.folded[i / width], &bench.inputs[i], i % width);
        }
    }
    gain_apply(bench.ev, bench.workspace, bench.gain, width > 1 ? bench.folded : bench.inputs,
               bench.increment);
    must(reply_add(bench.ev, bench.theta, bench.increment, ROWS, &failure));
}

static double time_update(params_id id, size_t width, size_t stride, size_t updates)
{
    const int64_t *matrix = random_values((size_t)ROWS * SAMPLES, GAIN_LIMIT);
    const int64_t *errors = random_values(SAMPLES, SIGNAL_LIMIT);
    set_up(
        id,
        (tiling){.rows = ROWS, .cols = SAMPLES, .height = ROWS, .width = width, .stride = stride},
        matrix, errors, SAMPLES, 1);
    const double time = median_us(updates, update);
    check_theta(exact_product(matrix, errors, 1 + updates), 1 + updates);
    return time;
}

/* A step that sends whole ciphertexts, from the signals to the results. */
static void whole_step(void)
{
    const tiling *t = &bench.shape;
    must(secret_encrypt(bench.key, bench.signals, t->cols, 1, bench.fresh, &failure));
    must(operand_read_fresh(bench.ev, bench.fresh, 1, NULL, &bench.operand, &failure));
    product_add(bench.ev, &bench.sum, bench.gain, 0, &bench.operand);
    product_finish_reply(bench.ev, &bench.sum, t->rows, t->stride, bench.theta);
    must(secret_decrypt_reply(bench.key, bench.theta, t->rows, t->stride, bench.results, &failure));
}

static double time_whole_step(void)
{
    const tiling t = {.rows = 24, .cols = 8, .height = 24, .width = 8, .stride = 128};
    const int64_t *matrix = random_values(t.rows * t.cols, GAIN_LIMIT);
    bench.signals = random_values(t.cols, SIGNAL_LIMIT);
    bench.results = allocate(t.rows, sizeof *bench.results);
    set_up(PARAMS_DEFAULT, t, matrix, bench.signals, 1, t.cols);
    const double time = median_us(1000, whole_step);
    check_near("the result", bench.results, exact_product(matrix, bench.signals, 1), t.rows,
               NOISE_LIMIT);
    return time;
}

typedef struct {
    double step_us, update_us;
    tiling learning;
} run_figures;

/* Those of a real run, which times itself and holds itself against its plaintext twin. */
static run_figures time_run(const char *path, const char *const *settings, size_t trials,
                            double tolerance)
{
    eilc_problem *problem = NULL;
    eilc_design *design = NULL;
    eilc_run *run = NULL;
    double *updates = allocate(trials, sizeof *updates);
    double before = 0;
    must(eilc_problem_load(path, settings, &problem, &failure));
    must(eilc_design_create(problem, &design, &failure));
    must(eilc_run_create(design, &run, &failure));
    for (size_t i = 0; i < trials; i++) {
        const eilc_trial *trial = NULL;
        must(eilc_run_trial(run, &trial, &failure));
        const double total = 1e3 * eilc_run_summary(run)->update_mean_ms * (double)(i + 1);
        updates[i] = total - before;
        before = total;
    }
    const eilc_summary summary = *eilc_run_summary(run);
    if (!(summary.deviation <= tolerance)) {
        must(FAIL(&failure, EILC_INVALID, "the output is %g from plaintext", summary.deviation));
    }
    if (shape_convolves(&design->plan.shape)) {
        must(FAIL(&failure, EILC_INVALID, "%s learns by convolution, which Lattigo's side lacks",
                  path));
    }
    const run_figures figures = {summary.step_median_us, median(updates, trials),
                                 design->plan.shape.gains[GAIN_LEARNING]};
    eilc_run_free(run);
    eilc_design_free(design);
    eilc_problem_free(problem);
    return figures;
}

static double time_row(const char *row, const char *problem)
{
    static const char *const as_in_the_paper[] = {
        "encryption.feedback=integer", "encryption.parameters=paper", "encryption.packing=column",
        "encryption.scales={r: 1e-3, s: 1e-3, L: 1e-2}", NULL};
    if (strcmp(row, "ntt") == 0) {
        return time_transform();
    }
    if (strcmp(row, "external_product") == 0) {
        return time_external_product();
    }
    if (strcmp(row, "update_column") == 0) {
        return time_update(PARAMS_PAPER, 1, RING_N / 512, 15);
    }
    if (strcmp(row, "update_block") == 0) {
        return time_update(PARAMS_DEFAULT, RING_N / ROWS, RING_N / ROWS, 101);
    }
    if (strcmp(row, "step_integer") == 0) {
        return time_run(problem, as_in_the_paper, 2, 0.05).step_us;
    }
    if (strcmp(row, "step_whole") == 0) {
        return time_whole_step();
    }
    if (strcmp(row, "update_cloud") == 0) {
        return time_run(problem, NULL, 21, 1e-5).update_us;
    }
    if (strcmp(row, "step_refresh") == 0) {
        return time_run(problem, NULL, 21, 1e-5).step_us;
    }
    must(FAIL(&failure, EILC_INVALID, "%s: no such row", row));
    return 0;
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "version") == 0) {
        const char *backend = NULL;
        must(eilc_backend(&backend, &failure));
        printf("eilc %s, %s\n", eilc_version(), backend);
    } else if (argc == 3 && strcmp(argv[1], "tiling") == 0) {
        const tiling t = time_run(argv[2], NULL, 1, 1e-5).learning;
        printf("%zu %zu %zu %zu %zu\n", t.rows, t.cols, t.height, t.width, t.stride);
    } else if (argc == 4 && strcmp(argv[1], "time") == 0) {
        printf("%.3f\n", time_row(argv[2], argv[3]));
    } else {
        fputs("usage: compare version | tiling PROBLEM | time ROW PROBLEM\n", stderr);
        return 2;
    }
    return 0;
}
