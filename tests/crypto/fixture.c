#include "crypto/fixture.h"

#include <stdlib.h>
#include <string.h>

static int open_fixture(void **state, params_id id)
{
    static fixture f;
    f = (fixture){.id = id, .random = 1 + (uint64_t)id};
    assert_ok(secret_generate(id, &f.key, NULL));
    assert_ok(evaluator_create(id, &f.ev, NULL));
    f.wire = fixture_alloc(&f, reply_bytes(id, RING_N), 1);
    *state = &f;
    return 0;
}

int fixture_default(void **state)
{
    return open_fixture(state, PARAMS_DEFAULT);
}

int fixture_paper(void **state)
{
    return open_fixture(state, PARAMS_PAPER);
}

int fixture_close(void **state)
{
    fixture *f = *state;
    secret_free(f->key);
    evaluator_free(f->ev);
    for (size_t i = 0; i < f->block_count; i++) {
        free(f->blocks[i]);
    }
    return 0;
}

void *fixture_alloc(fixture *f, size_t count, size_t size)
{
    void *block = aligned_alloc(64, (count * size + 63) / 64 * 64);
    if (block == NULL || f->block_count == FIXTURE_BLOCKS) {
        abort();
    }
    f->blocks[f->block_count++] = block;
    return memset(block, 0, count * size);
}

int64_t *fixture_random(fixture *f, size_t count, int64_t limit)
{
    int64_t *values = fixture_alloc(f, count, sizeof *values);
    for (size_t i = 0; i < count; i++) {
        values[i] = next_signed(&f->random, limit);
    }
    return values;
}

void fixture_encrypt(fixture *f, const int64_t *values, size_t count, size_t stride, rlwe *out)
{
    assert_ok(secret_encrypt(f->key, values, count, stride, f->wire, NULL));
    assert_ok(rlwe_read_fresh(f->ev, f->wire, out, NULL));
}

void fixture_decrypt(fixture *f, const rlwe *in, size_t count, size_t stride, int64_t *values)
{
    rlwe_write_reply(f->ev, in, count, stride, f->wire);
    assert_ok(secret_decrypt_reply(f->key, f->wire, count, stride, values, NULL));
}

gain *fixture_gain(fixture *f, const tiling *t, const int64_t *matrix)
{
    gain *g = NULL;
    assert_ok(secret_encrypt_gain(f->key, t, matrix, &g, NULL));
    return g;
}
