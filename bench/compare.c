/* eilc's side of compare.sh. It checks each result against plaintext.
 *
 *     compare version             eilc's version and back end
 *     compare time ROW PROBLEM    the median time of one row on one thread, in microseconds */
#include "plain.h"

#include "base/clock.h"
#include "crypto/secret.h"
#include "ring/ring.h"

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
    uint8_t *increment, *theta;
} bench;

static int by_value(const void *x, const void *y)
{
    return (*(const double *)x > *(const double *)y) - (*(const double *)x < *(const double *)y);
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
    qsort(times, count, sizeof *times, by_value);
    return 1e6 * times[count / 2];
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
    uint8_t *wire = allocate(fresh_bytes(id), 1);
    for (size_t i = 0; i < count; i++) {
        must(secret_encrypt(bench.key, x + i * each, each, 1, wire, &failure));
        must(rlwe_read_fresh(bench.ev, wire, &bench.inputs[i], &failure));
    }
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
    operand_prepare(bench.ev, bench.inputs, &bench.operand);
    product_add(bench.ev, &bench.sum, bench.gain, 0, &bench.operand);
    product_finish(bench.ev, &bench.sum, &bench.result);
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
    int64_t exact[ROWS] = {0};
    for (size_t i = 0; i < (size_t)ROWS * SAMPLES; i++) {
        exact[i / SAMPLES] += (int64_t)(1 + updates) * matrix[i] * errors[i % SAMPLES];
    }
    check_theta(exact, 1 + updates);
    return time;
}

/* The step of a real run, which the run itself times and holds against its plaintext twin. */
static double time_step(const char *path, const char *const *settings, int trials, double tolerance)
{
    eilc_problem *problem = NULL;
    eilc_design *design = NULL;
    eilc_run *run = NULL;
    must(eilc_problem_load(path, settings, &problem, &failure));
    must(eilc_design_create(problem, &design, &failure));
    must(eilc_run_create(design, &run, &failure));
    for (int i = 0; i < trials; i++) {
        const eilc_trial *trial = NULL;
        must(eilc_run_trial(run, &trial, &failure));
    }
    const eilc_summary summary = *eilc_run_summary(run);
    if (!(summary.deviation <= tolerance)) {
        must(FAIL(&failure, EILC_INVALID, "the output is %g from plaintext", summary.deviation));
    }
    eilc_run_free(run);
    eilc_design_free(design);
    eilc_problem_free(problem);
    return summary.step_median_us;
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
        return time_step(problem, as_in_the_paper, 2, 0.05);
    }
    if (strcmp(row, "step_refresh") == 0) {
        return time_step(problem, NULL, 10, 1e-5);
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
    } else if (argc == 4 && strcmp(argv[1], "time") == 0) {
        printf("%.3f\n", time_row(argv[2], argv[3]));
    } else {
        fputs("usage: compare version | time ROW PROBLEM\n", stderr);
        return 2;
    }
    return 0;
}
