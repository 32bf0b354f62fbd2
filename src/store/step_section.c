#include "store/step_section.h"

#include "plant/plan.h"

void step_shape_walk(cursor *c, void *object)
{
    cursor_flag(c, &((shape *)object)->step.split);
}

void step_plan_walk(cursor *c, void *object)
{
    cursor_size(c, &((plan *)object)->stepping.late_replies);
}
