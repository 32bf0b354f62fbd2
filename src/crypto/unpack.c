/* Unpacking by automorphisms (Jang et al., arXiv 2406.14372).
 *
 * With τ slots, and for ζ = τ, τ/2, ..., 2, each ciphertext c splits into c + ψ(c) and
 * X^(−N/ζ)·(c − ψ(c)), where ψ is X → X^(ζ+1). All of this maps slots to slots, so b is carried as
 * its τ slots alone and only a needs whole transforms.
 *
 * Until the end, an operand's a is final but its b is borrowed: see a_of() and b_of(). */
#include "crypto/evaluator.h"
#include "crypto/internal.h"
#include "ring/subring.h"

#include <string.h>

/* The coefficients of a, and the slots of b. */
static uint64_t *a_of(operand *node)
{
    return node->part[PRIME_P].b;
}

static uint64_t *b_of(operand *node)
{
    return node->part[PRIME_Q].b;
}

/* Each level doubles the slots, so the input is divided by their number first. */
static void start(const ring *r, size_t slots, const rlwe *in, operand *root)
{
    const modulus *q = &r->prime[PRIME_Q];
    const uint64_t inverse = q->p - (q->p - 1) / slots; /* since slots divides q − 1 */
    for (size_t i = 0; i < slots; i++) {
        b_of(root)[i] = mod_multiply(q, in->b[i * (RING_N / slots)], inverse);
    }
    q->run->scale_difference(q, a_of(root), in->a, POLY_ZERO, inverse, RING_N);
    q->run->forward(q, root->part[PRIME_Q].a, a_of(root));
    operand_lift_a(r, root, a_of(root));
}

/* ψ(c) under the same key: the slots of b, and a as coefficients and transformed modulo q. */
typedef struct {
    const uint64_t *b, *a, *a_transform;
} image;

static image apply_automorphism(evaluator *ev, const unpack_key *key, size_t level, operand *node)
{
    const ring *r = ev->ring;
    const modulus *q = &r->prime[PRIME_Q];
    poly_pair *work = ev->scratch.part;
    for (size_t i = 0; i < PRIME_COUNT; i++) {
        const modulus *m = &r->prime[i];
        m->run->multiply(m, work[i].b, node->part[i].a, key->level[level].part[i].b);
        m->run->multiply(m, work[i].a, node->part[i].a, key->level[level].part[i].a);
    }
    poly_pair *switched = &work[PRIME_Q];
    poly_pair *mapped = &work[PRIME_P];
    divide_slots(r, switched->b, work[PRIME_P].b, key->slots, RING_N / key->slots);
    q->run->add(q, switched->b, switched->b, b_of(node), key->slots);
    divide_whole(r, switched->a, switched->a, work[PRIME_P].a);

    const size_t exponent = (key->slots >> level) + 1;
    subring_automorphism(q, mapped->b, switched->b, key->slots, exponent);
    subring_automorphism(q, mapped->a, switched->a, RING_N, exponent);
    q->run->forward(q, switched->a, mapped->a);
    return (image){.b = mapped->b, .a = mapped->a, .a_transform = switched->a};
}

/* out = X^−shift·(x − y) modulo X^n + 1. */
static void shift_difference(const modulus *q, uint64_t *out, const uint64_t *x, const uint64_t *y,
                             size_t n, size_t shift)
{
    q->run->subtract(q, out, x + shift, y + shift, n - shift);
    q->run->subtract(q, out + n - shift, y, x, shift);
}

/* odd = X^(−N/ζ)·(c − ψ(c)) */
static void take_odd(const ring *r, size_t slots, size_t zeta, operand *c, image psi, operand *odd)
{
    const modulus *q = &r->prime[PRIME_Q];
    const size_t run = RING_N / zeta;
    shift_difference(q, b_of(odd), b_of(c), psi.b, slots, slots / zeta);
    shift_difference(q, a_of(odd), a_of(c), psi.a, RING_N, run);
    operand_lift_a(r, odd, a_of(odd));

    /* The transform of X^(−N/ζ) is constant on each of ζ runs: ± a twiddle of the ζ/2 layer. */
    for (size_t k = 0; k < zeta; k++) {
        const uint64_t root = q->inverse_roots[(zeta + k) / 2].value;
        q->run->scale_difference(q, odd->part[PRIME_Q].a + k * run, c->part[PRIME_Q].a + k * run,
                                 psi.a_transform + k * run, k % 2 == 0 ? root : q->p - root, run);
    }
}

/* c += ψ(c) */
static void keep_even(const ring *r, size_t slots, operand *c, image psi)
{
    const modulus *q = &r->prime[PRIME_Q];
    q->run->add(q, b_of(c), b_of(c), psi.b, slots);
    q->run->add(q, c->part[PRIME_Q].a, c->part[PRIME_Q].a, psi.a_transform, RING_N);
    q->run->add(q, a_of(c), a_of(c), psi.a, RING_N);
    operand_lift_a(r, c, a_of(c));
}

static void finish_b(const ring *r, size_t slots, operand *node)
{
    uint64_t kept[UNPACK_MAX_SLOTS];
    uint64_t *b = b_of(node);
    memcpy(kept, b, slots * sizeof *b);
    memset(b, 0, SUBRING_N * sizeof *b);
    for (size_t i = 0; i < slots; i++) {
        b[i * (SUBRING_N / slots)] = kept[i];
    }
    operand_spread_b(r, node);
}

void rlwe_unpack(evaluator *ev, const unpack_key *key, const rlwe *in, size_t count, operand *out)
{
    if (count == 0) {
        return;
    }
    start(ev->ring, key->slots, in, out);
    for (size_t level = 0; level < key->levels; level++) {
        /* out[i] holds the slots i, i + step, i + 2·step, ... */
        const size_t step = (size_t)1 << level;
        for (size_t i = 0; i < step && i < count; i++) {
            const image psi = apply_automorphism(ev, key, level, &out[i]);
            if (i + step < count) {
                take_odd(ev->ring, key->slots, key->slots / step, &out[i], psi, &out[i + step]);
            }
            keep_even(ev->ring, key->slots, &out[i], psi);
        }
    }
    for (size_t i = 0; i < count; i++) {
        finish_b(ev->ring, key->slots, &out[i]);
    }
}
