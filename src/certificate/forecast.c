#include "certificate/forecast.h"

#include "learning/input_need.h"
#include "model/decompose.h"

#include <inttypes.h>
#include <math.h>

/* A design learns next to nothing if it removes less than this of the error that can be learned. */
static const double LITTLE = 0.1;

static const double BUSY_LINK = 100; /* Mbit/s */

static void describe_course(findings *f, const char *topic, const simulated_behaviour *twin)
{
    findings_line(f, topic,
                  "the RMS error goes from %.3g in trial 1 to %.3g in trial %" PRIu64
                  ", with a peak input of %.3g",
                  twin->first_rms, twin->last_rms, twin->watched, twin->peak_input);
}

static void warn_of_idleness(findings *f, const draft *d, const simulated_behaviour *twin,
                             double floor)
{
    const learning_settings *l = &d->problem->learning;
    const double learnable = twin->first_rms - floor;
    if (twin->watched < 2 || !(learnable > 1e-9 * d->scale) ||
        twin->last_rms > 2 * twin->first_rms ||
        twin->first_rms - twin->last_rms > LITTLE * learnable) {
        return;
    }
    const char *cure =
        l->law->faster != NULL ? l->law->faster(f->memory, l, d->lambda_max) : "raise its gain";
    findings_warning(f,
                     "in %" PRIu64
                     " trials the error goes from %.3g to %.3g, so this design learns "
                     "next to nothing; %s%s",
                     twin->watched, twin->first_rms, twin->last_rms, cure,
                     l->forgetting < 1 || l->lowpass > 0 ? ", or filter and forget less" : "");
}

static const char *slowing_text(arena *a, const draft *d, slowing s)
{
    const double seconds = s.factor * (double)d->problem->samples * d->problem->sample_time;
    switch (s.outcome) {
    case SLOWING_ENOUGH:
        return arena_printf(a,
                            "slow the move by a factor of %.2g, to %.3g s (more, if it has corners "
                            "that stay sharp)",
                            s.factor, seconds);
    case SLOWING_TOO_LITTLE:
        return arena_printf(a,
                            "slowed by a factor of %.2g it still takes input %zu to %.3g, so make "
                            "it slower still or smaller",
                            s.factor, s.need.input + 1, s.need.value);
    case SLOWING_USELESS:
        return arena_printf(
            a,
            "no slowing helps, since input %zu must reach %.3g however slow the move "
            "is, so make it smaller",
            s.need.input + 1, s.need.value);
    case SLOWING_UNKNOWN:
        break;
    }
    return "make the move slower or smaller";
}

static void warn_of_limits(arena *a, findings *f, const draft *d, const analysis *model)
{
    if (!model->twin.at_limits || model->iteration.course == GROWS) {
        return;
    }
    const input_need need = input_need_of(a, d, model->twin.watched);
    if (!(need.excess > 0)) {
        return;
    }
    const int digits =
        3 + (int)fmin(fmax(log10(fabs(need.value / (need.value - need.limit))), 0), 9);
    const slowing slower = input_need_slowing(a, d, model->twin.watched, need);
    findings_warning(
        f,
        "on the model, the move needs input %zu to reach %.*g, but machine.limits stops "
        "it at %.*g; %s, or widen the limits if the machine can bear it",
        need.input + 1, digits, need.value, digits, need.limit, slowing_text(a, d, slower));
}

void forecast_describe(arena *a, findings *f, const draft *d, const assessment *s,
                       error_floor floor)
{
    describe_course(f, "On the model", &s->model.twin);
    if (s->simulated) {
        describe_course(f, "On the simulated machine", &s->machine.twin);
    }
    warn_of_limits(a, f, d, &s->model);
    warn_of_idleness(f, d, &s->model.twin, floor.left);

    /* Below this share of the amplitude, both are the rounding of doubles. */
    const double least = 1e-10 * d->scale;
    const double expected = s->machine.twin.last_rms;
    const iteration *it = &s->machine.iteration;
    if (it->course != GROWS && s->machine.last > it->allowance * fmax(expected, least)) {
        findings_warning(f,
                         "the bound on encryption's effect in trial %" PRIu64
                         ", %.2g, is larger than the RMS "
                         "error of %.2g that is expected, so the error may stop falling sooner; if "
                         "that matters, "
                         "%s",
                         s->machine.twin.watched, s->machine.last, expected,
                         d->problem->encryption.fixed_scales        ? "leave encryption.scales out"
                         : d->plan.shape.feedback == FEEDBACK_LOCAL ? "use a slower law"
                         : d->plan.shape.feedback == FEEDBACK_INTEGER
                             ? "use encryption.feedback: refresh or local"
                             : "narrow machine.ranges, or use encryption.feedback: local");
    }
}

void forecast_on_machine(arena *a, findings *f, const draft *d, const simulated_behaviour *model,
                         const eilc_certificate *c)
{
    const plan *p = &d->plan;
    const double radius = mat_spectral_radius(a, d->problem->plant.A);
    if (p->shape.feedback != FEEDBACK_LOCAL && p->safe_input.rows == 0 &&
        !feedback_holds(radius, p->shape.samples)) {
        findings_warning(f,
                         "the model is unstable without feedback, and after a failure the client "
                         "holds the last input, so the machine would run away; give "
                         "machine.safe_input a value that brings it to rest, and let "
                         "machine.late_replies bridge short delays");
    }
    if (isfinite(c->unseen_input) && p->shape.client_accumulates &&
        c->unseen_input > model->peak_input && model->peak_input > 0) {
        findings_warning(
            f,
            "in a step, a cheating cloud could change u by %.2g without being caught, which is "
            "more than the %.2g that the move needs; narrow machine.ranges.error and "
            "machine.ranges.input, or use encryption.feedback: local",
            c->unseen_input, model->peak_input);
    }
    if (c->megabits_per_second > BUSY_LINK) {
        findings_warning(f,
                         "at this sample rate the feedback needs %.0f Mbit/s, both ways together; "
                         "see that the network carries that, or use encryption.feedback: local",
                         c->megabits_per_second);
    }
}
