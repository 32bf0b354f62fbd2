/* A step of refresh feedback: one product with the controller's gain. The cloud keeps no state. */
#include "cloud/internal.h"

void refresh_allocate(arena *a, cloud *c)
{
    c->operands = arena_alloc(a, tiling_across(&c->shape->gains[GAIN_STEP]), sizeof(operand));
    c->output_sum = arena_alloc(a, 1, sizeof(product));
    product_clear(c->output_sum);
}

eilc_status refresh_evaluate(cloud *c, const uint8_t *request, uint8_t *reply, eilc_error *error)
{
    if (c->table != NULL) {
        split_answer(c->table, request, reply);
        return EILC_OK;
    }
    const tiling *t = &c->shape->gains[GAIN_STEP];
    const size_t across = tiling_across(t);
    const size_t slots = tiling_slots(t);
    for (size_t i = 0; i < across; i++) {
        TRY(operand_read_fresh(c->evaluator, request + i * c->fresh, 1, NULL, &c->operands[i],
                               error));
    }
    for (size_t row = 0; row < tiling_down(t); row++) {
        for (size_t i = 0; i < across; i++) {
            product_add(c->evaluator, c->output_sum, c->job->gains[GAIN_STEP], row * across + i,
                        &c->operands[i]);
        }
        product_finish_reply(c->evaluator, c->output_sum, slots, t->stride,
                             reply + row * reply_bytes(c->shape->parameters, slots));
    }
    return EILC_OK;
}
