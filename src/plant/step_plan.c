#include "plant/plan.h"

static bool checked(const shape *s)
{
    return s->version > 1 && s->feedback == FEEDBACK_REFRESH;
}

bool step_sends_error(const plan *p)
{
    return checked(&p->shape) && p->shape.carry;
}

bool step_plan_valid(const plan *p)
{
    const shape *s = &p->shape;
    const step_plan *step = &p->stepping;
    const tiling *t = &s->gains[GAIN_STEP];
    if (!checked(s)) {
        return step->late_replies == 0 && step->check.probes.rows == 0 && step->seed_bytes == 0;
    }
    return step->late_replies < s->samples &&
           checksum_valid(&step->check, s->inputs + s->states, t->cols) &&
           step->seed_bytes == (s->step.split ? t->rows * SPLIT_SEED_BYTES : 0);
}
