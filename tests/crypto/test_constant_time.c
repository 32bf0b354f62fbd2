/* Runs under Valgrind, which reports each branch or address that depends on undefined memory. All
 * that OpenSSL's private generator gives is marked undefined, and with it the key and the noise;
 * so are the plaintexts. Valgrind has no AVX-512, and so tests the other back ends. */
#include "crypto/box.h"
#include "crypto/fixture.h"
#include "crypto/split_secret.h"
#include "law/checksum.h"
#include "law/codec.h"

#include <stdlib.h>
#include <valgrind/memcheck.h>

/* The linker's --wrap sends the library's calls here. */
int __real_RAND_priv_bytes(unsigned char *bytes, int count);
int __wrap_RAND_priv_bytes(unsigned char *bytes, int count);

int __wrap_RAND_priv_bytes(unsigned char *bytes, int count)
{
    const int result = __real_RAND_priv_bytes(bytes, count);
    VALGRIND_MAKE_MEM_UNDEFINED(bytes, count);
    return result;
}

/* The test would pass idly if the marks were lost on the way. */
static void assert_secret(const void *byte)
{
    uint8_t undefined = 0;
    assert_int_equal(VALGRIND_GET_VBITS(byte, &undefined, 1), 1);
    assert_int_not_equal(undefined, 0);
}

static int64_t *secret_values(fixture *f, size_t count)
{
    int64_t *values = fixture_random(f, count, 1000);
    VALGRIND_MAKE_MEM_UNDEFINED(values, count * sizeof *values);
    return values;
}

static void publish(uint8_t *ciphertext, size_t bytes)
{
    assert_secret(ciphertext + bytes - 1);
    VALGRIND_MAKE_MEM_DEFINED(ciphertext, bytes);
}

static void nothing_depends_on_a_secret(void **state)
{
    const unsigned reports = VALGRIND_COUNT_ERRORS;
    fixture *f = *state;
    secret_key *key = NULL;
    assert_ok(secret_generate(f->id, &key, NULL));

    const tiling t = {5, 3, 5, 3, 8, 1};
    gain *g = NULL;
    unpack_key *unpack = NULL;
    assert_ok(secret_encrypt_gain(key, &t, secret_values(f, t.rows * t.cols), &g, NULL));
    assert_ok(secret_make_unpack_key(key, 4, &unpack, NULL));

    int64_t got[5];
    rlwe *c = fixture_alloc(f, 1, sizeof(rlwe));
    assert_ok(secret_encrypt(key, secret_values(f, 3), 3, 1, f->wire, NULL));
    publish(f->wire, fresh_bytes(f->id));
    assert_ok(secret_decrypt_fresh(key, f->wire, 3, 1, got, NULL));
    assert_secret(got);
    assert_ok(rlwe_read_fresh(f->ev, f->wire, c, NULL));
    for (size_t stride = 7; stride <= 8; stride++) { /* without the subring, and with it */
        rlwe_write_reply(f->ev, c, 5, stride, f->wire);
        assert_ok(secret_decrypt_reply(key, f->wire, 5, stride, got, NULL));
        assert_secret(got);
    }
    gain_free(g);
    unpack_key_free(unpack);
    secret_free(key);
    assert_int_equal(VALGRIND_COUNT_ERRORS, reports);
}

/* The cloud's half runs on the same marked gain, so its replies are published. */
static void nor_in_a_split_step(void **state)
{
    enum { ROWS = 2, COLS = 3 };
    const unsigned reports = VALGRIND_COUNT_ERRORS;
    fixture *f = *state;
    const tiling t = split_tiling(ROWS, COLS);
    secret_key *key = NULL;
    gain *g = NULL;
    split_table *theirs = NULL;
    split_table *ours = NULL;
    split_maker *maker = NULL;
    uint8_t seeds[ROWS * SPLIT_SEED_BYTES];
    assert_ok(secret_generate(f->id, &key, NULL));
    assert_ok(secret_encrypt_gain(key, &t, secret_values(f, (size_t)ROWS * COLS), &g, NULL));
    split_write_seeds(g, seeds);
    assert_ok(split_table_of_gain(g, &theirs, NULL));
    assert_ok(split_table_of_key(key, &t, seeds, &ours, NULL));
    assert_ok(split_maker_create(key, &t, &maker, NULL));

    int64_t *slots = fixture_alloc(f, split_samples(&t) * (ROWS + COLS), sizeof *slots);
    split_operand *scratch = fixture_alloc(f, 1, sizeof *scratch);
    assert_ok(split_draw(maker, slots, seeds, NULL));
    assert_secret(slots);
    for (size_t i = 0; i < ROWS; i++) {
        assert_ok(split_ahead(f->ev, scratch, g, i, seeds, f->wire, NULL));
        publish(f->wire, reply_bytes(f->id, split_samples(&t)));
        assert_ok(split_take(maker, i, f->wire, slots, NULL));
        assert_secret(slots + COLS + i);
    }
    uint8_t answer[8 * ROWS];
    int64_t got[ROWS];
    split_mask(ours, slots, secret_values(f, COLS), f->wire);
    publish(f->wire, COLS * split_word_bytes(f->id));
    split_answer(theirs, f->wire, answer);
    publish(answer, ROWS * split_word_bytes(f->id));
    split_unmask(ours, slots, answer, got);
    assert_secret(got);

    /* Up to the verdict, which the cloud learns anyway. */
    double numbers[] = {1, 2, 3, 4, 5, 6};
    VALGRIND_MAKE_MEM_UNDEFINED(numbers, sizeof numbers);
    const checksum check = {{2, 1, numbers}, {2, COLS, numbers}, 1};
    const codec c = {.output_unit = {1, 1, numbers}, .limbs = ROWS, .limb_bits = 6};
    const double result = codec_decode(&c, 0, got);
    double expected[2];
    checksum_expect(&check, numbers, expected);
    const bool holds = checksum_holds(&check, expected, &result);
    assert_secret(&holds);

    split_maker_free(maker);
    split_table_free(ours);
    split_table_free(theirs);
    gain_free(g);
    secret_free(key);
    assert_int_equal(VALGRIND_COUNT_ERRORS, reports);
}

/* Opening a box ends in a branch on its verdict, inside OpenSSL. */
static void nor_in_sealing_a_box(void **state)
{
    enum { SIZE = 200 };
    const unsigned reports = VALGRIND_COUNT_ERRORS;
    fixture *f = *state;
    box_key *key = NULL;
    uint8_t box[SIZE + BOX_OVERHEAD] = {0};
    assert_ok(box_key_derive(f->key, &key, NULL));
    VALGRIND_MAKE_MEM_UNDEFINED(box + BOX_NONCE_BYTES, SIZE / 2);
    assert_ok(box_seal(key, (box_label){BOX_STATE, {1, 2}}, box, SIZE, NULL));
    assert_secret(box + BOX_NONCE_BYTES + SIZE - 1); /* through the key alone */
    box_key_free(key);
    assert_int_equal(VALGRIND_COUNT_ERRORS, reports);
}

static void the_noise_alone_marks_a_ciphertext(void **state)
{
    fixture *f = *state;
    const uint8_t known[SECRET_BYTES] = {0};
    secret_key *key = NULL;
    assert_ok(secret_read(f->id, known, &key, NULL));
    assert_ok(secret_encrypt(key, NULL, 0, 1, f->wire, NULL));
    publish(f->wire, fresh_bytes(f->id));
    secret_free(key);
}

/* The one branch is on whether the bytes are a key at all. It shows too that Valgrind sees one. */
static void reading_a_key_branches_once(void **state)
{
    fixture *f = *state;
    uint8_t stored[SECRET_BYTES];
    secret_key *key = NULL;
    secret_write(f->key, stored);
    const unsigned reports = VALGRIND_COUNT_ERRORS;
    assert_ok(secret_read(f->id, stored, &key, NULL));
    assert_int_equal(VALGRIND_COUNT_ERRORS, reports + 1);
    secret_free(key);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FOR_BOTH_SETS(nothing_depends_on_a_secret),
        FOR_BOTH_SETS(nor_in_a_split_step),
        cmocka_unit_test_setup_teardown(nor_in_sealing_a_box, fixture_default, fixture_close),
        FOR_BOTH_SETS(the_noise_alone_marks_a_ciphertext),
        FOR_BOTH_SETS(reading_a_key_branches_once),
    };
    int failures = 0;
    for (size_t i = 0; backend_at(i) != NULL && backend_at(i)->usable(); i++) {
        print_message("Back end: %s\n", backend_at(i)->name);
        setenv("EILC_BACKEND", backend_at(i)->name, 1);
        failures += cmocka_run_group_tests(tests, NULL, NULL);
    }
    return failures;
}
