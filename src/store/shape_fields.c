#include "store/shape_fields.h"

void cursor_tiling(cursor *c, tiling *t)
{
    cursor_size(c, &t->rows);
    cursor_size(c, &t->cols);
    cursor_size(c, &t->height);
    cursor_size(c, &t->width);
    cursor_size(c, &t->stride);
    cursor_size(c, &t->spare);
}

static void walk_sealed(cursor *c, void *object)
{
    cursor_size(c, &((shape *)object)->sealed_bytes);
}

static void walk_convolution(cursor *c, void *object)
{
    shape *s = object;
    cursor_size(c, &s->convolution.samples);
    cursor_size(c, &s->convolution.channels);
    cursor_size(c, &s->convolution.outputs);
    cursor_size(c, &s->convolution.block);
    cursor_size(c, &s->convolution.piece);
    cursor_size(c, &s->convolution.taps);
    cursor_size(c, &s->convolution.lead);
    for (size_t i = 0; i < END_GAINS; i++) {
        cursor_size(c, &s->reach[i]);
        cursor_tiling(c, &s->gains[GAIN_NEAR + i]);
    }
}

static void walk_step(cursor *c, void *object)
{
    cursor_flag(c, &((shape *)object)->split_step);
}

void cursor_shape(cursor *c, shape *s)
{
    s->parameters = (params_id)cursor_number(c, s->parameters, PARAMS_COUNT - 1);
    s->feedback = (feedback_mode)cursor_number(c, s->feedback, FEEDBACK_LOCAL);
    cursor_flag(c, &s->client_accumulates);
    cursor_size(c, &s->samples);
    cursor_size(c, &s->inputs);
    cursor_size(c, &s->outputs);
    cursor_size(c, &s->states);
    cursor_size(c, &s->coordinates);
    for (gain_role role = 0; role < GAIN_NEAR; role++) {
        cursor_tiling(c, &s->gains[role]);
    }
    static const section sections[] = {{1, walk_sealed}, {2, walk_convolution}, {3, walk_step}};
    if (s->version > 1) {
        cursor_sections(c, sections, sizeof sections / sizeof sections[0], s);
    }
}
