/* Encryption modulo qP: the tiles of gains, and the keys that unpack. */
#include "crypto/secret.h"
#include "crypto/secret_internal.h"
#include "os/memory.h"
#include "ring/subring.h"

#include <openssl/crypto.h>
#include <string.h>

/* Sets b = a·secret + e, for a secret given as its transforms. Spoils scratch[0] and scratch[1]. */
static eilc_status encrypt_zero(secret_key *key, poly *secret, row out, eilc_error *error)
{
    const modulus *q = &key->ring->prime[PRIME_Q];
    const modulus *p = &key->ring->prime[PRIME_P];
    TRY(stream_start_public(&key->uniform, out.seed, error));
    TRY(row_expand(key->ring, &key->uniform, out, error));
    TRY(stream_start_secret(&key->noise, error));
    TRY(stream_words(&key->noise, key->scratch[PRIME_P], RING_N, error));
    q->run->add_noise(q, key->scratch[PRIME_Q], POLY_ZERO, key->scratch[PRIME_P]);
    p->run->lift(p, key->scratch[PRIME_P], key->scratch[PRIME_Q], q->p, RING_N);
    for (size_t i = 0; i < PRIME_COUNT; i++) {
        const modulus *m = &key->ring->prime[i];
        uint64_t *noise = key->scratch[i];
        m->run->forward(m, noise, noise);
        m->run->multiply(m, out.part[i]->b, out.part[i]->a, secret[i]);
        m->run->add(m, out.part[i]->b, out.part[i]->b, noise, RING_N);
    }
    return EILC_OK;
}

/* out = P·in modulo q. Modulo P it is zero, so a message touches only a row's part modulo q. */
static void times_special(const ring *r, uint64_t *out, const uint64_t *in)
{
    const modulus *q = &r->prime[PRIME_Q];
    q->run->scale_difference(q, out, in, POLY_ZERO, r->prime[PRIME_P].p, RING_N);
}

/* Σ_i Σ_t K[i,t]·X^(i·stride − t) for one tile. */
static void encode_tile(const tiling *t, const int64_t *matrix, size_t tile, uint64_t q,
                        uint64_t *out)
{
    const size_t top = tile / tiling_across(t) * t->height;
    const size_t left = tile % tiling_across(t) * t->width;
    memset(out, 0, sizeof(poly));
    const tiling s = *t; /* which the stores cannot touch */
    for (size_t i = 0; i < s.height && top + i < s.rows; i++) {
        for (size_t k = 0; k < s.width && left + k < s.cols; k++) {
            const uint64_t entry = (uint64_t)matrix[(top + i) * s.cols + left + k];
            const bool wraps = k > i * s.stride;
            out[(RING_N + i * s.stride - k) % RING_N] = mod_signed(wraps ? 0 - entry : entry, q);
        }
    }
}

static eilc_status encrypt_tile(secret_key *key, const int64_t *matrix, gain *g, size_t tile,
                                eilc_error *error)
{
    const modulus *q = &key->ring->prime[PRIME_Q];
    poly_square *rows = &g->tiles[tile].part[PRIME_Q];
    uint64_t *message = key->scratch[2];
    TRY(encrypt_zero(key, key->transform, gain_row(g, 2 * tile), error));
    TRY(encrypt_zero(key, key->transform, gain_row(g, 2 * tile + 1), error));
    encode_tile(&g->tiling, matrix, tile, q->p, message);
    q->run->forward(q, message, message);
    times_special(key->ring, message, message);
    q->run->add(q, rows->by_b.b, rows->by_b.b, message, RING_N);
    q->run->multiply(q, message, message, key->transform[PRIME_Q]);
    q->run->subtract(q, rows->by_a.b, rows->by_a.b, message, RING_N);
    return EILC_OK;
}

/* One thread's tiles. */
typedef struct {
    secret_key *key;
    const int64_t *matrix;
    gain *g;
    size_t begin, end;
    eilc_status status;
    eilc_error error;
} share;

static void encrypt_share(void *context)
{
    share *s = context;
    for (size_t tile = s->begin; tile < s->end && s->status == EILC_OK; tile++) {
        s->status = encrypt_tile(s->key, s->matrix, s->g, tile, &s->error);
    }
}

static eilc_status encrypt_tiles(secret_key *key, const int64_t *matrix, gain *g, eilc_error *error)
{
    share first = {.key = key, .matrix = matrix, .g = g, .end = g->count};
    share second = first;
    if (g->count < PARALLEL_MIN_TILES) {
        encrypt_share(&first);
    } else {
        TRY(secret_copy(key, &second.key, error));
        first.end = second.begin = g->count / 2;
        run_both(encrypt_share, &first, &second);
        secret_free(second.key);
    }
    const share *worse = first.status != EILC_OK ? &first : &second;
    return worse->status == EILC_OK ? EILC_OK
                                    : FAIL(error, worse->status, "%s", worse->error.message);
}

eilc_status secret_encrypt_gain(secret_key *key, const tiling *t, const int64_t *matrix, gain **out,
                                eilc_error *error)
{
    gain *g = NULL;
    *out = NULL;
    TRY(gain_allocate(key->ring, t, &g, error));
    const eilc_status status = encrypt_tiles(key, matrix, g, error);
    OPENSSL_cleanse(key->scratch, sizeof key->scratch);
    if (status != EILC_OK) {
        gain_free(g);
        return status;
    }
    *out = g;
    return EILC_OK;
}

/* The inverse of an odd number modulo 2N. */
static size_t invert_exponent(size_t exponent)
{
    size_t inverse = 1;
    while (inverse * exponent % ((size_t)2 * RING_N) != 1) {
        inverse += 2;
    }
    return inverse;
}

/* `mapped` is room for the transforms of ψ⁻¹(s). */
static eilc_status encrypt_level(secret_key *key, unpack_key *out, size_t level, poly *mapped,
                                 eilc_error *error)
{
    const size_t exponent = invert_exponent((out->slots >> level) + 1);
    for (size_t i = 0; i < PRIME_COUNT; i++) {
        const modulus *m = &key->ring->prime[i];
        secret_coefficients(key, m, key->scratch[0]);
        subring_automorphism(m, mapped[i], key->scratch[0], RING_N, exponent);
        m->run->forward(m, mapped[i], mapped[i]);
    }
    TRY(encrypt_zero(key, mapped, unpack_key_row(out, level), error));

    const modulus *q = &key->ring->prime[PRIME_Q];
    uint64_t *b = out->level[level].part[PRIME_Q].b;
    times_special(key->ring, key->scratch[0], key->transform[PRIME_Q]);
    q->run->subtract(q, b, b, key->scratch[0], RING_N);
    return EILC_OK;
}

eilc_status secret_make_unpack_key(secret_key *key, size_t slots, unpack_key **out,
                                   eilc_error *error)
{
    unpack_key *made = NULL;
    *out = NULL;
    TRY(unpack_key_allocate(key->ring, slots, &made, error));
    poly *mapped = memory_allocate_locked(PRIME_COUNT * sizeof(poly));
    eilc_status status = mapped != NULL ? EILC_OK : OUT_OF_MEMORY(error);
    for (size_t level = 0; level < made->levels && status == EILC_OK; level++) {
        status = encrypt_level(key, made, level, mapped, error);
    }
    memory_free_locked(mapped, PRIME_COUNT * sizeof(poly));
    OPENSSL_cleanse(key->scratch, sizeof key->scratch);
    if (status != EILC_OK) {
        unpack_key_free(made);
        return status;
    }
    *out = made;
    return EILC_OK;
}
