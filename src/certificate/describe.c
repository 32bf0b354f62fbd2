#include "certificate/describe.h"

#include "base/helpers.h"
#include "certificate/forecast.h"
#include "certificate/instability.h"
#include "law/feedforward.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static const char *radius_text(arena *a, double radius)
{
    const double gap = fabs(1 - radius);
    return gap > 0 && gap < 1e-4 ? arena_printf(a, "1 %s %.2g", radius < 1 ? "−" : "+", gap)
                                 : arena_printf(a, "%.5g", radius);
}

static const char *ranges_text(arena *a, mat ranges)
{
    const char *text = "";
    for (size_t i = 0; i < ranges.rows && i < 16; i++) {
        text = arena_printf(a, "%s%s±%.3g", text, i > 0 ? ", " : "", ranges.v[i]);
    }
    return ranges.rows > 16 ? arena_printf(a, "%s, …", text) : text;
}

void describe_task(findings *f, const eilc_problem *problem, const trusted_band *band)
{
    findings_line(f, "Task", "%zu sample%s of %g s, with %zu input%s and %zu output%s",
                  problem->samples, plural(problem->samples), problem->sample_time, problem->inputs,
                  plural(problem->inputs), problem->outputs, plural(problem->outputs));
    for (size_t i = 0; i < problem->note_count; i++) {
        findings_line(f, problem->notes[i].topic, "%s", problem->notes[i].statement);
    }
    if (band->words != NULL) {
        findings_line(f, "Trusted band", "%s", band->words);
    }
}

static void describe_feedback(arena *a, findings *f, const draft *d, const analysis *model)
{
    const shape *s = &d->plan.shape;
    const char *mode = "closed by the machine itself";
    if (s->feedback == FEEDBACK_REFRESH) {
        mode = "encrypted, with the state refreshed by the client at each sample";
    } else if (s->feedback == FEEDBACK_INTEGER) {
        mode = arena_printf(a, "encrypted, with %zu state%s kept in the cloud, in integer form %s",
                            s->states, plural(s->states),
                            d->form.converted ? "by conversion" : "as given");
    }
    const char *stability = !model->feedback_stable      ? "unstable"
                            : model->feedback_radius < 1 ? "stable"
                                                         : "marginally stable";
    findings_line(f, "Feedback", "%s; %s, with a spectral radius of %s%s", mode, stability,
                  radius_text(a, model->feedback_radius),
                  s->feedback == FEEDBACK_LOCAL ? "" : " at the rounded gains");
}

/* What a search leaves open, where the law's modes do not settle it. */
static const char *doubt_text(const iteration *it)
{
    return it->probes == 0       ? ""
           : it->course == GROWS ? ". That comes from a search, which takes a long rise for growth"
                                 : ". That comes from a search, which can miss a slow growth";
}

static const char *course_text(const iteration *it)
{
    return it->course == CONVERGES  ? "converges"
           : it->course == MARGINAL ? "is marginally stable"
                                    : "does not converge";
}

static const char *iteration_radius_text(arena *a, const iteration *it)
{
    if (isnan(it->radius)) {
        return "unknown size";
    }
    if (!it->estimated) {
        return radius_text(a, it->radius);
    }
    return it->radius > 1 ? instability_radius(a, it) : arena_printf(a, "about %.3g", it->radius);
}

static void describe_learning(arena *a, findings *f, const draft *d, const assessment *s,
                              const eilc_certificate *c)
{
    const learning_settings *l = &d->problem->learning;
    const iteration *model = &s->model.iteration;
    const iteration *machine = &s->machine.iteration;
    const size_t count = d->learning.dimension;
    const char *tuning = l->law->tuning != NULL ? l->law->tuning(a, l, c->lambda_max) : "";
    findings_line(
        f, "Learning",
        "%s law in %zu %s coordinate%s, with rank %zu and λmax %.5g%s; %s, with a spectral "
        "radius of %s at the rounded gains%s",
        l->law->name, count, l->full_coordinates ? "full" : "reduced", plural(count), c->rank,
        c->lambda_max, tuning, course_text(model), iteration_radius_text(a, model),
        doubt_text(model));
    if (d->problem->simulation.own_plant && !s->machine.feedback_stable) {
        findings_line(f, "Machine", "the feedback loop is unstable on the simulated machine");
    } else if (d->problem->simulation.own_plant) {
        const char *doubling =
            machine->course == GROWS && machine->radius > 1
                ? arena_printf(a, ", so its worst error doubles every %.3g trials",
                               log(2) / log(machine->radius))
                : "";
        findings_line(
            f, "Machine", "learning %s on the simulated machine, with a spectral radius of %s%s%s",
            course_text(machine), iteration_radius_text(a, machine), doubling, doubt_text(machine));
    }
}

static void describe_floor(findings *f, const draft *d, double first, error_floor floor)
{
    if (isnan(floor.beyond)) {
        findings_line(
            f, "Error floor",
            "of the first trial's RMS error of %.3g, %.2g cannot be learned: it is out of "
            "the reach of any input, or lies below the cutoff",
            first, floor.left);
        return;
    }
    findings_line(f, "Error floor",
                  "of the first trial's RMS error of %.3g, %.2g cannot be learned: %.2g is out of "
                  "the reach of %s, and %.2g lies below the cutoff",
                  first, floor.left, floor.beyond, d->modes.restricted ? "the basis" : "any input",
                  sqrt(fmax(floor.left * floor.left - floor.beyond * floor.beyond, 0)));
}

static void describe_safety(arena *a, findings *f, const draft *d, const eilc_certificate *c)
{
    const plan *p = &d->plan;
    if (!plan_has_limits(p)) {
        findings_line(f, "Limits",
                      "machine.limits is not given. The ranges only make room for the arithmetic, "
                      "and are no safety limits; give the limits that the machine can bear");
    }
    findings_line(f, "Guard", "%s",
                  p->guard.on ? "on: a suspect trial is tested, and if learning diverges, the best "
                                "trial's feedforward comes back"
                              : "off: diverging learning is not stopped");
    const char *steps =
        p->shape.feedback == FEEDBACK_LOCAL ? ""
        : isfinite(c->unseen_input)
            ? arena_printf(a, "; in a step, it can change u by %.2g", c->unseen_input)
            : "; the steps cannot be checked";
    if (!p->shape.client_accumulates) {
        findings_line(f, "Checks",
                      "none of the updates at fixed scales, which the cloud is trusted to compute "
                      "rightly%s",
                      steps);
        return;
    }
    findings_line(f, "Checks",
                  "without being caught, a cheating cloud can change the first update by at most "
                  "%.2g, as a 2-norm%s%s. A larger change is caught, but for a chance of 2^-40",
                  c->unseen_feedforward,
                  plan_rescales(p) ? ", and later ones in proportion to their trial's largest error"
                                   : "",
                  steps);
}

static const char *bound_text(arena *a, const draft *d, double bound)
{
    return isfinite(bound)
               ? arena_printf(a, "at most %.2g (%.2g of the amplitude)", bound, bound / d->scale)
               : "not bounded";
}

static const char *probes_text(arena *a, const assessment *s, uint64_t trials)
{
    const iteration *both[] = {&s->model.iteration, &s->machine.iteration};
    if (both[0]->probes + both[1]->probes == 0) {
        return "";
    }
    uint64_t covered = trials;
    for (size_t i = 0; i < 2; i++) {
        covered = both[i]->probes > 0 && both[i]->covered < covered ? both[i]->covered : covered;
    }
    return arena_printf(
        a,
        ". The bound rests on random probes of the iteration, which understate it "
        "with a probability of at most 2^-15%s",
        covered < trials
            ? arena_printf(
                  a,
                  ". They were run for %" PRIu64
                  " trials; beyond those the bound is extrapolated, and neither probability holds",
                  covered)
            : "");
}

static void describe_costs(arena *a, findings *f, const draft *d, const eilc_certificate *c)
{
    const shape *s = &d->plan.shape;
    const codec *scales = &d->plan.learning;
    const params *set = params_get(s->parameters);
    findings_line(f, "Security", "%u bits, with N = %d and moduli of %.0f and %.0f bits. %s",
                  set->security_bits, RING_N, log2((double)set->q), log2((double)set->special),
                  set->security_note);
    findings_line(f, "Memory", "%s of encrypted gains; the learning gain is %s, %s",
                  bytes_amount(c->gain_bytes).text, d->kind->form(a, d),
                  d->problem->encryption.fixed_scales
                      ? "at fixed scales"
                      : arena_printf(a, "in %u limb%s of %u bits", scales->limbs,
                                     plural(scales->limbs), scales->limb_bits));
    findings_line(f, "Traffic", "%s for a sample and %s for a trial, both ways together",
                  c->step_bytes > 0 ? bytes_amount(c->step_bytes).text : "none",
                  bytes_amount(c->trial_bytes).text);
}

void describe_design(arena *a, findings *f, const draft *d, const assessment *s,
                     const trusted_band *band, const eilc_certificate *c)
{
    const plan *p = &d->plan;
    const error_floor floor = d->kind->floor(a, d);
    forecast_describe(a, f, d, s, floor);
    forecast_on_machine(a, f, d, &s->model.twin, c);
    describe_task(f, d->problem, band);
    describe_feedback(a, f, d, &s->model);
    describe_learning(a, f, d, s, c);
    describe_floor(f, d, s->model.twin.first_rms, floor);
    findings_line(f, "Deviation",
                  "from plaintext, %s over %" PRIu64 " trial%s, and %s over unlimited trials; each "
                  "fails with a probability of at most 2^-40 in a trial%s",
                  bound_text(a, d, s->limited), c->trials, plural(c->trials),
                  bound_text(a, d, s->unlimited), probes_text(a, s, c->trials));
    findings_line(f, "Ranges", "output %s; error %s; input %s%s%s", ranges_text(a, p->output_range),
                  ranges_text(a, p->error_range), ranges_text(a, p->input_range),
                  p->state_range.rows > 0 ? "; controller state " : "",
                  ranges_text(a, p->state_range));
    describe_safety(a, f, d, c);
    describe_costs(a, f, d, c);
}

void describe_verdict(findings *f, const eilc_certificate *c)
{
    const size_t place = strlen(f->name) + 2;
    for (size_t i = 0; i < f->warning_count; i++) {
        findings_line(f, "Warning", "%s", f->warnings[i] + place);
    }
    for (size_t i = 0; i < f->reason_count; i++) {
        findings_line(f, "Failure", "%s", f->reasons[i] + place);
    }
    findings_line(f, "Verdict", "%s",
                  c->ok         ? "certified"
                  : c->runnable ? "not certified, but it may be run to study the failure"
                                : "refused");
}
