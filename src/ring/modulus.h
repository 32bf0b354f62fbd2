/* A prime, its tables, and scalar arithmetic whose time does not depend on the residues. */
#ifndef EILC_RING_MODULUS_H
#define EILC_RING_MODULUS_H

#include "ring/kernels.h"

#if !defined(__SIZEOF_INT128__) || __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "eilc needs a 64-bit little-endian processor"
#endif
__extension__ typedef unsigned __int128 uint128;

/* A constant factor, in the two words that some arithmetic multiplies by quickest. For the scalar
 * code they are w and Shoup's ⌊w·2^64 / p⌋. */
typedef struct {
    uint64_t value, helper;
} factor;

/* The twiddles of one direction, in the order that a vector transform reads them. `head` serves the
 * layers in which a whole vector shares one, and the tails the shortest, with at most
 * TAIL_WORDS_LIMIT words for eight values. */
enum { TAIL_WORDS_LIMIT = 24 };
typedef struct {
    _Alignas(64) factor head[RING_N / 4];
    uint64_t tail[RING_N / 8 * TAIL_WORDS_LIMIT], subring_tail[SUBRING_N / 8 * TAIL_WORDS_LIMIT];
    factor top[3]; /* for the two longest layers, in a transform by four */
} vector_twiddles;

struct modulus {
    const kernels *run;
    uint64_t p;
    unsigned bits;       /* that hold a residue */
    unsigned power;      /* p is within 2^18 of 2^power */
    uint64_t barrett;    /* ⌊2^(bits + 63) / p⌋ */
    uint64_t fair_limit; /* the largest multiple of p below 2^64 */
    factor n_inverse;
    factor roots[RING_N], inverse_roots[RING_N]; /* entry k is ψ^±rev(k) */
    vector_twiddles forward, inverse;
};

void modulus_init(modulus *m, uint64_t p, unsigned bits, const kernels *run);

/* These three take public values only. */
factor modulus_factor(const modulus *m, uint64_t w);
uint64_t modulus_power(const modulus *m, uint64_t base, uint64_t exponent);
uint64_t modulus_invert(const modulus *m, uint64_t x);

/* All ones if the top bit of x is set. The empty assembly hides that the result is one of two
 * values, which a compiler might otherwise turn into a branch. */
static inline uint64_t sign_mask(uint64_t x)
{
    uint64_t mask = 0 - (x >> 63);
    __asm__("" : "+r"(mask));
    return mask;
}

/* From (−p, p), in two's complement, to [0, p). */
static inline uint64_t mod_signed(uint64_t x, uint64_t p)
{
    return x + (p & sign_mask(x));
}

/* From [0, p) to (−p/2, p/2). */
static inline int64_t mod_centre(uint64_t x, uint64_t p)
{
    return (int64_t)(x - (p & sign_mask(p / 2 - x)));
}

static inline uint64_t mod_add(uint64_t x, uint64_t y, uint64_t p)
{
    return mod_signed(x + y - p, p);
}

static inline uint64_t mod_subtract(uint64_t x, uint64_t y, uint64_t p)
{
    return mod_signed(x - y, p);
}

/* For x < 2^(2·bits + 2). The estimate of the quotient is at most 2 short. */
static inline uint64_t mod_reduce(const modulus *m, uint128 x)
{
    uint64_t top = (uint64_t)(x >> 64) << (65 - m->bits) | (uint64_t)x >> (m->bits - 1);
    uint64_t rest = (uint64_t)x - (uint64_t)((uint128)top * m->barrett >> 64) * m->p;
    return mod_signed(mod_signed(rest - 2 * m->p, 2 * m->p) - m->p, m->p);
}

static inline uint64_t mod_multiply(const modulus *m, uint64_t x, uint64_t y)
{
    return mod_reduce(m, (uint128)x * y);
}

/* x·w in [0, 2p), for any x. */
static inline uint64_t mod_scale_lazy(uint64_t x, factor w, uint64_t p)
{
    return x * w.value - (uint64_t)((uint128)x * w.helper >> 64) * p;
}

static inline uint64_t mod_scale(uint64_t x, factor w, uint64_t p)
{
    return mod_signed(mod_scale_lazy(x, w, p) - p, p);
}

/* Centres a residue of `from` < 128·p, and reduces it modulo p. */
static inline uint64_t mod_lift(const modulus *m, uint64_t x, uint64_t from)
{
    return mod_reduce(m, (uint64_t)mod_centre(x, from) + 64 * m->p);
}

#endif
