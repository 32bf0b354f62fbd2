#include "problem/keys.h"
#include "problem/sections.h"

#include <math.h>

static void read_scales(field scales, eilc_problem *problem)
{
    encryption_settings *e = &problem->encryption;
    field_check_keys(scales, WORDS("r", "s", "L"));
    e->fixed_scales = field_has_content(scales);
    if (!e->fixed_scales) {
        return;
    }
    const char *cure = "give all of r, s and L, or leave the scales out to have them chosen";
    field L = field_required(field_child(scales, "L"), cure);
    e->r = field_positive(field_required(field_child(scales, "r"), cure), 0);
    e->s = field_positive(field_required(field_child(scales, "s"), cure), 0);
    e->L = field_positive(L, 0);
    if (!(fabs(round(1 / e->L) * e->L - 1) <= 1e-9)) {
        field_fail(L, "is %g, so 1/L is %.10g; choose L so that 1/L is a whole number", e->L,
                   1 / e->L);
    }
    if (problem->learning.forgetting < 1 || problem->learning.lowpass > 0) {
        field_fail(scales,
                   "cannot be fixed with learning.%s, which needs automatic scales; remove one",
                   problem->learning.forgetting < 1 ? "forgetting" : "lowpass");
    }
}

void read_encryption(field section, eilc_problem *problem)
{
    encryption_settings *e = &problem->encryption;
    field_check_keys(section, ENCRYPTION_KEYS);
    field feedback = field_child(section, "feedback");
    e->feedback =
        (feedback_choice)field_choice(feedback, WORDS("refresh", "integer", "local"), MODE_REFRESH);
    if (!problem->has_controller) {
        if (e->feedback == MODE_INTEGER) {
            field_fail(feedback, "is integer, but there is no controller; add one, or use local");
        }
        e->feedback = MODE_LOCAL;
    }
    e->packing = (gain_packing)field_choice(field_child(section, "packing"),
                                            WORDS("block", "column", "none"), PACKING_BLOCK);
    e->parameters = (params_id)field_choice(field_child(section, "parameters"),
                                            WORDS("default", "paper"), PARAMS_DEFAULT);
    e->tolerance = field_positive(field_child(section, "tolerance"), 0.01);
    read_scales(field_child(section, "scales"), problem);
}
