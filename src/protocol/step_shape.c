#include "protocol/step_shape.h"

#include <string.h>

/* A sample takes a round trip too, so pads can then be made this many times as fast as they go. */
enum { SAMPLES_PER_PART = 4 };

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
