/* A cloud that cheats in a step is caught before the machine gets its answer. */
#include "crypto/split.h"
#include "step/tap.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { AT_SAMPLE = 25 };

typedef enum { EARLIER, ZEROS, ONE_SLOT } trick;

typedef struct {
    trick trick;
    message_type type; /* of the request whose reply is changed */
    size_t result;     /* whose first limb is changed */
    double amount;     /* in the result's own units */
    uint8_t last[1 << 18];
} cheat;

static void add_to_word(uint8_t *word, size_t bytes, uint64_t amount, uint64_t wrap)
{
    uint64_t value = 0;
    memcpy(&value, word, bytes);
    value = (value + amount) % wrap;
    memcpy(word, &value, bytes);
}

/* A reply's slots are the last of its bytes, 7 each. */
static void change_slot(const tap *t, const cheat *c, message_header asked, uint8_t *body)
{
    const plan *p = &t->made.plan;
    const tiling *tiles = &p->shape.gains[GAIN_STEP];
    const uint64_t q = params_get(PARAMS_DEFAULT)->q;
    const size_t row = c->result * p->step.limbs;
    const double units = c->amount / p->step.output_unit.v[c->result];
    if (asked.type == MESSAGE_AHEAD) {
        if (asked.sample == row) {
            add_to_word(body + reply_bytes(PARAMS_DEFAULT, AT_SAMPLE), 7, (uint64_t)units, q);
        }
    } else if (p->shape.split_step) {
        add_to_word(body + 7 * row, 7, (uint64_t)(units * 0x1p56 / (double)q), UINT64_C(1) << 56);
    } else {
        body += row / tiles->height * reply_bytes(PARAMS_DEFAULT, tiling_slots(tiles));
        add_to_word(body + reply_bytes(PARAMS_DEFAULT, row % tiles->height), 7, (uint64_t)units, q);
    }
}

static eilc_status meddle(tap *t, message_header asked, const uint8_t *request, uint8_t *reply)
{
    (void)request;
    cheat *c = t->context;
    if (asked.type != c->type) {
        return EILC_OK;
    }
    const bool step = asked.type == MESSAGE_STEP;
    const size_t size =
        message_bytes(&t->made.plan.shape, step ? MESSAGE_OUTPUT : MESSAGE_PRODUCTS) -
        MESSAGE_HEADER_BYTES;
    uint8_t *body = reply + MESSAGE_HEADER_BYTES;
    if (c->trick == ONE_SLOT && (!step || asked.sample == AT_SAMPLE)) {
        change_slot(t, c, asked, body);
    } else if (asked.sample != (step ? AT_SAMPLE : 7)) {
        memcpy(c->last, body, size);
    } else if (c->trick == EARLIER) {
        memcpy(body, c->last, size);
    } else if (c->trick == ZEROS) {
        memset(body, 0, size);
    }
    return EILC_OK;
}

static void assert_caught(tap *t, size_t sample)
{
    double u[2] = {0};
    assert_int_equal(tap_step(t, sample, u), EILC_BAD_REPLY);
    assert_true(u[0] == TAP_SAFE && u[1] == TAP_SAFE);
    assert_int_equal(eilc_plant_begin(t->plant, NULL, NULL), EILC_BAD_REPLY);
}

static void try_tricks(tap *t, message_type type, bool threaded)
{
    static cheat c;
    const plan *p = &t->made.plan;
    t->context = &c;
    t->meddle = meddle;
    const size_t results[] = {0, 1, p->shape.inputs + p->shape.states - 1};
    for (size_t i = 0; i < 5; i++) {
        tap_start(t, threaded);
        c.trick = i < 2 ? (trick)i : ONE_SLOT;
        c.type = type;
        c.result = results[i < 2 ? 0 : i - 2];
        c.amount =
            1e-3 * (c.result < 2 ? p->input_range.v[c.result] : p->state_range.v[c.result - 2]);
        const size_t sample = type == MESSAGE_AHEAD && c.trick != ONE_SLOT ? 0 : AT_SAMPLE;
        tap_begin(t);
        tap_steps(t, 0, sample);
        assert_caught(t, sample);
    }
    tap_free(t);
}

static void on_the_path(void **state)
{
    (void)state;
    try_tricks(tap_create((const char *[]){NULL}), MESSAGE_STEP, false);
}

static void in_the_work_ahead(void **state)
{
    (void)state;
    try_tricks(tap_create((const char *[]){NULL}), MESSAGE_AHEAD, false);
    try_tricks(tap_create((const char *[]){NULL}), MESSAGE_AHEAD, true);
}

static void in_a_whole_step(void **state)
{
    (void)state;
    tap *t = tap_create((const char *[]){tap_large_controller(), "learning={trials: 2}", NULL});
    assert_false(t->made.plan.shape.split_step);
    try_tricks(t, MESSAGE_STEP, false);
}

static eilc_status spoil_ahead(tap *t, message_header asked, const uint8_t *request, uint8_t *reply)
{
    (void)t, (void)request;
    if (asked.type == MESSAGE_AHEAD) {
        memset(reply + MESSAGE_HEADER_BYTES, 0xff, 1000);
    }
    return EILC_OK;
}

static void work_ahead_that_is_no_ciphertext(void **state)
{
    (void)state;
    tap *t = tap_create((const char *[]){NULL});
    t->meddle = spoil_ahead;
    for (int threaded = 0; threaded < 2; threaded++) {
        tap_start(t, threaded);
        assert_int_equal(eilc_plant_begin(t->plant, NULL, &t->error), EILC_BAD_REPLY);
        assert_non_null(strstr(t->error.message, "stopped for good"));
    }
    tap_free(t);
}

/* A store that notes only the end of the key. */
static atomic_bool key_ended;

static eilc_status keep_nothing(checkpoint_store *self, box_key *key, checkpoint *m,
                                eilc_error *error)
{
    (void)self, (void)key, (void)m, (void)error;
    return EILC_OK;
}

static bool note_end(checkpoint_store *self, bool durably, eilc_error *error)
{
    (void)self, (void)durably;
    key_ended = strstr(error->message, "no ciphertext") != NULL;
    return true;
}

static eilc_status find_no_end(checkpoint_store *self, eilc_error *error)
{
    (void)self, (void)error;
    return EILC_OK;
}

static bool find_no_failure(checkpoint_store *self, uint64_t number)
{
    (void)self, (void)number;
    return false;
}

static void close_nothing(checkpoint_store *self)
{
    (void)self;
}

/* The first pad is sound, and the second waits until the trial has begun. */
static eilc_status spoil_second_pad(tap *t, message_header asked, const uint8_t *request,
                                    uint8_t *reply)
{
    static atomic_size_t pads; /* the steps come through here too, on another thread */
    pads += asked.type == MESSAGE_AHEAD && asked.sample == 0;
    if (asked.type != MESSAGE_AHEAD || pads < 2) {
        return EILC_OK;
    }
    while (!*(atomic_bool *)t->context) {
        usleep(1000);
    }
    return spoil_ahead(t, asked, request, reply);
}

static void an_invalid_pad_ends_the_key_while_sound_ones_are_in_stock(void **state)
{
    (void)state;
    checkpoint_store store = {.merge = keep_nothing,
                              .stop = note_end,
                              .check = find_no_end,
                              .has_failure = find_no_failure,
                              .close = close_nothing};
    atomic_bool begun = false;
    tap *t = tap_create((const char *[]){NULL});
    t->store = &store;
    t->context = &begun;
    t->meddle = spoil_second_pad;
    tap_start(t, true);
    tap_begin(t);
    tap_steps(t, 0, 1);
    begun = true;
    for (size_t waited = 0; !key_ended && waited < 20000; waited++) {
        usleep(1000);
    }
    assert_true(key_ended);
    assert_caught(t, 1);
    tap_free(t);
}

/* More than a cloud could do: its gain is a sound encryption, and the plant's table fits it. */
static void replace_gain(tap *t, double factor, bool swap)
{
    const tiling *tiles = &t->made.plan.shape.gains[GAIN_STEP];
    const mat entries = t->design->entries[GAIN_STEP];
    const size_t limbs = t->made.plan.step.limbs;
    int64_t *matrix = calloc(entries.rows * entries.cols, sizeof *matrix);
    assert_non_null(matrix);
    for (size_t row = 0; row < entries.rows; row++) {
        const size_t from = swap && row < 2 * limbs ? (row + limbs) % (2 * limbs) : row;
        for (size_t i = 0; i < entries.cols; i++) {
            matrix[row * entries.cols + i] = llrint(factor * AT(entries, from, i));
        }
    }
    gain **g = &t->made.job.gains[GAIN_STEP];
    gain_free(*g);
    assert_int_equal(secret_encrypt_gain(t->made.key, tiles, matrix, g, NULL), EILC_OK);
    split_write_seeds(*g, t->made.plan.stepping.seeds);
    free(matrix);
}

static void with_another_gain(void **state)
{
    (void)state;
    for (size_t way = 0; way < 3; way++) {
        tap *t = tap_create((const char *[]){NULL});
        replace_gain(t, way == 1 ? 2 : 1, way == 2);
        tap_start(t, false);
        tap_begin(t);
        if (way == 0) {
            tap_steps(t, 0, AT_SAMPLE);
        } else {
            const size_t first = way == 2; /* both inputs are zero at sample 0 */
            tap_steps(t, 0, first);
            assert_caught(t, first);
        }
        tap_free(t);
    }
}

/* The status of a step whose reply has `amount` added to u; `change` gets what reached u. */
static eilc_status shift(tap *t, size_t input, double amount, double *change)
{
    static cheat c;
    double u[2][2];
    eilc_status status = EILC_OK;
    t->context = &c;
    t->meddle = meddle;
    tap_start(t, false);
    for (size_t pass = 0; pass < 2; pass++) {
        c.trick = ONE_SLOT;
        c.type = MESSAGE_STEP;
        c.result = input;
        c.amount = (double)pass * amount;
        tap_begin(t);
        tap_steps(t, 0, AT_SAMPLE);
        status = tap_step(t, AT_SAMPLE, u[pass]);
    }
    *change = u[1][input] - u[0][input];
    return status;
}

/* Gives one result's column of R this norm, and keeps R·K right. */
static void set_luck(tap *t, size_t result, double norm)
{
    const codec *c = &t->made.plan.step;
    const checksum *check = &t->made.plan.stepping.check;
    for (size_t k = 0; k < check->probes.rows; k++) {
        const double wanted = norm / sqrt((double)check->probes.rows);
        const double more = wanted - AT(check->probes, k, result) * c->output_unit.v[result];
        AT(check->probes, k, result) = wanted / c->output_unit.v[result];
        for (size_t limb = 0; limb < c->limbs; limb++) {
            for (size_t i = 0; i < check->images.cols; i++) {
                AT(check->images, k, i) +=
                    ldexp(more, -(int)(limb * c->limb_bits)) *
                    AT(t->design->entries[GAIN_STEP], result * c->limbs + limb, i);
            }
        }
    }
}

/* A column of eight standard normal numbers is shorter than x with probability (x²/2)⁴/24 at most.
 * The certificate speaks of the key that is unlucky at 2^−40, and a common key, whose column is √8
 * long, catches a fortieth of that. */
static void the_threshold_is_the_certificates(void **state)
{
    (void)state;
    tap *t = tap_create((const char *[]){NULL});
    const plan *p = &t->made.plan;
    const double unseen = t->design->certificate.unseen_input;
    const size_t input = p->step.output_unit.v[1] > p->step.output_unit.v[0];
    assert_int_equal(p->stepping.check.probes.rows, 8);
    const double unlucky = sqrt(2 * pow(24 * 0x1p-40, 0.25));
    const double shares[] = {0.1, 0.5, 0.8, 1.2, 10};
    for (size_t common = 0; common < 2; common++) {
        set_luck(t, input, common ? sqrt(8) : unlucky);
        for (size_t i = 0; i < 5; i++) {
            const double amount = shares[i] * unseen * (common ? unlucky / sqrt(8) : 1);
            double change = 0;
            assert_int_equal(shift(t, input, amount, &change),
                             shares[i] < 1 ? EILC_OK : EILC_BAD_REPLY);
            assert_true(common || shares[i] > 1 || fabs(change / amount - 1) < 0.1);
        }
    }
    tap_free(t);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(on_the_path),
        cmocka_unit_test(in_the_work_ahead),
        cmocka_unit_test(in_a_whole_step),
        cmocka_unit_test(work_ahead_that_is_no_ciphertext),
        cmocka_unit_test(an_invalid_pad_ends_the_key_while_sound_ones_are_in_stock),
        cmocka_unit_test(with_another_gain),
        cmocka_unit_test(the_threshold_is_the_certificates),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
