/* What version 2 adds to the shape of a feedback step. All zero in version 1. */
#ifndef EILC_PROTOCOL_STEP_SHAPE_H
#define EILC_PROTOCOL_STEP_SHAPE_H

#include <stdbool.h>

typedef struct {
    bool split;
} step_shape;

#endif
