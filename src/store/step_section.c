#include "store/step_section.h"

#include "plant/plan.h"

void cursor_checksum(cursor *c, checksum *check)
{
    cursor_matrix(c, &check->probes);
    cursor_matrix(c, &check->images);
    cursor_double(c, &check->limit);
}

void step_shape_walk(cursor *c, void *object)
{
    cursor_flag(c, &((shape *)object)->step.split);
}

void step_plan_walk(cursor *c, void *object)
{
    step_plan *step = &((plan *)object)->stepping;
    cursor_size(c, &step->late_replies);
    cursor_checksum(c, &step->check);
    step->seed_bytes =
        cursor_number(c, step->seed_bytes, (size_t)SPLIT_MAX_ROWS * SPLIT_SEED_BYTES);
    if (c->in != NULL) {
        step->seeds = arena_alloc(c->memory, step->seed_bytes, 1);
    }
    if (step->seed_bytes > 0) {
        cursor_bytes(c, step->seeds, step->seed_bytes);
    }
}
