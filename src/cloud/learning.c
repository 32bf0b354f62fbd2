/* The stored trial, and the update Θ ← Θ ⊞ K ⊡ E. */
#include "cloud/internal.h"

#include "base/clock.h"

#include <string.h>

void learning_allocate(arena *a, cloud *c)
{
    const size_t across = tiling_across(&c->shape->gains[GAIN_LEARNING]);
    c->next_state = arena_alloc(a, message_bytes(c->shape, MESSAGE_STATE), 1);
    c->record = arena_alloc(a, message_bytes(c->shape, MESSAGE_RECORD), 1);
    c->errors = arena_alloc(a, across, sizeof(rlwe));
    if (c->shape->feedback == FEEDBACK_INTEGER) {
        c->reference = arena_alloc(a, across, sizeof(rlwe));
    }
}

eilc_status learning_fold_reference(cloud *c, eilc_error *error)
{
    const tiling *t = &c->shape->gains[GAIN_LEARNING];
    for (size_t i = 0; i < t->cols; i++) {
        TRY(rlwe_read_fresh(c->evaluator, c->job->constants + (1 + i) * c->fresh, c->scratch,
                            error));
        rlwe_add_shifted(c->evaluator, &c->reference[i / t->width], c->scratch, i % t->width);
    }
    return EILC_OK;
}

static size_t after_high(const cloud *c)
{
    return MESSAGE_HEADER_BYTES + message_high_bytes(c->shape);
}

void learning_take_output(cloud *c, size_t index, const uint8_t *fresh, const rlwe *expanded)
{
    const double started = clock_seconds();
    const size_t width = c->shape->gains[GAIN_LEARNING].width;
    rlwe *error = &c->errors[index / width];
    if (index % width == 0) {
        *error = c->reference[index / width];
    }
    rlwe_subtract_shifted(c->evaluator, error, expanded, index % width);
    memcpy(c->record + after_high(c) + index * c->fresh, fresh, c->fresh);
    c->learning_seconds += clock_seconds() - started;
}

/* Without a carry, the low part of Θ is the sum of all increments. */
static eilc_status accumulate(cloud *c, uint8_t *low, eilc_error *error)
{
    const tiling *t = &c->shape->gains[GAIN_LEARNING];
    const size_t slots = tiling_slots(t);
    const size_t bytes = reply_bytes(c->shape->parameters, slots);
    const uint8_t *before = c->state + after_high(c);
    for (size_t i = 0; i < tiling_down(t); i++) {
        TRY(reply_add(c->evaluator, low + i * bytes, before + i * bytes, slots, error));
    }
    return EILC_OK;
}

eilc_status learning_update(cloud *c, const uint8_t *request, eilc_error *error)
{
    const shape *s = c->shape;
    const size_t high = message_high_bytes(s);
    if (s->feedback != FEEDBACK_INTEGER) {
        for (size_t i = 0; i < tiling_across(&s->gains[GAIN_LEARNING]); i++) {
            TRY(rlwe_read_fresh(c->evaluator, request + high + i * c->fresh, &c->errors[i], error));
        }
    }
    uint8_t *next = c->next_state;
    const uint64_t products = evaluator_products(c->evaluator);
    gain_apply(c->evaluator, c->workspace, c->job->gains[GAIN_LEARNING], c->errors,
               next + after_high(c));
    c->update_products = evaluator_products(c->evaluator) - products;
    if (!s->carry) {
        TRY(accumulate(c, next + after_high(c), error));
    }

    message_write_header(c->record, (message_header){MESSAGE_RECORD, 0, c->trial});
    memcpy(c->record + MESSAGE_HEADER_BYTES, request,
           message_bytes(s, MESSAGE_LEARN) - MESSAGE_HEADER_BYTES);
    c->trial++;
    message_write_header(next, (message_header){MESSAGE_STATE, 0, c->trial});
    memcpy(next + MESSAGE_HEADER_BYTES, request, high);
    c->next_state = c->state;
    c->state = next;
    return EILC_OK;
}
