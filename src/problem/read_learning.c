#include "base/capacity.h"
#include "problem/sections.h"

enum { DEFAULT_TRIALS = 100 };

static void read_filters(field section, eilc_problem *problem)
{
    learning_settings *l = &problem->learning;
    field forgetting = field_child(section, "forgetting");
    l->forgetting = field_positive(forgetting, 1);
    if (l->forgetting > 1) {
        field_fail(forgetting, "is %g; give the share to keep, above 0 and at most 1",
                   l->forgetting);
    }
    field lowpass = field_child(section, "lowpass");
    l->lowpass = field_positive(lowpass, 0);
    double nyquist = 0.5 / problem->sample_time;
    if (l->lowpass >= nyquist) {
        field_fail(lowpass, "is %g Hz; give a corner below half the sample rate, %g Hz", l->lowpass,
                   nyquist);
    }
}

void read_learning(field section, eilc_problem *problem)
{
    learning_settings *l = &problem->learning;
    read_filters(section, problem);
    read_basis(section, problem);
    l->trials = field_whole(field_child(section, "trials"), 1, MAX_TRIALS, DEFAULT_TRIALS);

    field coordinates = field_child(section, "coordinates");
    l->full_coordinates = field_choice(coordinates, WORDS("reduced", "full"), 0) == 1;
    if (l->full_coordinates && (l->splines > 0 || l->basis.rows > 0)) {
        field_fail(coordinates,
                   "is full, but learning.basis chooses other coordinates; remove one");
    }
    field cutoff = field_child(section, "cutoff");
    l->cutoff_given = field_given(cutoff);
    l->cutoff = field_number(cutoff, 1e-6);
    if (l->cutoff < 0 || l->cutoff >= 1) {
        field_fail(cutoff, "is %g; give a share of the largest singular value, from 0 to below 1",
                   l->cutoff);
    }
}

void read_guard(field guard, eilc_problem *problem)
{
    learning_settings *l = &problem->learning;
    const bool fixed = problem->encryption.fixed_scales;
    l->guard = field_flag(guard, !fixed && !l->full_coordinates);
    if (l->guard && fixed) {
        field_fail(guard, "needs automatic scales, but encryption.scales fixes them; remove one");
    }
}
