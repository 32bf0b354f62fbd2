/* The evaluator, and its work on ciphertexts that needs no multiplication. */
#include "crypto/evaluator.h"

#include "crypto/internal.h"
#include "ring/subring.h"

#include <stdlib.h>
#include <string.h>

eilc_status evaluator_create(params_id id, evaluator **out, eilc_error *error)
{
    const ring *r = NULL;
    *out = NULL;
    TRY(ring_get(id, &r, error));
    evaluator *ev = aligned_alloc(_Alignof(evaluator), sizeof *ev);
    if (ev == NULL) {
        return OUT_OF_MEMORY(error);
    }
    memset(ev, 0, sizeof *ev);
    ev->ring = r;
    const eilc_status status = stream_open(&ev->expander, error);
    if (status != EILC_OK) {
        evaluator_free(ev);
        return status;
    }
    *out = ev;
    return EILC_OK;
}

void evaluator_free(evaluator *ev)
{
    if (ev != NULL) {
        stream_close(&ev->expander);
        free(ev);
    }
}

uint64_t evaluator_products(const evaluator *ev)
{
    return ev->products;
}

eilc_status rlwe_read_fresh(evaluator *ev, const uint8_t *in, rlwe *out, eilc_error *error)
{
    const modulus *q = &ev->ring->prime[PRIME_Q];
    TRY(wire_read_fresh(ev->ring, &ev->expander, in, out->b, out->a, error));
    q->run->inverse(q, out->a, out->a);
    return EILC_OK;
}

void rlwe_write_reply(evaluator *ev, const rlwe *in, size_t slots, size_t stride, uint8_t *out)
{
    const modulus *q = &ev->ring->prime[PRIME_Q];
    poly_pair *reply = &ev->scratch.part[0];
    for (size_t i = 0; i < slots; i++) {
        reply->b[i] = in->b[i * stride];
    }
    q->run->forward(q, reply->a, in->a);
    wire_write_reply(ev->ring, reply->b, slots, reply->a, out);
}

eilc_status reply_add(evaluator *ev, uint8_t *sum, const uint8_t *more, size_t slots,
                      eilc_error *error)
{
    const modulus *q = &ev->ring->prime[PRIME_Q];
    poly_pair *x = &ev->scratch.part[0];
    poly_pair *y = &ev->scratch.part[1];
    TRY(wire_read_reply(ev->ring, sum, slots, x->b, x->a, error));
    TRY(wire_read_reply(ev->ring, more, slots, y->b, y->a, error));
    q->run->add(q, x->b, x->b, y->b, slots);
    q->run->add(q, x->a, x->a, y->a, RING_N);
    wire_write_reply(ev->ring, x->b, slots, x->a, sum);
    return EILC_OK;
}

static void add_shifted(const evaluator *ev, rlwe *sum, const rlwe *in, size_t shift, bool subtract)
{
    const modulus *q = &ev->ring->prime[PRIME_Q];
    subring_add_shifted(q, sum->b, in->b, shift, subtract);
    subring_add_shifted(q, sum->a, in->a, shift, subtract);
}

void rlwe_add_shifted(evaluator *ev, rlwe *sum, const rlwe *in, size_t shift)
{
    add_shifted(ev, sum, in, shift, false);
}

void rlwe_subtract_shifted(evaluator *ev, rlwe *sum, const rlwe *in, size_t shift)
{
    add_shifted(ev, sum, in, shift, true);
}
