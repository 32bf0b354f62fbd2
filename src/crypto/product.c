/* The external product: centre b and a, multiply by a tile modulo qP, and divide the sum by P. */
#include "crypto/evaluator.h"
#include "crypto/internal.h"
#include "ring/subring.h"

#include <string.h>

/* From coefficients modulo q to their transform modulo P. */
static void transform_lifted(const ring *r, uint64_t *out, const uint64_t *in)
{
    const modulus *p = &r->prime[PRIME_P];
    p->run->lift(p, out, in, r->prime[PRIME_Q].p, RING_N);
    p->run->forward(p, out, out);
}

void operand_lift_a(const ring *r, operand *out, const uint64_t *a)
{
    transform_lifted(r, out->part[PRIME_P].a, a);
}

void operand_spread_b(const ring *r, operand *out)
{
    const modulus *q = &r->prime[PRIME_Q];
    const modulus *p = &r->prime[PRIME_P];
    uint64_t *b = out->part[PRIME_Q].b;
    uint64_t *lifted = out->part[PRIME_P].b;
    p->run->lift(p, lifted, b, q->p, SUBRING_N);
    p->run->embed(p, lifted);
    q->run->embed(q, b);
}

/* A coefficient of b reaches only the same coefficient of the plaintext, so those that the product
 * does not use are dropped, and the transforms shrink to the subring. `b` may be out's own. */
static void prepare_b(const ring *r, const uint64_t *b, size_t stride, operand *out)
{
    const modulus *q = &r->prime[PRIME_Q];
    uint64_t *kept = out->part[PRIME_Q].b;
    if (subring_spacing(stride) == 1) {
        transform_lifted(r, out->part[PRIME_P].b, b);
        q->run->forward(q, kept, b);
        return;
    }
    for (size_t i = 0; i < SUBRING_N; i++) {
        kept[i] = b[i * SUBRING_SPACING];
    }
    operand_spread_b(r, out);
}

/* A product streams the rest of the tile itself, and so the middle is fetched, for both primes to
 * gain. That spreads the reading of a large gain about evenly over the time. */
void operand_prepare(evaluator *ev, const rlwe *in, size_t stride, const lookahead *ahead,
                     operand *out)
{
    const ring *r = ev->ring;
    const modulus *q = &r->prime[PRIME_Q];
    const modulus *p = &r->prime[PRIME_P];
    uint64_t *lifted = out->part[PRIME_P].a;
    prepare_b(r, in->b, stride, out);
    p->run->lift(p, lifted, in->a, q->p, RING_N);
    if (ahead == NULL) {
        q->run->forward(q, out->part[PRIME_Q].a, in->a);
        p->run->forward(p, lifted, lifted);
        return;
    }
    const rgsw *tile = &ahead->g->tiles[ahead->tile];
    q->run->forward_fetching(q, out->part[PRIME_Q].a, in->a, tile->part[PRIME_Q].by_a.a,
                             FETCH_LIMIT);
    p->run->forward_fetching(p, lifted, lifted, ahead->input, sizeof *ahead->input);
}

eilc_status operand_read_fresh(evaluator *ev, const uint8_t *in, size_t stride, rlwe *expanded,
                               operand *out, eilc_error *error)
{
    const modulus *q = &ev->ring->prime[PRIME_Q];
    uint64_t *b = expanded != NULL ? expanded->b : out->part[PRIME_Q].b;
    uint64_t *a = expanded != NULL ? expanded->a : out->part[PRIME_P].a;
    TRY(wire_read_fresh(ev->ring, &ev->expander, in, b, out->part[PRIME_Q].a, error));
    q->run->inverse(q, a, out->part[PRIME_Q].a);
    operand_lift_a(ev->ring, out, a);
    prepare_b(ev->ring, b, stride, out);
    return EILC_OK;
}

void product_clear(product *sum)
{
    sum->started = false;
}

void product_add(evaluator *ev, product *sum, const gain *g, size_t tile, const operand *in)
{
    for (size_t i = 0; i < PRIME_COUNT; i++) {
        const modulus *m = &ev->ring->prime[i];
        m->run->accumulate(m, &sum->part[i], &in->part[i], &g->tiles[tile].part[i], sum->started);
    }
    sum->started = true;
    ev->products++;
}

/* x − centre(x mod P) is the multiple of P nearest to x, so it divides exactly modulo q. */
void divide_whole(const ring *r, uint64_t *out, uint64_t *mod_q, uint64_t *mod_p)
{
    const modulus *q = &r->prime[PRIME_Q];
    const modulus *p = &r->prime[PRIME_P];
    p->run->inverse(p, mod_p, mod_p);
    q->run->lift(q, mod_p, mod_p, p->p, RING_N);
    q->run->inverse(q, mod_q, mod_q);
    q->run->scale_difference(q, out, mod_q, mod_p, r->special_inverse.value, RING_N);
}

void divide_slots(const ring *r, uint64_t *mod_q, uint64_t *mod_p, size_t slots, size_t stride)
{
    const modulus *q = &r->prime[PRIME_Q];
    const modulus *p = &r->prime[PRIME_P];
    const size_t count = (slots + GROUP - 1) / GROUP * GROUP;
    subring_slots(p, mod_p, slots, stride);
    q->run->lift(q, mod_p, mod_p, p->p, count);
    subring_slots(q, mod_q, slots, stride);
    q->run->scale_difference(q, mod_q, mod_q, mod_p, r->special_inverse.value, count);
}

/* Makes `part` hold the sum, for the caller to use up. */
static void take(product *sum)
{
    if (!sum->started) {
        memset(sum->part, 0, sizeof sum->part);
    }
    product_clear(sum);
}

void product_finish_slots(evaluator *ev, product *sum, size_t stride, rlwe *out)
{
    poly_pair *mod_q = &sum->part[PRIME_Q];
    poly_pair *mod_p = &sum->part[PRIME_P];
    take(sum);
    divide_whole(ev->ring, out->a, mod_q->a, mod_p->a);

    if (subring_spacing(stride) == 1) {
        divide_whole(ev->ring, out->b, mod_q->b, mod_p->b);
        return;
    }
    divide_slots(ev->ring, mod_q->b, mod_p->b, SUBRING_N, SUBRING_SPACING);
    memset(out->b, 0, sizeof out->b);
    for (size_t i = 0; i < SUBRING_N; i++) {
        out->b[i * SUBRING_SPACING] = mod_q->b[i];
    }
}

void product_finish_reply(evaluator *ev, product *sum, size_t slots, size_t stride, uint8_t *out)
{
    const ring *r = ev->ring;
    const modulus *q = &r->prime[PRIME_Q];
    const modulus *p = &r->prime[PRIME_P];
    poly_pair *mod_q = &sum->part[PRIME_Q];
    poly_pair *mod_p = &sum->part[PRIME_P];
    take(sum);
    divide_slots(r, mod_q->b, mod_p->b, slots, stride);

    /* As divide_whole(), but among transforms, which is how decryption wants a. */
    p->run->inverse(p, mod_p->a, mod_p->a);
    q->run->lift(q, mod_p->a, mod_p->a, p->p, RING_N);
    q->run->forward(q, mod_p->a, mod_p->a);
    q->run->scale_difference(q, mod_q->a, mod_q->a, mod_p->a, r->special_inverse.value, RING_N);
    wire_write_reply(r, mod_q->b, slots, mod_q->a, out);
}
