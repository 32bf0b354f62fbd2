/* Gains and unpack keys, in memory and in job files. */
#include "crypto/evaluator.h"
#include "crypto/internal.h"
#include "os/memory.h"

#include <stdlib.h>

eilc_status gain_allocate(const ring *r, const tiling *t, gain **out, eilc_error *error)
{
    if (!tiling_valid(t)) {
        return FAIL(error, EILC_INVALID, "a gain's tiles do not fit a ciphertext");
    }
    gain *g = memory_allocate(sizeof(gain) + gain_memory_bytes(t));
    if (g == NULL) {
        return OUT_OF_MEMORY(error);
    }
    g->ring = r;
    g->tiling = *t;
    g->count = tiling_count(t);
    *out = g;
    return EILC_OK;
}

void gain_free(gain *g)
{
    free(g);
}

row gain_row(const gain *g, size_t index)
{
    rgsw *tile = (rgsw *)&g->tiles[index / 2];
    poly_square *q = &tile->part[PRIME_Q];
    poly_square *p = &tile->part[PRIME_P];
    return index % 2 == 0 ? (row){{&q->by_b, &p->by_b}, tile->seeds[0]}
                          : (row){{&q->by_a, &p->by_a}, tile->seeds[1]};
}

void gain_write(const gain *g, uint8_t *out)
{
    for (size_t i = 0; i < 2 * g->count; i++) {
        row_write(g->ring, gain_row(g, i), out + i * row_bytes(g->ring->id));
    }
}

eilc_status gain_read(params_id id, const tiling *t, const uint8_t *in, gain **out,
                      eilc_error *error)
{
    const ring *r = NULL;
    gain *g = NULL;
    *out = NULL;
    TRY(ring_get(id, &r, error));
    TRY(gain_allocate(r, t, &g, error));
    stream expander;
    eilc_status status = stream_open(&expander, error);
    for (size_t i = 0; i < 2 * g->count && status == EILC_OK; i++) {
        status = row_read(r, &expander, in + i * row_bytes(id), gain_row(g, i), error);
    }
    stream_close(&expander);
    if (status != EILC_OK) {
        gain_free(g);
        return status;
    }
    *out = g;
    return EILC_OK;
}

static size_t levels_of(size_t slots)
{
    size_t levels = 0;
    for (; slots > 1; slots /= 2) {
        levels++;
    }
    return levels;
}

eilc_status unpack_key_allocate(const ring *r, size_t slots, unpack_key **out, eilc_error *error)
{
    const size_t levels = levels_of(slots);
    if (slots > UNPACK_MAX_SLOTS || slots != (size_t)1 << levels) {
        return FAIL(error, EILC_INVALID,
                    "a state of %zu slots cannot be unpacked; it takes a power of two up to %d",
                    slots, UNPACK_MAX_SLOTS);
    }
    unpack_key *key =
        aligned_alloc(_Alignof(unpack_key), sizeof(unpack_key) + levels * sizeof(switching_key));
    if (key == NULL) {
        return OUT_OF_MEMORY(error);
    }
    key->ring = r;
    key->slots = slots;
    key->levels = levels;
    *out = key;
    return EILC_OK;
}

void unpack_key_free(unpack_key *key)
{
    free(key);
}

row unpack_key_row(const unpack_key *key, size_t level)
{
    switching_key *k = (switching_key *)&key->level[level];
    return (row){{&k->part[PRIME_Q], &k->part[PRIME_P]}, k->seed};
}

size_t unpack_key_file_bytes(params_id id, size_t slots)
{
    return levels_of(slots) * row_bytes(id);
}

void unpack_key_write(const unpack_key *key, uint8_t *out)
{
    for (size_t i = 0; i < key->levels; i++) {
        row_write(key->ring, unpack_key_row(key, i), out + i * row_bytes(key->ring->id));
    }
}

eilc_status unpack_key_read(params_id id, size_t slots, const uint8_t *in, unpack_key **out,
                            eilc_error *error)
{
    const ring *r = NULL;
    unpack_key *key = NULL;
    *out = NULL;
    TRY(ring_get(id, &r, error));
    TRY(unpack_key_allocate(r, slots, &key, error));
    stream expander;
    eilc_status status = stream_open(&expander, error);
    for (size_t i = 0; i < key->levels && status == EILC_OK; i++) {
        status = row_read(r, &expander, in + i * row_bytes(id), unpack_key_row(key, i), error);
    }
    stream_close(&expander);
    if (status != EILC_OK) {
        unpack_key_free(key);
        return status;
    }
    *out = key;
    return EILC_OK;
}
