/* The stored trial, and the update Θ ← Θ ⊞ K ⊡ E. */
#include "cloud/learning.h"

#include "os/clock.h"

#include <string.h>

void learning_allocate(arena *a, cloud *c)
{
    const shape *s = c->shape;
    const size_t across = shape_convolves(s) ? 0 : tiling_across(&s->gains[GAIN_LEARNING]);
    c->next_state = arena_alloc(a, message_bytes(s, MESSAGE_STATE), 1);
    c->record = arena_alloc(a, message_bytes(s, MESSAGE_RECORD), 1);
    c->learning.errors = arena_alloc(a, across, sizeof(rlwe));
    if (s->feedback == FEEDBACK_INTEGER) {
        c->learning.reference = arena_alloc(a, across, sizeof(rlwe));
    }
}

static eilc_status fold_reference(cloud *c, eilc_error *error)
{
    const tiling *t = &c->shape->gains[GAIN_LEARNING];
    for (size_t i = 0; i < t->cols; i++) {
        TRY(rlwe_read_fresh(c->evaluator, c->job->constants + (1 + i) * c->fresh, c->scratch,
                            error));
        rlwe_add_shifted(c->evaluator, &c->learning.reference[i / t->width], c->scratch,
                         i % t->width);
    }
    return EILC_OK;
}

eilc_status learning_open(cloud *c, bool threads, eilc_error *error)
{
    const shape *s = c->shape;
    if (shape_convolves(s)) {
        return convolution_engine_create(s->parameters, &s->convolution,
                                         c->job->gains[GAIN_LEARNING], threads,
                                         &c->learning.convolution, error);
    }
    TRY(gain_workspace_create(s->parameters, &s->gains[GAIN_LEARNING], threads,
                              &c->learning.workspace, error));
    return s->feedback == FEEDBACK_INTEGER ? fold_reference(c, error) : EILC_OK;
}

void learning_close(cloud *c)
{
    gain_workspace_free(c->learning.workspace);
    convolution_engine_free(c->learning.convolution);
}

static size_t after_sealed(const cloud *c)
{
    return MESSAGE_HEADER_BYTES + update_state_bytes(c->shape);
}

void learning_take_output(cloud *c, size_t index, const uint8_t *fresh, const rlwe *expanded)
{
    const double started = clock_seconds();
    const size_t width = c->shape->gains[GAIN_LEARNING].width;
    rlwe *error = &c->learning.errors[index / width];
    if (index % width == 0) {
        *error = c->learning.reference[index / width];
    }
    rlwe_subtract_shifted(c->evaluator, error, expanded, index % width);
    memcpy(c->record + after_sealed(c) + index * c->fresh, fresh, c->fresh);
    c->learning_seconds += clock_seconds() - started;
}

/* Unless the client accumulates, the cloud keeps the sum of all increments. */
static eilc_status accumulate(cloud *c, uint8_t *increment, eilc_error *error)
{
    const tiling *t = &c->shape->gains[GAIN_LEARNING];
    const size_t slots = tiling_slots(t);
    const size_t bytes = reply_bytes(c->shape->parameters, slots);
    const uint8_t *before = c->state + after_sealed(c);
    for (size_t i = 0; i < tiling_down(t); i++) {
        TRY(reply_add(c->evaluator, increment + i * bytes, before + i * bytes, slots, error));
    }
    return EILC_OK;
}

static eilc_status multiply(cloud *c, const uint8_t *errors, uint8_t *increment, eilc_error *error)
{
    const shape *s = c->shape;
    learning_work *w = &c->learning;
    if (s->feedback != FEEDBACK_INTEGER) {
        for (size_t i = 0; i < tiling_across(&s->gains[GAIN_LEARNING]); i++) {
            TRY(rlwe_read_fresh(c->evaluator, errors + i * c->fresh, &w->errors[i], error));
        }
    }
    const uint64_t before = evaluator_products(c->evaluator);
    gain_apply(c->evaluator, w->workspace, c->job->gains[GAIN_LEARNING], w->errors, increment);
    w->products = evaluator_products(c->evaluator) - before;
    return s->client_accumulates ? EILC_OK : accumulate(c, increment, error);
}

static eilc_status convolve(cloud *c, const uint8_t *errors, uint8_t *increment, eilc_error *error)
{
    const shape *s = c->shape;
    convolution_engine *engine = c->learning.convolution;
    const uint64_t before = convolution_products(engine);
    TRY(convolution_read(engine, errors, error));
    uint8_t *replies = increment + update_replies_bytes(s, GAIN_LEARNING);
    for (gain_role role = GAIN_NEAR; role <= GAIN_FAR; role++) {
        if (shape_has_gain(s, role)) {
            convolution_apply_ends(engine, c->job->gains[role], s->reach[role - GAIN_NEAR],
                                   replies);
            replies += update_replies_bytes(s, role);
        }
    }
    convolution_apply(engine, increment);
    c->learning.products = convolution_products(engine) - before;
    return EILC_OK;
}

void learning_restate(cloud *c, const uint8_t *request)
{
    memcpy(c->state + MESSAGE_HEADER_BYTES, request, update_state_bytes(c->shape));
    memset(c->state + after_sealed(c), 0, update_increment_bytes(c->shape));
}

eilc_status learning_update(cloud *c, const uint8_t *request, eilc_error *error)
{
    const shape *s = c->shape;
    const size_t sealed = update_state_bytes(s);
    uint8_t *next = c->next_state;
    TRY((shape_convolves(s) ? convolve : multiply)(c, request + sealed, next + after_sealed(c),
                                                   error));

    message_write_header(s, c->record, (message_header){MESSAGE_RECORD, 0, c->trial});
    memcpy(c->record + MESSAGE_HEADER_BYTES, request,
           message_bytes(s, MESSAGE_LEARN) - MESSAGE_HEADER_BYTES);
    c->trial++;
    message_write_header(s, next, (message_header){MESSAGE_STATE, 0, c->trial});
    memcpy(next + MESSAGE_HEADER_BYTES, request, sealed);
    c->next_state = c->state;
    c->state = next;
    return EILC_OK;
}
