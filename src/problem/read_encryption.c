#include "problem/keys.h"
#include "problem/sections.h"

#include <math.h>

enum { LARGEST_USUAL_MATRIX = 1000000 };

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

/* The first key that only a matrix can serve, or NULL. */
static const char *matrix_only_key(arena *a, const char *matrix_law, const eilc_problem *problem)
{
    if (matrix_law != NULL) {
        return arena_printf(a, "learning.law: %s", matrix_law);
    }
    const learning_settings *l = &problem->learning;
    const struct {
        bool given;
        const char *key;
    } keys[] = {{l->splines > 0 || l->basis.rows > 0, "learning.basis"},
                {l->cutoff_given, "learning.cutoff"},
                {l->full_coordinates, "learning.coordinates: full"},
                {problem->encryption.fixed_scales, "encryption.scales"},
                {problem->encryption.feedback == FEEDBACK_INTEGER, "encryption.feedback: integer"}};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        if (keys[i].given) {
            return keys[i].key;
        }
    }
    return NULL;
}

static gain_packing read_packing(field f, const char *matrix_law, const eilc_problem *problem)
{
    const char *obstacle = matrix_only_key(f.a, matrix_law, problem);
    const size_t entries = problem->samples * problem->inputs * problem->samples * problem->outputs;
    const bool large = entries > LARGEST_USUAL_MATRIX && obstacle == NULL;
    gain_packing packing =
        (gain_packing)field_choice(f, WORDS("block", "column", "none", "convolution"),
                                   large ? PACKING_CONVOLUTION : PACKING_BLOCK);
    if (packing == PACKING_CONVOLUTION && obstacle != NULL) {
        field_fail(f, "is convolution, but %s needs the gain as a matrix; remove one", obstacle);
    }
    return packing;
}

void read_encryption(field section, const char *matrix_law, eilc_problem *problem)
{
    encryption_settings *e = &problem->encryption;
    field_check_keys(section, ENCRYPTION_KEYS);
    field feedback = field_child(section, "feedback");
    e->feedback = (feedback_mode)field_choice(feedback, WORDS("refresh", "integer", "local"),
                                              FEEDBACK_REFRESH);
    if (problem->learning.inject_reference) {
        if (field_given(feedback) && e->feedback != FEEDBACK_LOCAL) {
            field_fail(feedback,
                       "puts the controller in the cloud, but with learning.inject: "
                       "reference the drive closes its own loop; use local, or remove it");
        }
        e->feedback = FEEDBACK_LOCAL;
    } else if (!problem->has_controller) {
        if (e->feedback == FEEDBACK_INTEGER) {
            field_fail(feedback, "is integer, but there is no controller; add one, or use local");
        }
        e->feedback = FEEDBACK_LOCAL;
    }
    e->parameters = (params_id)field_choice(field_child(section, "parameters"),
                                            WORDS("default", "paper"), PARAMS_DEFAULT);
    e->tolerance = field_positive(field_child(section, "tolerance"), 0.01);
    read_scales(field_child(section, "scales"), problem);
    e->packing_given = field_given(field_child(section, "packing"));
    e->packing = read_packing(field_child(section, "packing"), matrix_law, problem);
}
