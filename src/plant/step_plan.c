#include "plant/plan.h"

bool step_plan_valid(const plan *p)
{
    return p->stepping.late_replies < p->shape.samples;
}
