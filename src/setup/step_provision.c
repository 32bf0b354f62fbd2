#include "setup/step_provision.h"

#include "crypto/split.h"
#include "scaling/check_limits.h"
#include "scaling/feedback_scales.h"
#include "setup/design.h"

#include <math.h>

/* Each result counts in its own unit, in which all have the same noise. */
static void draw_check(arena *a, const codec *c, mat entries, checksum *check)
{
    check->probes = check_draw_probes(a, STEP_CHECK_ROWS, c->output_unit.rows);
    check->images = mat_zeros(a, STEP_CHECK_ROWS, entries.cols);
    for (size_t k = 0; k < STEP_CHECK_ROWS; k++) {
        for (size_t row = 0; row < entries.rows; row++) {
            const double weight =
                ldexp(AT(check->probes, k, row / c->limbs), -(int)(row % c->limbs * c->limb_bits));
            for (size_t t = 0; t < entries.cols; t++) {
                AT(check->images, k, t) += weight * AT(entries, row, t);
            }
        }
    }
    mat_scale_cols(check->probes, mat_reciprocals(a, c->output_unit).v);
}

void step_provision(arena *a, const eilc_design *design, provisions *out)
{
    const shape *s = &out->plan.shape;
    step_plan *step = &out->plan.stepping;
    if (s->feedback == FEEDBACK_REFRESH) {
        draw_check(a, &out->plan.step, design->entries[GAIN_STEP], &step->check);
    }
    if (s->step.split) {
        step->seed_bytes = s->gains[GAIN_STEP].rows * SPLIT_SEED_BYTES;
        step->seeds = arena_alloc(a, step->seed_bytes, 1);
        split_write_seeds(out->job.gains[GAIN_STEP], step->seeds);
    }
}
