/* A key and an evaluator, with short ways to use them. Any failure fails the test. */
#ifndef EILC_TESTS_CRYPTO_FIXTURE_H
#define EILC_TESTS_CRYPTO_FIXTURE_H

#include "crypto/secret.h"
#include "ring/support.h"

enum { FIXTURE_BLOCKS = 64 };

typedef struct {
    params_id id;
    secret_key *key;
    evaluator *ev;
    uint64_t random;
    uint8_t *wire; /* room for any one ciphertext */
    void *blocks[FIXTURE_BLOCKS];
    size_t block_count;
} fixture;

int fixture_default(void **state);
int fixture_paper(void **state);
int fixture_close(void **state);

#define FOR_BOTH_SETS(test)                                                                        \
    {#test " (default)", test, fixture_default, fixture_close, NULL},                              \
    {                                                                                              \
#test " (paper)", test, fixture_paper, fixture_close, NULL                                 \
    }

/* These last until the test ends. The first is zeroed and aligned to 64. */
void *fixture_alloc(fixture *f, size_t count, size_t size);
int64_t *fixture_random(fixture *f, size_t count, int64_t limit);

/* Leaves the fresh form in f->wire too. */
void fixture_encrypt(fixture *f, const int64_t *values, size_t count, size_t stride, rlwe *out);
void fixture_decrypt(fixture *f, const rlwe *in, size_t count, size_t stride, int64_t *values);
gain *fixture_gain(fixture *f, const tiling *t, const int64_t *matrix);

#endif
