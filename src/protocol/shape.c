#include "protocol/shape.h"

#include <string.h>

/* A sample takes a round trip too, so pads can then be made this many times as fast as they go. */
enum { SAMPLES_PER_PART = 4 };

static bool within(size_t value, size_t low, size_t high)
{
    return value >= low && value <= high;
}

static bool absent(const tiling *t)
{
    return (t->rows | t->cols | t->height | t->width | t->stride | t->spare) == 0;
}

static bool sound(const tiling *t)
{
    return tiling_valid(t) && tiling_count(t) <= SHAPE_MAX_TILES;
}

static bool whole_limbs(const tiling *t, size_t values)
{
    return t->rows % values == 0 && t->rows / values <= SHAPE_MAX_LIMBS;
}

/* A gain that the client decrypts: whole limbs of `values` numbers, and a row of zeros to check. */
static bool decryptable(const tiling *t, size_t values)
{
    return sound(t) && whole_limbs(t, values) && t->spare >= 1;
}

/* One row of tiles, whose results land in the slots of the packed state. */
static bool slotted(const tiling *t, size_t rows, size_t stride)
{
    return sound(t) && t->rows == rows && t->height == rows && t->stride == stride;
}

static bool integer_gains_valid(const shape *s)
{
    const tiling *output = &s->gains[GAIN_STEP];
    const tiling *state = &s->gains[GAIN_STATE];
    const tiling *fed_back = &s->gains[GAIN_FED_BACK];
    const size_t stride = RING_N / shape_state_slots(s);
    const size_t operands = s->states + 2 * s->outputs;
    return s->states >= 1 && slotted(output, s->inputs, stride) && output->spare >= 1 &&
           output->width == 1 &&
           (output->cols == operands || output->cols == operands - s->outputs) &&
           slotted(state, s->states, stride) && state->width == 1 && state->cols == operands &&
           (absent(fed_back) || (slotted(fed_back, s->states, stride) &&
                                 (fed_back->cols == s->inputs || fed_back->cols == 2 * s->inputs)));
}

static bool feedback_gains_valid(const shape *s)
{
    const tiling *step = &s->gains[GAIN_STEP];
    const bool no_state = absent(&s->gains[GAIN_STATE]) && absent(&s->gains[GAIN_FED_BACK]);
    if (s->split_step && (s->version == 1 || s->feedback != FEEDBACK_REFRESH)) {
        return false;
    }
    switch (s->feedback) {
    case FEEDBACK_REFRESH:
        return no_state &&
               (s->split_step ? step_can_split(step) && whole_limbs(step, s->inputs + s->states)
                              : decryptable(step, s->inputs + s->states)) &&
               step->cols == s->states + 2 * s->outputs + s->inputs;
    case FEEDBACK_INTEGER:
        return integer_gains_valid(s);
    case FEEDBACK_LOCAL:
        return no_state && absent(step) && s->states == 0;
    }
    return false;
}

static bool end_valid(const shape *s, size_t index)
{
    const tiling *t = &s->gains[GAIN_NEAR + index];
    const convolution_layout *f = &s->convolution;
    if (absent(t)) {
        return s->reach[index] == 0;
    }
    return shape_convolves(s) && sound(t) && t->width == f->block &&
           within(s->reach[index], 1, convolution_blocks(f)) &&
           t->cols == convolution_end_blocks(f, s->reach[index]) * f->channels * f->block;
}

static bool learning_gain_valid(const shape *s)
{
    const tiling *learning = &s->gains[GAIN_LEARNING];
    const convolution_layout *f = &s->convolution;
    if (!shape_convolves(s)) {
        return decryptable(learning, s->coordinates) && learning->cols == s->samples * s->outputs;
    }
    if (!convolution_valid(f)) {
        return false;
    }
    const tiling taps = convolution_tiling(f);
    return s->client_accumulates && s->feedback != FEEDBACK_INTEGER && f->samples == s->samples &&
           f->channels == s->outputs && f->outputs % s->inputs == 0 &&
           f->outputs / s->inputs <= SHAPE_MAX_LIMBS && s->coordinates == s->samples * s->inputs &&
           (f->block == s->samples || 16 * f->block >= RING_N) && sound(learning) &&
           memcmp(learning, &taps, sizeof taps) == 0;
}

bool shape_valid(const shape *s)
{
    const bool sealed = s->version == 1 ? s->sealed_bytes == 0 && !shape_convolves(s)
                                        : within(s->sealed_bytes, 8, SHAPE_MAX_SEALED);
    return within(s->version, 1, SHAPE_VERSION) && sealed &&
           (unsigned)s->parameters < PARAMS_COUNT && within(s->samples, 1, MAX_SAMPLES) &&
           within(s->inputs, 1, MAX_CHANNELS) && within(s->outputs, 1, MAX_CHANNELS) &&
           s->states <= MAX_STATES && within(s->coordinates, 1, s->samples * s->inputs) &&
           learning_gain_valid(s) && end_valid(s, 0) && end_valid(s, 1) && feedback_gains_valid(s);
}

bool shape_convolves(const shape *s)
{
    return s->convolution.block > 0;
}

bool shape_has_gain(const shape *s, gain_role role)
{
    return !absent(&s->gains[role]);
}

size_t shape_state_slots(const shape *s)
{
    if (s->feedback != FEEDBACK_INTEGER) {
        return 0;
    }
    size_t slots = 2;
    while (slots < s->states || slots <= s->inputs) {
        slots *= 2;
    }
    return slots;
}

bool shape_role_learns(gain_role role)
{
    return role == GAIN_LEARNING || role == GAIN_NEAR || role == GAIN_FAR;
}

bool step_can_split(const tiling *t)
{
    if (!tiling_valid(t) || t->rows > SPLIT_MAX_ROWS || t->cols > SPLIT_MAX_COLUMNS) {
        return false;
    }
    const tiling split = split_tiling(t->rows, t->cols);
    return memcmp(t, &split, sizeof split) == 0;
}

size_t step_parts(const tiling *t)
{
    size_t parts = split_samples(t) / SAMPLES_PER_PART;
    while (t->rows % parts != 0) {
        parts--;
    }
    return parts;
}

size_t step_part_rows(const tiling *t)
{
    return t->rows / step_parts(t);
}
