/* The plant's guards: whatever goes wrong, the actuator gets the safe input and the caller a cause.
 */
#include "client/client.h"
#include "protocol/message.h"
#include "setup/design.h"
#include "setup/provision.h"
#include "sim/memory_channel.h"

#include <math.h>
#include <openssl/crypto.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum { SAMPLES = 6 };
static const double SAFE = -0.25;

static const char PROBLEM[] =
    "sample_time: 0.1\n"
    "plant: {A: [[0.8]], B: [[0.5]], C: [[1]]}\n"
    "controller: {F: [[0.5]], G: [[-0.2]], W: [[0.2]], H: [[0.6]], J: [[0.9]], D: [[-0.4]]}\n"
    "reference: [0, 0.2, 0.6, 1, 0.6, 0.2]\n"
    "machine: {safe_input: -0.25}\n";

static const char *const MODES[] = {"encryption.feedback=refresh", "encryption.feedback=integer",
                                    "encryption.feedback=local"};
enum { ENCRYPTED_MODES = 2, ALL_MODES = 3 };

/* ---- Counting allocations: ours through the linker, OpenSSL's through its hooks ---- */

static size_t allocations;

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *old, size_t size);
int __real_posix_memalign(void **out, size_t alignment, size_t size);
void *__wrap_malloc(size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_realloc(void *old, size_t size);
int __wrap_posix_memalign(void **out, size_t alignment, size_t size);

void *__wrap_malloc(size_t size)
{
    allocations++;
    return __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    allocations++;
    return __real_calloc(count, size);
}

void *__wrap_realloc(void *old, size_t size)
{
    allocations++;
    return __real_realloc(old, size);
}

int __wrap_posix_memalign(void **out, size_t alignment, size_t size)
{
    allocations++;
    return __real_posix_memalign(out, alignment, size);
}

static void *openssl_malloc(size_t size, const char *file, int line)
{
    (void)file, (void)line;
    return __wrap_malloc(size);
}

static void *openssl_realloc(void *old, size_t size, const char *file, int line)
{
    (void)file, (void)line;
    return __wrap_realloc(old, size);
}

static void openssl_free(void *old, const char *file, int line)
{
    (void)file, (void)line;
    free(old);
}

/* ---- A cloud whose replies can be spoiled ---- */

typedef enum { FAITHFUL, GARBLED, REPEATED, CUT, LOST } fault;

typedef struct {
    channel channel;
    channel *honest;
    fault fault;
    size_t garbled_from; /* in the body */
    uint8_t copy[1 << 17];
    size_t copy_size;
    int distrusted;

    eilc_problem *problem;
    eilc_design *design;
    eilc_plant *plant;
    eilc_error error;
} bench;

static eilc_status exchange(channel *self, const uint8_t *request, size_t request_size,
                            double timeout, const uint8_t **reply, size_t *reply_size,
                            eilc_error *error)
{
    bench *b = (bench *)self;
    TRY(b->honest->exchange(b->honest, request, request_size, timeout, reply, reply_size, error));
    if (b->fault == LOST) {
        return FAIL(error, EILC_DISCONNECTED, "the reply was lost");
    }
    if (b->fault != REPEATED) {
        assert_true(*reply_size <= sizeof b->copy);
        memcpy(b->copy, *reply, *reply_size);
        b->copy_size = *reply_size;
    }
    if (b->fault == GARBLED) {
        /* Many coefficients, since a third of the key's are zero. */
        memset(b->copy + MESSAGE_HEADER_BYTES + b->garbled_from, 0x55, 1000);
    }
    *reply = b->copy;
    *reply_size = b->copy_size - (b->fault == CUT ? 1 : 0);
    return EILC_OK;
}

static void hang_up(channel *self)
{
    ((bench *)self)->distrusted++;
}

static void close_honest(channel *self)
{
    channel *honest = ((bench *)self)->honest;
    honest->close(honest);
}

static bench *set_up(const char *mode, bool right_key)
{
    bench *b = calloc(1, sizeof *b);
    assert_non_null(b);
    b->channel = (channel){.exchange = exchange, .hang_up = hang_up, .close = close_honest};
    const char *settings[] = {mode, NULL};
    assert_int_equal(eilc_problem_parse(PROBLEM, "p.yaml", settings, &b->problem, NULL), EILC_OK);
    assert_int_equal(eilc_design_create(b->problem, &b->design, NULL), EILC_OK);
    provisions made;
    assert_int_equal(provision(b->design, &made, NULL), EILC_OK);
    if (!right_key) {
        secret_free(made.key);
        assert_int_equal(secret_generate(PARAMS_DEFAULT, &made.key, NULL), EILC_OK);
    }
    assert_int_equal(memory_channel_open(&made.job, &b->honest, NULL), EILC_OK);
    assert_int_equal(
        client_create((client_parts){&made.plan, made.memory, made.key, &b->channel, NULL},
                      &b->plant, NULL),
        EILC_OK);
    return b;
}

static void tear_down(bench *b)
{
    eilc_plant_free(b->plant);
    eilc_design_free(b->design);
    eilc_problem_free(b->problem);
    free(b);
}

static uint64_t begin(bench *b)
{
    uint64_t number = 0;
    assert_int_equal(eilc_plant_begin(b->plant, &number, NULL), EILC_OK);
    return number;
}

/* Gives the last input. */
static double steps(bench *b, size_t count)
{
    const double y = 0.1;
    double u = NAN;
    for (size_t k = 0; k < count; k++) {
        assert_int_equal(eilc_plant_step(b->plant, &y, &u, NULL), EILC_OK);
    }
    return u;
}

static void assert_step_fails(bench *b, double y, eilc_status status, const char *words)
{
    double u = 99;
    assert_int_equal(eilc_plant_step(b->plant, &y, &u, &b->error), status);
    assert_true(u == SAFE);
    assert_non_null(strstr(b->error.message, words));
}

static void a_step_allocates_nothing(void **state)
{
    (void)state;
    for (size_t mode = 0; mode < ALL_MODES; mode++) {
        const size_t at_first = allocations;
        bench *b = set_up(MODES[mode], true);
        begin(b);
        const size_t before = allocations;
        assert_true(before > at_first);
        steps(b, SAMPLES);
        assert_int_equal(allocations, before);
        tear_down(b);
    }
}

static void a_bad_output_abandons_the_trial(void **state)
{
    (void)state;
    const double bad[] = {1e3, -INFINITY, NAN};
    for (size_t mode = 0; mode < ALL_MODES; mode++) {
        bench *b = set_up(MODES[mode], true);
        begin(b);
        const double undisturbed = steps(b, SAMPLES);
        for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
            assert_int_equal(begin(b), 1);
            steps(b, 2);
            assert_step_fails(b, bad[i], EILC_OUT_OF_RANGE, "sample 2: the output y1");
            assert_step_fails(b, 0, EILC_OUT_OF_TURN, "no trial is under way");
            assert_int_equal(eilc_plant_end(b->plant, NULL, NULL), EILC_OUT_OF_TURN);
        }
        assert_int_equal(begin(b), 1);
        assert_true(fabs(steps(b, SAMPLES) - undisturbed) < 1e-3);
        assert_step_fails(b, 0, EILC_OUT_OF_TURN, "all of its samples");
        tear_down(b);
    }
}

static void assert_stopped_for_good(bench *b)
{
    b->fault = FAITHFUL;
    assert_int_equal(eilc_plant_begin(b->plant, NULL, NULL), EILC_BAD_REPLY);
    assert_step_fails(b, 0, EILC_BAD_REPLY, "new key");
    assert_int_equal(b->distrusted, 1);
}

static void a_spoiled_output_stops_the_plant_for_good(void **state)
{
    (void)state;
    const fault faults[] = {GARBLED, REPEATED, CUT};
    for (size_t i = 0; i < ENCRYPTED_MODES * sizeof faults / sizeof *faults; i++) {
        bench *b = set_up(MODES[i % ENCRYPTED_MODES], true);
        begin(b);
        steps(b, 2);
        b->fault = faults[i / ENCRYPTED_MODES];
        assert_step_fails(b, 0.1, EILC_BAD_REPLY, "stopped for good");
        assert_stopped_for_good(b);
        tear_down(b);
    }
}

static void a_spoiled_state_stops_the_plant_for_good(void **state)
{
    (void)state;
    for (size_t i = 0; i < (size_t)2 * ALL_MODES; i++) {
        bench *b = set_up(MODES[i % ALL_MODES], true);
        begin(b);
        steps(b, SAMPLES);
        b->fault = GARBLED;
        b->garbled_from = i < ALL_MODES ? 0 : update_state_bytes(&b->design->plan.shape);
        assert_int_equal(eilc_plant_end(b->plant, NULL, NULL), EILC_BAD_REPLY);
        assert_stopped_for_good(b);
        tear_down(b);
    }
}

static void a_wrong_key_never_begins(void **state)
{
    (void)state;
    bench *b = set_up(MODES[0], false);
    assert_int_equal(eilc_plant_begin(b->plant, NULL, &b->error), EILC_BAD_REPLY);
    assert_non_null(strstr(b->error.message, "sealed state"));
    assert_stopped_for_good(b);
    tear_down(b);
}

static void a_lost_confirmation_is_found_out(void **state)
{
    (void)state;
    for (size_t mode = 0; mode < ALL_MODES; mode++) {
        bench *lost = set_up(MODES[mode], true);
        bench *kept = set_up(MODES[mode], true);
        begin(lost);
        begin(kept);
        const double first = steps(lost, 3);
        steps(lost, SAMPLES - 3);
        steps(kept, SAMPLES);
        lost->fault = LOST;
        assert_int_equal(eilc_plant_end(lost->plant, NULL, NULL), EILC_DISCONNECTED);
        assert_int_equal(eilc_plant_end(kept->plant, NULL, NULL), EILC_OK);
        lost->fault = FAITHFUL;
        assert_int_equal(begin(lost), 2);
        assert_int_equal(begin(kept), 2);
        assert_int_equal(eilc_plant_summary(lost->plant)->trials, 1);
        assert_true(eilc_plant_summary(lost->plant)->rms_error ==
                    eilc_plant_summary(kept->plant)->rms_error);
        const double second = steps(lost, 3);
        assert_true(fabs(second - steps(kept, 3)) < 1e-3);
        assert_true(fabs(second - first) > 0.1);
        tear_down(lost);
        tear_down(kept);
    }
}

/* A step and an update would read them, past the end of their own vectors. */
static void a_plan_has_no_matrix_that_its_mode_lacks(void **state)
{
    (void)state;
    const char *const modes[] = {MODES[1], MODES[2],
                                 "encryption.scales={r: 1e-3, s: 1e-3, L: 1e-2}"};
    for (size_t mode = 0; mode < sizeof modes / sizeof *modes; mode++) {
        bench *b = set_up(modes[mode], true);
        plan p = *client_learner(b->plant)->plan;
        assert_true(plan_valid(&p));
        *(p.shape.client_accumulates ? &p.state_range : &p.update_check.images) = p.reference;
        assert_false(plan_valid(&p));
        tear_down(b);
    }
}

int main(void)
{
    if (CRYPTO_set_mem_functions(openssl_malloc, openssl_realloc, openssl_free) != 1) {
        return 1;
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_step_allocates_nothing),
        cmocka_unit_test(a_bad_output_abandons_the_trial),
        cmocka_unit_test(a_spoiled_output_stops_the_plant_for_good),
        cmocka_unit_test(a_spoiled_state_stops_the_plant_for_good),
        cmocka_unit_test(a_wrong_key_never_begins),
        cmocka_unit_test(a_lost_confirmation_is_found_out),
        cmocka_unit_test(a_plan_has_no_matrix_that_its_mode_lacks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
