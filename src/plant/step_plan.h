/* What version 2 adds to the plan of a feedback step. All zero in version 1. */
#ifndef EILC_PLANT_STEP_PLAN_H
#define EILC_PLANT_STEP_PLAN_H

#include "plant/checksum.h"

typedef struct {
    size_t late_replies;
} step_plan;

/* For a plan that is sound. */
struct plan;
bool step_plan_valid(const struct plan *p);

#endif
