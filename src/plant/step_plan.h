/* What version 2 adds to the plan of a feedback step. All zero in version 1. */
#ifndef EILC_PLANT_STEP_PLAN_H
#define EILC_PLANT_STEP_PLAN_H

#include "plant/checksum.h"

typedef struct {
    size_t late_replies;
    checksum check; /* refresh: of [u_fb; z⁺], against the encoded inputs */
    uint8_t *seeds; /* a split step's: split_write_seeds()'s */
    size_t seed_bytes;
} step_plan;

struct plan;

/* Whether the gain acts on [z; r; r − y; v] rather than on [z; r; y; v]. */
bool step_sends_error(const struct plan *p);

/* For a plan that is sound. */
bool step_plan_valid(const struct plan *p);

#endif
