#include "crypto/split.h"

#include "crypto/split_internal.h"

#include <openssl/crypto.h>
#include <stdlib.h>

_Static_assert((int)SPLIT_SEED_BYTES == (int)SEED_BYTES, "a pad is named by its stream's seed");

/* Slots in the subring take the small transforms. */
tiling split_tiling(size_t rows, size_t cols)
{
    const size_t stride = (cols + SUBRING_SPACING - 1) / SUBRING_SPACING * SUBRING_SPACING;
    return (tiling){.rows = rows, .cols = cols, .height = 1, .width = cols, .stride = stride};
}

size_t split_samples(const tiling *t)
{
    return RING_N / t->stride;
}

/* A result keeps six bits below the unit of q. */
size_t split_word_bytes(params_id id)
{
    return params_get(id)->q_bits + 6 <= 56 ? 7 : 8;
}

static size_t table_bytes(size_t rows, size_t cols)
{
    return sizeof(split_table) + rows * cols * sizeof(fraction);
}

eilc_status split_table_allocate(const ring *r, const tiling *t, split_table **out,
                                 eilc_error *error)
{
    *out = malloc(table_bytes(t->rows, t->cols));
    if (*out == NULL) {
        return OUT_OF_MEMORY(error);
    }
    **out = (split_table){r, t->rows, t->cols, split_word_bytes(r->id)};
    return EILC_OK;
}

void split_table_free(split_table *table)
{
    if (table != NULL) {
        OPENSSL_cleanse(table, table_bytes(table->rows, table->cols));
        free(table);
    }
}

/* ⌊2^128·x / p⌋ for x < p, bit by bit, since a division's time may depend on x. */
static uint128 divided(uint64_t x, uint64_t p)
{
    uint128 quotient = 0;
    for (unsigned bit = 0; bit < 128; bit++) {
        const uint64_t rest = 2 * x - p;
        quotient = quotient << 1 | (~rest >> 63);
        x = mod_signed(rest, p);
    }
    return quotient;
}

/* By the Chinese remainder theorem, c / qP = (c/P mod q) / q + (c/q mod P) / P, modulo 1. Input t
 * meets the coefficient of X^−t, which is that of −X^(N − t). */
void split_table_set(split_table *table, size_t index, uint64_t *mod_q, uint64_t *mod_p)
{
    uint64_t *const parts[PRIME_COUNT] = {[PRIME_Q] = mod_q, [PRIME_P] = mod_p};
    uint64_t inverses[PRIME_COUNT];
    for (size_t i = 0; i < PRIME_COUNT; i++) {
        const modulus *m = &table->ring->prime[i];
        m->run->inverse(m, parts[i], parts[i]);
        inverses[i] = modulus_invert(m, table->ring->prime[1 - i].p % m->p);
    }
    for (size_t t = 0; t < table->cols; t++) {
        uint128 sum = 0;
        for (size_t i = 0; i < PRIME_COUNT; i++) {
            const modulus *m = &table->ring->prime[i];
            sum += divided(mod_multiply(m, parts[i][(RING_N - t) % RING_N], inverses[i]), m->p);
        }
        sum = t == 0 ? sum : 0 - sum;
        const uint64_t low = (uint64_t)sum;
        table->entries[index * table->cols + t] =
            (fraction){(uint64_t)(sum >> 64) + (low >> 63), (int64_t)low};
    }
}

eilc_status split_table_of_gain(const gain *g, split_table **out, eilc_error *error)
{
    *out = NULL;
    poly *copy = malloc(PRIME_COUNT * sizeof(poly));
    if (copy == NULL) {
        return OUT_OF_MEMORY(error);
    }
    const eilc_status status = split_table_allocate(g->ring, &g->tiling, out, error);
    for (size_t i = 0; status == EILC_OK && i < g->count; i++) {
        const row first = gain_row(g, 2 * i);
        memcpy(copy[PRIME_Q], first.part[PRIME_Q]->b, sizeof(poly));
        memcpy(copy[PRIME_P], first.part[PRIME_P]->b, sizeof(poly));
        split_table_set(*out, i, copy[PRIME_Q], copy[PRIME_P]);
    }
    free(copy);
    return status;
}

void split_answer(const split_table *table, const uint8_t *in, uint8_t *out)
{
    const unsigned dropped = split_dropped_bits(table);
    int64_t b[RING_N];
    for (size_t t = 0; t < table->cols; t++) {
        b[t] = (int64_t)split_load(table, in, t) >> dropped;
    }
    const uint64_t half = (UINT64_C(1) << dropped) / 2;
    for (size_t i = 0; i < table->rows; i++) {
        split_store(table, out, i, split_table_apply(table, i, b) + half);
    }
}

static eilc_status expand(evaluator *ev, const uint8_t *seed, split_operand *out, eilc_error *error)
{
    const modulus *q = &ev->ring->prime[PRIME_Q];
    const modulus *p = &ev->ring->prime[PRIME_P];
    out->known = false;
    TRY(stream_start(&ev->expander, seed, error));
    TRY(sample_uniform(&ev->expander, q, out->a[PRIME_Q], error));
    q->run->inverse(q, out->a[PRIME_P], out->a[PRIME_Q]);
    p->run->lift(p, out->a[PRIME_P], out->a[PRIME_P], q->p, RING_N);
    p->run->forward(p, out->a[PRIME_P], out->a[PRIME_P]);
    memcpy(out->seed, seed, SEED_BYTES);
    out->known = true;
    return EILC_OK;
}

eilc_status split_ahead(evaluator *ev, split_operand *scratch, const gain *g, size_t index,
                        const uint8_t *seed, uint8_t *reply, eilc_error *error)
{
    if (!scratch->known || memcmp(scratch->seed, seed, SEED_BYTES) != 0) {
        TRY(expand(ev, seed, scratch, error));
    }
    const row second = gain_row(g, 2 * index + 1);
    product *sum = &ev->scratch;
    for (size_t i = 0; i < PRIME_COUNT; i++) {
        const modulus *m = &ev->ring->prime[i];
        m->run->multiply(m, sum->part[i].b, scratch->a[i], second.part[i]->b);
        m->run->multiply(m, sum->part[i].a, scratch->a[i], second.part[i]->a);
    }
    sum->started = true;
    product_finish_reply(ev, sum, split_samples(&g->tiling), g->tiling.stride, reply);
    return EILC_OK;
}

void split_write_seeds(const gain *g, uint8_t *out)
{
    for (size_t i = 0; i < g->count; i++) {
        memcpy(out + i * SEED_BYTES, gain_row(g, 2 * i).seed, SEED_BYTES);
    }
}
