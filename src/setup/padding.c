#include "setup/padding.h"

static size_t padded_coordinates(const plan *p)
{
    const shape *s = &p->shape;
    return shape_convolves(s) ? s->coordinates : s->gains[GAIN_LEARNING].rows / p->learning.limbs;
}

size_t padding_sealed_bytes(const plan *p)
{
    plan padded = *p;
    padded.shape.coordinates = padded_coordinates(p);
    return plan_sealed_bytes(&padded);
}

/* With `count` rows of zeros put in before row `at`. */
static mat with_rows(arena *a, mat m, size_t at, size_t count)
{
    const mat padded = mat_zeros(a, m.rows + count, m.cols);
    mat_set_block(padded, 0, 0, (mat){at, m.cols, m.v});
    mat_set_block(padded, at + count, 0, (mat){m.rows - at, m.cols, m.v + at * m.cols});
    return padded;
}

static mat with_more_rows(arena *a, mat m, size_t count)
{
    return with_rows(a, m, m.rows, count);
}

static void pad_results(arena *a, codec *c, mat *entries, size_t count)
{
    c->output_unit = with_more_rows(a, c->output_unit, count);
    *entries = with_more_rows(a, *entries, count * c->limbs);
}

static void pad_coordinates(arena *a, draft *d, scaled_learning *learning)
{
    plan *p = &d->plan;
    const size_t spare = padded_coordinates(p) - p->shape.coordinates;
    if (spare == 0) {
        return;
    }
    p->shape.coordinates += spare;
    p->basis = mat_beside(a, p->basis, mat_zeros(a, p->basis.rows, spare));
    pad_results(a, &p->learning, &learning->entries[GAIN_LEARNING], spare);
    d->theta = with_more_rows(a, d->theta, spare);
    d->learning.gain.matrix = with_more_rows(a, d->learning.gain.matrix, spare);
    learning->rounded.matrix = with_more_rows(a, learning->rounded.matrix, spare);
}

static void pad_corrections(arena *a, plan *p, scaled_learning *learning)
{
    convolution_plan *c = &p->convolution;
    for (size_t tier = 0, row = 0; tier < END_GAINS && c->ends[tier].limbs > 0; tier++) {
        const size_t used = c->ends[tier].output_unit.rows;
        const size_t spare = p->shape.gains[GAIN_NEAR + tier].rows / c->ends[tier].limbs - used;
        pad_results(a, &c->ends[tier], &learning->entries[GAIN_NEAR + tier], spare);
        c->shapes = with_rows(a, c->shapes, row + used, spare);
        row += used + spare;
    }
}

void padding_add(arena *a, draft *d, scaled_learning *learning)
{
    pad_coordinates(a, d, learning);
    pad_corrections(a, &d->plan, learning);
}
