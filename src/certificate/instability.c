#include "certificate/instability.h"

#include <math.h>

/* A direction lies at an end of the trial if it keeps within this share of it. */
static const double END = 0.2;

const char *instability_radius(arena *a, const iteration *it)
{
    const int digits = 3 + (int)fmin(fmax(-log10(fabs(it->radius - 1)), 0), 9);
    return it->estimated ? arena_printf(a, "about %.*g", digits, it->radius)
                         : arena_printf(a, "%.*g", digits > 9 ? digits : 9, it->radius);
}

double two_digits_down(double x)
{
    const double power = floor(log10(x)) - 1;
    const double digits = floor(x / pow(10, power));
    return power < 0 ? digits / pow(10, -power) : digits * pow(10, power);
}

/* The radius is in proportion to the forgetting. A search may understate it. */
static const char *forgetting_cure(arena *a, const draft *d, const iteration *it)
{
    const double most =
        0.98 * d->plan.forgetting / (1 + (it->estimated ? 1.25 : 1) * fmax(it->radius - 1, 0));
    return most >= 0.1
               ? arena_printf(a, ", or set learning.forgetting to %g", two_digits_down(most))
               : "";
}

const char *instability_account(arena *a, const draft *d, const iteration *it)
{
    const eilc_problem *problem = d->problem;
    const growth_place *place = &it->place;
    const char *forgetting = forgetting_cure(a, d, it);
    const char *gentler = problem->learning.law->gentler;
    gentler = gentler != NULL ? gentler : "lower the gain";
    if (iteration_holds(d, it->radius)) {
        return arena_printf(a,
                            ", but one direction that is never learned feeds another, so errors "
                            "grow with the number of trials; change the gain%s",
                            forgetting);
    }
    if (!it->placed) {
        return arena_printf(a, "; %s, or add or lower learning.lowpass%s", gentler, forgetting);
    }
    const bool early = (double)place->last < END * (double)problem->samples;
    const bool late = (double)place->first >= (1 - END) * (double)problem->samples;
    if ((early || late) && problem->learning.lowpass > 0) {
        return arena_printf(a,
                            ", and errors grow at the trial's %s, in samples %zu to %zu, since the "
                            "Q-filter passes the %s sample unfiltered; %s%s",
                            early ? "start" : "end", place->first, place->last,
                            early ? "first" : "last", gentler, forgetting);
    }
    const char *samples =
        early || late ? arena_printf(a, ", in samples %zu to %zu", place->first, place->last) : "";
    return arena_printf(
        a,
        ", and errors grow near %.3g Hz%s; %s, or put learning.lowpass well below that frequency%s",
        place->frequency / problem->sample_time, samples, gentler, forgetting);
}
