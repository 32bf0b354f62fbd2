/* Runs under Valgrind, which reports each branch or address that depends on undefined memory. All
 * that OpenSSL's private generator gives is marked undefined, and with it the key and the noise;
 * so are the plaintexts. Valgrind has no AVX-512, and so tests the other back ends. */
#include "crypto/fixture.h"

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
