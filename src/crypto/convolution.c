#include "crypto/convolution.h"

#include "crypto/convolution_spectrum.h"
#include "os/memory.h"

#include <stdlib.h>

/* One thread's share of the work. */
typedef struct {
    product sum;
    convolution_engine *engine;
    evaluator *ev;
    size_t thread;
    eilc_status status;
    eilc_error error;
} share;

struct convolution_engine {
    share shares[2];
    size_t threads;
    convolution_layout layout;
    const gain *taps;
    convolution_spectrum *spectrum; /* NULL for a short convolution */

    /* The arguments of the call under way. */
    const uint8_t *fresh;
    const gain *ends;
    size_t reach;
    uint8_t *replies;

    operand inputs[];
};

static size_t input_count(const convolution_layout *f)
{
    return convolution_blocks(f) * f->channels;
}

static size_t own_bytes(const convolution_layout *f)
{
    return sizeof(convolution_engine) + input_count(f) * sizeof(operand);
}

size_t convolution_engine_bytes(const convolution_layout *f)
{
    return own_bytes(f) + convolution_spectrum_bytes(f);
}

eilc_status convolution_engine_create(params_id id, const convolution_layout *f, const gain *g,
                                      bool threads, convolution_engine **out, eilc_error *error)
{
    enum { PARALLEL_MIN_INPUTS = 8 };
    *out = NULL;
    convolution_engine *e = memory_allocate(own_bytes(f));
    if (e == NULL) {
        return OUT_OF_MEMORY(error);
    }
    e->threads = threads && input_count(f) >= PARALLEL_MIN_INPUTS ? 2 : 1;
    e->layout = *f;
    e->taps = g;
    eilc_status status = convolution_spectrum_create(f, g, &e->spectrum, error);
    for (size_t i = 0; i < 2; i++) {
        share *s = &e->shares[i];
        s->engine = e;
        s->ev = NULL;
        s->thread = i;
        product_clear(&s->sum);
        if (i < e->threads && status == EILC_OK) {
            status = evaluator_create(id, &s->ev, error);
        }
    }
    if (status != EILC_OK) {
        convolution_engine_free(e);
        return status;
    }
    *out = e;
    return EILC_OK;
}

void convolution_engine_free(convolution_engine *e)
{
    if (e != NULL) {
        evaluator_free(e->shares[0].ev);
        evaluator_free(e->shares[1].ev);
        free(e->spectrum);
        free(e);
    }
}

static void run_shares(convolution_engine *e, void (*work)(void *))
{
    if (e->threads == 2) {
        run_both(work, &e->shares[0], &e->shares[1]);
    } else {
        work(&e->shares[0]);
    }
}

static void read_inputs(void *context)
{
    share *s = context;
    convolution_engine *e = s->engine;
    const size_t bytes = fresh_bytes(s->ev->ring->id);
    s->status = EILC_OK;
    for (size_t i = s->thread; i < input_count(&e->layout) && s->status == EILC_OK;
         i += e->threads) {
        s->status =
            operand_read_fresh(s->ev, e->fresh + i * bytes, 1, NULL, &e->inputs[i], &s->error);
    }
}

eilc_status convolution_read(convolution_engine *e, const uint8_t *fresh, eilc_error *error)
{
    e->fresh = fresh;
    run_shares(e, read_inputs);
    const share *worse = &e->shares[e->shares[0].status == EILC_OK ? e->threads - 1 : 0];
    return worse->status == EILC_OK ? EILC_OK
                                    : FAIL(error, worse->status, "%s", worse->error.message);
}

static void multiply_ends(void *context)
{
    share *s = context;
    const convolution_engine *e = s->engine;
    const tiling *t = &e->ends->tiling;
    const size_t channels = e->layout.channels;
    const size_t across = tiling_across(t);
    for (size_t i = s->thread; i < tiling_down(t); i += e->threads) {
        for (size_t column = 0; column < across; column++) {
            const size_t block = convolution_end_block(&e->layout, e->reach, column / channels);
            product_add(s->ev, &s->sum, e->ends, i * across + column,
                        &e->inputs[block * channels + column % channels]);
        }
        product_finish_reply(s->ev, &s->sum, tiling_slots(t), t->stride,
                             e->replies + i * reply_bytes(s->ev->ring->id, tiling_slots(t)));
    }
}

void convolution_apply_ends(convolution_engine *e, const gain *g, size_t reach, uint8_t *replies)
{
    e->ends = g;
    e->reach = reach;
    e->replies = replies;
    run_shares(e, multiply_ends);
}

static void multiply_spectrum(void *context)
{
    const share *s = context;
    const convolution_engine *e = s->engine;
    convolution_spectrum_multiply(e->spectrum, s->ev, e->inputs, s->thread, e->threads);
}

static product *sum_directly(share *s, size_t output, size_t place)
{
    const convolution_engine *e = s->engine;
    const convolution_layout *f = &e->layout;
    const size_t pieces = tiling_down(&e->taps->tiling);
    for (size_t block = place < pieces ? 0 : place + 1 - pieces;
         block <= place && block < convolution_blocks(f); block++) {
        const size_t tile = ((place - block) * f->outputs + output) * f->channels;
        for (size_t channel = 0; channel < f->channels; channel++) {
            product_add(s->ev, &s->sum, e->taps, tile + channel,
                        &e->inputs[block * f->channels + channel]);
        }
    }
    return &s->sum;
}

static void write_replies(void *context)
{
    share *s = context;
    const convolution_engine *e = s->engine;
    const convolution_layout *f = &e->layout;
    const convolution_span span = convolution_replies(f);
    const size_t bytes = reply_bytes(s->ev->ring->id, convolution_slots(f));
    for (size_t i = s->thread; i < span.count * f->outputs; i += e->threads) {
        product *sum = e->spectrum != NULL
                           ? convolution_spectrum_sum(e->spectrum, i)
                           : sum_directly(s, i / span.count, span.first + i % span.count);
        product_finish_reply(s->ev, sum, convolution_slots(f), 1, e->replies + i * bytes);
    }
}

void convolution_apply(convolution_engine *e, uint8_t *replies)
{
    e->replies = replies;
    if (e->spectrum != NULL) {
        run_shares(e, multiply_spectrum);
    }
    run_shares(e, write_replies);
}

uint64_t convolution_products(const convolution_engine *e)
{
    return e->shares[0].ev->products + (e->threads == 2 ? e->shares[1].ev->products : 0);
}
