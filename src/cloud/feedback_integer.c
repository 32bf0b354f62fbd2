/* A step of integer feedback, whose state stays here, encrypted.
 *
 *     u_fb = [H J D]·[z; r; y]        z⁺ = [F W G]·[z; r; y] + [M R]·[u_fb; u_fb + v]
 *
 * What the client re-encrypts comes with its next sample, so each step first finishes the state
 * that the last one began. */
#include "cloud/learning.h"

void integer_allocate(arena *a, cloud *c)
{
    c->operands = arena_alloc(a, c->shape->states, sizeof(operand));
    c->output_sum = arena_alloc(a, 1, sizeof(product));
    c->state_sum = arena_alloc(a, 1, sizeof(product));
    c->scratch = arena_alloc(a, 1, sizeof(rlwe));
}

/* Leaves the packed state of this sample in c->scratch. */
static eilc_status finish_state(cloud *c, size_t sample, const uint8_t *fed_back, eilc_error *error)
{
    const shape *s = c->shape;
    if (sample == 0) {
        product_clear(c->state_sum);
        return rlwe_read_fresh(c->evaluator, c->job->constants, c->scratch, error);
    }
    if (shape_has_gain(s, GAIN_FED_BACK)) {
        const tiling *t = &s->gains[GAIN_FED_BACK];
        for (size_t i = 0; i < tiling_across(t); i++) {
            TRY(operand_read_fresh(c->evaluator, fed_back + i * c->fresh,
                                   t->width == 1 ? t->stride : 1, NULL, c->operands, error));
            product_add(c->evaluator, c->state_sum, c->job->gains[GAIN_FED_BACK], i, c->operands);
        }
    }
    product_finish_slots(c->evaluator, c->state_sum, s->gains[GAIN_STATE].stride, c->scratch);
    return EILC_OK;
}

static void add_column(cloud *c, size_t column, const operand *in)
{
    if (column < c->shape->gains[GAIN_STEP].cols) {
        product_add(c->evaluator, c->output_sum, c->job->gains[GAIN_STEP], column, in);
    }
    product_add(c->evaluator, c->state_sum, c->job->gains[GAIN_STATE], column, in);
}

eilc_status integer_evaluate(cloud *c, size_t sample, const uint8_t *request, uint8_t *reply,
                             eilc_error *error)
{
    const shape *s = c->shape;
    const tiling *t = &s->gains[GAIN_STEP];
    TRY(finish_state(c, sample, request + s->outputs * c->fresh, error));
    rlwe_unpack(c->evaluator, c->job->unpack, c->scratch, s->states, c->operands);
    product_clear(c->output_sum);
    for (size_t i = 0; i < s->states; i++) {
        add_column(c, i, &c->operands[i]);
    }

    operand *signal = c->operands; /* free again, and still in the cache */
    for (size_t i = 0; i < s->outputs; i++) {
        const size_t index = sample * s->outputs + i;
        const uint8_t *r = c->job->constants + (1 + index) * c->fresh;
        const uint8_t *y = request + i * c->fresh;
        TRY(operand_read_fresh(c->evaluator, r, t->stride, NULL, signal, error));
        add_column(c, s->states + i, signal);
        TRY(operand_read_fresh(c->evaluator, y, t->stride, c->scratch, signal, error));
        add_column(c, s->states + s->outputs + i, signal);
        learning_take_output(c, index, y, c->scratch);
    }
    product_finish_reply(c->evaluator, c->output_sum, tiling_slots(t), t->stride, reply);
    return EILC_OK;
}
