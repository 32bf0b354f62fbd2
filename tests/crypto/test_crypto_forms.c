/* Keys, gains and ciphertexts as bytes: the same under every back end, and refused when damaged. */
#include "crypto/fixture.h"

#include <stdlib.h>
#include <string.h>

enum { SLOTS = 4 };
static const tiling SHAPE = {SLOTS, SLOTS, SLOTS, 1, RING_N / SLOTS, 0};

typedef struct {
    uint8_t key[SECRET_BYTES];
    uint8_t *gain, *unpack, *fresh;
    int64_t exact[SLOTS];
} stored;

static stored store_all(fixture *f)
{
    stored s = {.gain = fixture_alloc(f, gain_file_bytes(f->id, &SHAPE), 1),
                .unpack = fixture_alloc(f, unpack_key_file_bytes(f->id, SLOTS), 1),
                .fresh = fixture_alloc(f, fresh_bytes(f->id), 1)};
    const int64_t *matrix = fixture_random(f, (size_t)SLOTS * SLOTS, 10);
    const int64_t *x = fixture_random(f, SLOTS, INT64_C(1) << 40);
    for (size_t i = 0; i < (size_t)SLOTS * SLOTS; i++) {
        s.exact[i / SLOTS] += matrix[i] * x[i % SLOTS];
    }
    gain *g = fixture_gain(f, &SHAPE, matrix);
    unpack_key *key = NULL;
    assert_ok(secret_make_unpack_key(f->key, SLOTS, &key, NULL));
    assert_ok(secret_encrypt(f->key, x, SLOTS, SHAPE.stride, s.fresh, NULL));
    secret_write(f->key, s.key);
    gain_write(g, s.gain);
    unpack_key_write(key, s.unpack);
    gain_free(g);
    unpack_key_free(key);
    return s;
}

/* Unpacks, multiplies and decrypts, from the bytes alone. */
static void evaluate(fixture *f, const stored *s, uint8_t *reply)
{
    evaluator *ev = NULL;
    gain *g = NULL;
    unpack_key *unpack = NULL;
    secret_key *key = NULL;
    assert_ok(evaluator_create(f->id, &ev, NULL));
    assert_ok(gain_read(f->id, &SHAPE, s->gain, &g, NULL));
    assert_ok(unpack_key_read(f->id, SLOTS, s->unpack, &unpack, NULL));
    assert_ok(secret_read(f->id, s->key, &key, NULL));

    rlwe *packed = fixture_alloc(f, 1, sizeof(rlwe));
    operand *parts = fixture_alloc(f, SLOTS, sizeof(operand));
    product *sum = fixture_alloc(f, 1, sizeof(product));
    assert_ok(rlwe_read_fresh(ev, s->fresh, packed, NULL));
    rlwe_unpack(ev, unpack, packed, SLOTS, parts);
    for (size_t k = 0; k < SLOTS; k++) {
        product_add(ev, sum, g, k, &parts[k]);
    }
    product_finish_reply(ev, sum, SLOTS, SHAPE.stride, reply);
    int64_t got[SLOTS];
    assert_ok(secret_decrypt_reply(key, reply, SLOTS, SHAPE.stride, got, NULL));
    for (size_t i = 0; i < SLOTS; i++) {
        assert_between((double)(got[i] - s->exact[i]), -1e7, 1e7);
    }
    secret_free(key);
    unpack_key_free(unpack);
    gain_free(g);
    evaluator_free(ev);
}

static void every_back_end_gives_the_same_reply(void **state)
{
    fixture *f = *state;
    const stored s = store_all(f);
    const size_t bytes = reply_bytes(f->id, SLOTS);
    uint8_t *replies = fixture_alloc(f, BACKEND_LIMIT, bytes);
    for (size_t i = 0; backend_at(i) != NULL && backend_at(i)->usable(); i++) {
        setenv("EILC_BACKEND", backend_at(i)->name, 1);
        evaluate(f, &s, replies + i * bytes);
        assert_memory_equal(replies + i * bytes, replies, bytes);
    }
}

static void coefficients_beyond_the_modulus_are_refused(void **state)
{
    fixture *f = *state;
    stored s = store_all(f);
    enum { TAIL = 2 * 8 * GROUP }; /* bytes that hold at least one whole residue */
    memset(s.gain + gain_file_bytes(f->id, &SHAPE) - TAIL, 0xff, TAIL);
    memset(s.unpack + unpack_key_file_bytes(f->id, SLOTS) - TAIL, 0xff, TAIL);
    memset(s.fresh + fresh_bytes(f->id) - TAIL, 0xff, TAIL);
    s.key[SECRET_BYTES - 1] |= 0xc0;

    gain *g = NULL;
    unpack_key *unpack = NULL;
    secret_key *key = NULL;
    int64_t got[SLOTS];
    assert_int_equal(gain_read(f->id, &SHAPE, s.gain, &g, NULL), EILC_INVALID);
    assert_int_equal(unpack_key_read(f->id, SLOTS, s.unpack, &unpack, NULL), EILC_INVALID);
    assert_int_equal(secret_read(f->id, s.key, &key, NULL), EILC_INVALID);
    assert_true(g == NULL && unpack == NULL && key == NULL);
    assert_int_equal(rlwe_read_fresh(f->ev, s.fresh, fixture_alloc(f, 1, sizeof(rlwe)), NULL),
                     EILC_INVALID);
    assert_int_equal(secret_decrypt_fresh(f->key, s.fresh, 1, 1, got, NULL), EILC_INVALID);

    /* A reply, damaged in a and then in its last slot. */
    const size_t bytes = reply_bytes(f->id, SLOTS);
    uint8_t *zero = fixture_alloc(f, bytes, 1);
    const size_t damage[][2] = {{0, TAIL}, {bytes - 1, 1}};
    for (size_t i = 0; i < COUNT_OF(damage); i++) {
        memset(f->wire, 0, bytes);
        memset(f->wire + damage[i][0], 0xff, damage[i][1]);
        assert_int_equal(secret_decrypt_reply(f->key, f->wire, SLOTS, 8, got, NULL), EILC_INVALID);
        assert_int_equal(reply_add(f->ev, zero, f->wire, SLOTS, NULL), EILC_INVALID);
    }
}

static void replies_add(void **state)
{
    fixture *f = *state;
    const int64_t *x = fixture_random(f, 2 * (size_t)SLOTS, INT64_C(1) << 45);
    uint8_t *sum = fixture_alloc(f, reply_bytes(f->id, SLOTS), 1);
    rlwe *c = fixture_alloc(f, 1, sizeof(rlwe));
    for (size_t k = 0; k < 2; k++) {
        fixture_encrypt(f, x + k * SLOTS, SLOTS, 5, c);
        rlwe_write_reply(f->ev, c, SLOTS, 5, f->wire);
        assert_ok(reply_add(f->ev, sum, f->wire, SLOTS, NULL));
    }
    int64_t got[SLOTS];
    assert_ok(secret_decrypt_reply(f->key, sum, SLOTS, 5, got, NULL));
    for (size_t i = 0; i < SLOTS; i++) {
        assert_between((double)(got[i] - x[i] - x[SLOTS + i]), -3 * NOISE_CUT, 3 * NOISE_CUT);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FOR_BOTH_SETS(coefficients_beyond_the_modulus_are_refused),
        FOR_BOTH_SETS(replies_add),
        FOR_BOTH_SETS(every_back_end_gives_the_same_reply),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
