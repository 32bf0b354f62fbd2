/* What version 2 adds to the shape of a feedback step. All zero in version 1. */
#ifndef EILC_PROTOCOL_STEP_SHAPE_H
#define EILC_PROTOCOL_STEP_SHAPE_H

#include "crypto/split_layout.h"

enum { SPLIT_MAX_ROWS = 256, SPLIT_MAX_COLUMNS = 256 };

typedef struct {
    bool split; /* refresh: GAIN_STEP is multiplied in two parts, as crypto/split.h describes */
} step_shape;

/* Whether the tiling is split_tiling()'s, within the limits. Safe on any values. */
bool step_can_split(const tiling *t);

/* A pad's rows are asked for in equal parts: as many as still leave a round trip for each. */
size_t step_part_rows(const tiling *t);
size_t step_parts(const tiling *t);

#endif
