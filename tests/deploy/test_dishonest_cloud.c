/* A cloud that cheats in its learning is caught before the machine gets a value from it. */
#include "client/client.h"
#include "setup/design.h"
#include "setup/provision.h"
#include "sim/memory_channel.h"
#include "store/client_files.h"
#include "store/key_file.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

enum { SAMPLES = 6 };
static const double SAFE = -0.25;

static const char PROBLEM[] = "sample_time: 0.1\n"
                              "plant: {A: 0.5, B: 1, C: 1}\n"
                              "controller: {F: 0.5, G: -0.1, W: 0.1, H: 1, J: 0.2}\n"
                              "reference: [0, 0.3, 0.7, 1, 1, 0.5]\n"
                              "learning: {step: 0.1}\n"
                              "machine: {safe_input: -0.25, deadline: 600}\n";

static const char *const MODES[][3] = {
    {"encryption.feedback=local"},
    {"encryption.feedback=refresh"},
    {"encryption.feedback=integer"},
    {"encryption.feedback=local", "encryption.packing=convolution"},
    {"encryption.feedback=refresh", "encryption.packing=convolution"},
};
enum { MODE_COUNT = sizeof MODES / sizeof *MODES };

typedef enum {
    HONEST,
    EARLIER_REPLY,
    EARLIER_UPDATE,
    ZEROS,
    ONE_SLOT,
    SKIPPED_UPDATE,
    UPDATE_DOUBLED,
    LAST_UPDATE_AGAIN,
    CHANGED_STATE,
    CHANGED_KEPT_TRIAL,
    OLDER_STATE,
    OTHER_JOBS_STATE,
    OTHER_JOBS_UPDATE,
    SCALED_GAIN,
    SWAPPED_GAIN,
    CHEAT_COUNT
} cheat;

typedef struct {
    channel channel;
    channel *honest;
    const shape *shape;
    evaluator *evaluator;
    size_t size;
    uint8_t *earlier, *latest, *forged; /* STATEs */
    const uint8_t *foreign;             /* another job's, of the same trial */
    cheat cheat;
    bool loses_reply;

    envelope key;
    credential credential;
    char folder[32];
    eilc_plant *plant;
} bench;

/* Calls reply_add() on each reply of `increment`. */
static void add_update(bench *b, uint8_t *increment, const uint8_t *more)
{
    const shape *s = b->shape;
    static const gain_role roles[] = {GAIN_LEARNING, GAIN_NEAR, GAIN_FAR};
    size_t at = 0;
    for (size_t i = 0; i < sizeof roles / sizeof *roles; i++) {
        for (const size_t end = at + update_replies_bytes(s, roles[i]); at < end;) {
            const size_t slots = i == 0 && shape_convolves(s) ? convolution_slots(&s->convolution)
                                                              : tiling_slots(&s->gains[roles[i]]);
            assert_int_equal(reply_add(b->evaluator, increment + at, more + at, slots, NULL),
                             EILC_OK);
            at += reply_bytes(s->parameters, slots);
        }
    }
}

/* Adds 2^36, of a modulus near 2^50, to the slot of the first value. */
static void change_slot(bench *b, uint8_t *increment)
{
    const shape *s = b->shape;
    const size_t slot = shape_convolves(s)
                            ? s->convolution.lead -
                                  convolution_replies(&s->convolution).first * s->convolution.block
                            : 0;
    uint8_t *change = calloc(update_increment_bytes(s), 1);
    assert_non_null(change);
    change[reply_bytes(s->parameters, slot) + 4] = 1 << 4;
    add_update(b, increment, change);
    free(change);
}

static void forge(bench *b)
{
    const size_t sealed = update_state_bytes(b->shape);
    const size_t increment = update_increment_bytes(b->shape);
    const size_t at_sealed = MESSAGE_HEADER_BYTES;
    const size_t at_increment = at_sealed + sealed;
    uint8_t *out = memcpy(b->forged, b->latest, b->size);
    switch (b->cheat) {
    case EARLIER_REPLY:
        memcpy(out + at_sealed, b->earlier + at_sealed, sealed + increment);
        break;
    case EARLIER_UPDATE:
        memcpy(out + at_increment, b->earlier + at_increment, increment);
        break;
    case ZEROS:
        memset(out + at_sealed, 0, sealed + increment);
        break;
    case ONE_SLOT:
        change_slot(b, out + at_increment);
        break;
    case SKIPPED_UPDATE:
        memset(out + at_increment, 0, increment);
        break;
    case UPDATE_DOUBLED:
        add_update(b, out + at_increment, b->latest + at_increment);
        break;
    case LAST_UPDATE_AGAIN:
        add_update(b, out + at_increment, b->earlier + at_increment);
        break;
    case CHANGED_STATE:
        out[at_increment - BOX_TAG_BYTES - 2] ^= 1;
        break;
    case CHANGED_KEPT_TRIAL:
        out[at_sealed] ^= 1;
        break;
    case OLDER_STATE:
        memcpy(out + at_sealed, b->earlier + at_sealed, sealed);
        break;
    case OTHER_JOBS_STATE:
        memcpy(out + at_sealed, b->foreign + at_sealed, sealed + increment);
        break;
    case OTHER_JOBS_UPDATE:
        memcpy(out + at_increment, b->foreign + at_increment, increment);
        break;
    default:
        break;
    }
}

static eilc_status exchange(channel *self, const uint8_t *request, size_t size, double timeout,
                            const uint8_t **reply, size_t *reply_size, eilc_error *error)
{
    bench *b = (bench *)self;
    message_header header;
    TRY(b->honest->exchange(b->honest, request, size, timeout, reply, reply_size, error));
    if (!message_read_header(b->shape, *reply, *reply_size, &header) ||
        header.type != MESSAGE_STATE) {
        return EILC_OK;
    }
    if (memcmp(b->latest, *reply, b->size) != 0) {
        memcpy(b->earlier, b->latest, b->size);
        memcpy(b->latest, *reply, b->size);
    }
    forge(b);
    *reply = b->forged;
    return b->loses_reply ? FAIL(error, EILC_DISCONNECTED, "the reply was lost") : EILC_OK;
}

static void stay_open(channel *self)
{
    (void)self;
}

/* As a new process would: from the key's bytes and the files beside it. */
static eilc_status restart(bench *b)
{
    key_file k;
    checkpoint_store *files = NULL;
    eilc_plant_free(b->plant);
    assert_int_equal(key_file_decode(&b->key, "key", &k, NULL), EILC_OK);
    assert_int_equal(client_files_open(b->folder, b->credential.setup, 0, &files, NULL), EILC_OK);
    return client_create((client_parts){k.plan, k.memory, k.key, &b->channel, files}, &b->plant,
                         NULL);
}

/* Under the right key, so that all of it decrypts as it should. */
static void replace_gain(const eilc_design *design, provisions *made, cheat how)
{
    const mat entries = design->entries[GAIN_LEARNING];
    const size_t count = entries.rows * entries.cols;
    int64_t *values = calloc(count, sizeof *values);
    assert_non_null(values);
    for (size_t i = 0; i < count; i++) {
        values[i] = llrint(how == SCALED_GAIN ? 0.99 * entries.v[i] : entries.v[(i + 1) % count]);
    }
    gain **learning = &made->job.gains[GAIN_LEARNING];
    gain_free(*learning);
    assert_int_equal(secret_encrypt_gain(made->key, &made->job.shape.gains[GAIN_LEARNING], values,
                                         learning, NULL),
                     EILC_OK);
    free(values);
}

static bench *set_up(const eilc_design *design, cheat how)
{
    bench *b = calloc(1, sizeof *b);
    assert_non_null(b);
    b->channel = (channel){.exchange = exchange, .close = stay_open};
    b->shape = &design->plan.shape;
    b->size = message_bytes(b->shape, MESSAGE_STATE);
    b->earlier = calloc(3, b->size);
    assert_non_null(b->earlier);
    b->latest = b->earlier + b->size;
    b->forged = b->latest + b->size;
    strcpy(b->folder, "/tmp/eilc-test-XXXXXX");
    assert_non_null(mkdtemp(b->folder));

    provisions made;
    assert_int_equal(provision(design, &made, NULL), EILC_OK);
    if (how == SCALED_GAIN || how == SWAPPED_GAIN) {
        replace_gain(design, &made, how);
    }
    assert_int_equal(credential_generate(&b->credential, NULL), EILC_OK);
    assert_int_equal(key_file_encode(&made.plan, made.key, &b->credential, &b->key, NULL), EILC_OK);
    assert_int_equal(memory_channel_open(&made.job, &b->honest, NULL), EILC_OK);
    provisions_clear(&made);
    assert_int_equal(evaluator_create(b->shape->parameters, &b->evaluator, NULL), EILC_OK);
    assert_int_equal(restart(b), EILC_OK);
    return b;
}

static void tear_down(bench *b)
{
    eilc_plant_free(b->plant);
    b->honest->close(b->honest);
    static const char *const suffixes[] = {"client", "stopped"};
    for (size_t i = 0; i < 2; i++) {
        char path[128];
        snprintf(path, sizeof path, "%s/%s.%s", b->folder, b->credential.setup, suffixes[i]);
        unlink(path);
    }
    assert_int_equal(rmdir(b->folder), 0);
    evaluator_free(b->evaluator);
    envelope_clear(&b->key);
    free(b->earlier);
    free(b);
}

/* Up to, but not including, its end. */
static void run_samples(bench *b, double y)
{
    assert_int_equal(eilc_plant_begin(b->plant, NULL, NULL), EILC_OK);
    for (size_t k = 0; k < SAMPLES; k++) {
        double u = NAN;
        assert_int_equal(eilc_plant_step(b->plant, &y, &u, NULL), EILC_OK);
    }
}

static void run_trial(bench *b, double y)
{
    run_samples(b, y);
    assert_int_equal(eilc_plant_end(b->plant, NULL, NULL), EILC_OK);
}

static void assert_nothing_is_driven(bench *b, eilc_status status)
{
    const double y = 0;
    double u = NAN;
    assert_int_equal(eilc_plant_begin(b->plant, NULL, NULL), status);
    assert_int_not_equal(eilc_plant_step(b->plant, &y, &u, NULL), EILC_OK);
    assert_true(u == SAFE);
}

typedef enum { AT_ONCE, AFTER_A_LOST_REPLY, AFTER_A_CONFIRMED_ONE, MOMENT_COUNT } moment;

static void try_cheat(const eilc_design *design, const uint8_t *foreign, cheat how, moment when)
{
    bench *b = set_up(design, how);
    b->foreign = foreign;
    if (how < SCALED_GAIN) {
        run_trial(b, 0.1);
    }
    run_samples(b, 0.2);
    const eilc_status expected = how == HONEST ? EILC_OK : EILC_BAD_REPLY;
    b->cheat = when == AT_ONCE ? how : HONEST;
    b->loses_reply = when == AFTER_A_LOST_REPLY;
    const eilc_status ended = eilc_plant_end(b->plant, NULL, NULL);
    if (ended != (when == AT_ONCE ? expected : b->loses_reply ? EILC_DISCONNECTED : EILC_OK)) {
        fail_msg("cheat %d at moment %d ended with status %d", how, when, ended);
    }
    b->loses_reply = false;
    b->cheat = how;
    if (when != AT_ONCE) {
        assert_int_equal(restart(b), EILC_OK);
    }
    if (how == HONEST) {
        run_trial(b, 0.3);
    } else {
        assert_nothing_is_driven(b, EILC_BAD_REPLY);
        b->cheat = HONEST;
    }
    assert_int_equal(restart(b), expected);
    tear_down(b);
}

static void in_each_mode(void (*test)(const eilc_design *))
{
    for (size_t mode = 0; mode < MODE_COUNT; mode++) {
        eilc_problem *problem = NULL;
        eilc_design *design = NULL;
        assert_int_equal(eilc_problem_parse(PROBLEM, "p", MODES[mode], &problem, NULL), EILC_OK);
        assert_int_equal(eilc_design_create(problem, &design, NULL), EILC_OK);
        assert_int_equal(shape_convolves(&design->plan.shape), MODES[mode][1] != NULL);
        test(design);
        eilc_design_free(design);
        eilc_problem_free(problem);
    }
}

static void try_each_cheat(const eilc_design *design)
{
    bench *other = set_up(design, HONEST);
    run_trial(other, 0.1);
    run_trial(other, 0.2);
    for (cheat how = HONEST; how < CHEAT_COUNT; how++) {
        /* A wrong gain never gets as far as a confirmed reply. */
        const moment moments = how < SCALED_GAIN ? MOMENT_COUNT : AFTER_A_CONFIRMED_ONE;
        for (moment when = AT_ONCE; when < moments; when++) {
            try_cheat(design, other->latest, how, when);
        }
    }
    tear_down(other);
}

static void each_cheat_ends_the_key(void **state)
{
    (void)state;
    in_each_mode(try_each_cheat);
}

static void go_back_to(bench *b, const uint8_t *state)
{
    cloud *c = (cloud *)memory_channel_cloud(b->honest);
    assert_int_equal(cloud_restore(c, state, b->size, NULL), EILC_OK);
}

/* The cloud keeps a trial that it claims to have lost, so it holds two true states for the next. */
static void try_the_other_attempt(const eilc_design *design)
{
    bench *b = set_up(design, HONEST);
    uint8_t *first = malloc(b->size);
    assert_non_null(first);
    run_samples(b, 0.1);
    b->loses_reply = true;
    assert_int_equal(eilc_plant_end(b->plant, NULL, NULL), EILC_DISCONNECTED);
    b->loses_reply = false;
    memcpy(first, b->latest, b->size);
    go_back_to(b, b->earlier);
    run_trial(b, 0.2);

    go_back_to(b, first);
    assert_int_equal(restart(b), EILC_OK);
    assert_nothing_is_driven(b, EILC_REFUSED);
    assert_int_equal(restart(b), EILC_OK);
    tear_down(b);

    b = set_up(design, HONEST);
    run_samples(b, 0.1);
    b->loses_reply = true;
    assert_int_equal(eilc_plant_end(b->plant, NULL, NULL), EILC_DISCONNECTED);
    b->loses_reply = false;
    b->foreign = memcpy(first, b->latest, b->size);
    go_back_to(b, b->earlier);
    run_samples(b, 0.2);
    b->cheat = OTHER_JOBS_STATE;
    assert_int_equal(eilc_plant_end(b->plant, NULL, NULL), EILC_BAD_REPLY);
    assert_nothing_is_driven(b, EILC_BAD_REPLY);
    tear_down(b);
    free(first);
}

static void another_attempt_at_the_same_trial_is_not_taken(void **state)
{
    (void)state;
    in_each_mode(try_the_other_attempt);
}

static void try_an_older_store(const eilc_design *design)
{
    bench *b = set_up(design, HONEST);
    run_trial(b, 0.1);
    run_trial(b, 0.2);
    go_back_to(b, b->earlier);
    assert_int_equal(restart(b), EILC_OK);
    assert_nothing_is_driven(b, EILC_REFUSED);
    go_back_to(b, b->earlier); /* which is now the newest */
    run_trial(b, 0.3);
    tear_down(b);
}

static void an_older_store_is_refused_and_the_key_lives(void **state)
{
    (void)state;
    in_each_mode(try_an_older_store);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_cheat_ends_the_key),
        cmocka_unit_test(another_attempt_at_the_same_trial_is_not_taken),
        cmocka_unit_test(an_older_store_is_refused_and_the_key_lives),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
