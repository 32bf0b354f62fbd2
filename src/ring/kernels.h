/* The loops that a back end supplies for one prime p.
 *
 * Every residue that goes in or comes out is in [0, p), so all back ends give the same bits. Arrays
 * hold RING_N residues unless a count is given, need no alignment, and `out` may be an input. No
 * kernel branches or indexes on a residue, except accept(), whose input is public.
 *
 * Entry j of the transform of f is f(ψ^(2·rev(j) + 1)), where rev reverses 12 bits and
 * ψ = g^((p − 1) / 2N) for the least non-residue g. Messages and job files depend on this. */
#ifndef EILC_RING_KERNELS_H
#define EILC_RING_KERNELS_H

#include "ring/params.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct modulus modulus;
typedef uint64_t poly[RING_N];

/* The widest vector, in residues. */
enum { GROUP = 8 };

enum { FETCH_LIMIT = 96 * 1024 };

/* The subring is that of the polynomials in X^SUBRING_SPACING. */
enum { SUBRING_SPACING = 8, SUBRING_N = RING_N / SUBRING_SPACING };

/* A prime's share of a ciphertext, and of an RGSW tile: the rows that multiply b and a. */
typedef struct {
    poly b, a;
} poly_pair;
typedef struct {
    poly_pair by_b, by_a;
} poly_square;

typedef struct {
    /* Fills the modulus's vector twiddles; NULL if the kernels need none. */
    void (*prepare)(modulus *m);

    void (*forward)(const modulus *m, uint64_t *out, const uint64_t *in);
    void (*inverse)(const modulus *m, uint64_t *out, const uint64_t *in);

    /* forward(), which may meanwhile fetch some memory that will be wanted next, since it leaves
     * the bus idle. At most FETCH_LIMIT bytes; they are never read. */
    void (*forward_fetching)(const modulus *m, uint64_t *out, const uint64_t *in, const void *next,
                             size_t bytes);

    /* The transforms in place for the subring, whose SUBRING_N coefficients stand at the start. Its
     * transforms repeat each entry SUBRING_SPACING times, and the other powers of X cancel in the
     * sum over such a run, so extract() takes any transform. It spoils the rest of the array. */
    void (*embed)(const modulus *m, uint64_t *values);
    void (*extract)(const modulus *m, uint64_t *values);

    /* The layers that join values `width` or more apart, in place. For a polynomial read as rows of
     * that width, a power of two from GROUP to N/2, they transform each column modulo Y^rows + 1.
     * The inverse divides by N, and so by `width` too much. */
    void (*forward_across)(const modulus *m, uint64_t *values, size_t width);
    void (*inverse_across)(const modulus *m, uint64_t *values, size_t width);

    void (*multiply)(const modulus *m, uint64_t *out, const uint64_t *x, const uint64_t *y);

    /* sum = x.b·tile.by_b + x.a·tile.by_a, plus the old sum if `keep`. */
    void (*accumulate)(const modulus *m, poly_pair *sum, const poly_pair *x,
                       const poly_square *tile, bool keep);

    /* out = (x − y)·factor. The count is a multiple of GROUP and the factor is public. */
    void (*scale_difference)(const modulus *m, uint64_t *out, const uint64_t *x, const uint64_t *y,
                             uint64_t factor, size_t count);

    void (*add)(const modulus *m, uint64_t *out, const uint64_t *x, const uint64_t *y,
                size_t count);

    /* Also takes negative x, in two's complement, if x − y is at least −p. */
    void (*subtract)(const modulus *m, uint64_t *out, const uint64_t *x, const uint64_t *y,
                     size_t count);

    /* From [0, p) to (−p/2, p/2), in two's complement. The count is a multiple of GROUP. */
    void (*centre)(const modulus *m, uint64_t *values, size_t count);

    /* Centres residues of the ring's other prime, `from`, and reduces them modulo p. The count is
     * a multiple of GROUP. */
    void (*lift)(const modulus *m, uint64_t *out, const uint64_t *in, uint64_t from, size_t count);

    /* Residue i goes into bit stream i mod GROUP, lowest bit first, and the streams take turns by
     * little-endian 64-bit words. Unpacking returns whether all residues are below p. */
    void (*pack)(const modulus *m, uint8_t *out, const uint64_t *in);
    bool (*unpack)(const modulus *m, uint64_t *out, const uint8_t *in);

    /* Reduces random words in place, a GROUP at a time from `start`. Stops before the first group
     * with a word of m->fair_limit or more, and returns its index, or RING_N. */
    size_t (*accept)(const modulus *m, uint64_t *words, size_t start);

    /* out = x + e, with e[i] drawn from words[i] as NOISE_THRESHOLDS describes. */
    void (*add_noise)(const modulus *m, uint64_t *out, const uint64_t *x, const uint64_t *words);
} kernels;

extern const kernels kernels_portable;
extern const kernels kernels_avx2, kernels_avx2_51, kernels_avx2_wide;
extern const kernels kernels_avx512, kernels_avx512_wide;
extern const kernels kernels_neon;

#endif
