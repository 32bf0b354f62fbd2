#include "certificate/verdict.h"

#include "certificate/gain_kind.h"
#include "certificate/instability.h"

#include <inttypes.h>
#include <math.h>

static const char *const USE_REFRESH = "use encryption.feedback: refresh";
static const char *const USE_AUTOMATIC = "leave encryption.scales out, for automatic ones";

bool verdict_on_loop(findings *f, const eilc_problem *problem, double radius)
{
    if (feedback_holds(radius, problem->samples)) {
        return true;
    }
    findings_reason(f,
                    "the feedback loop is unstable, with a spectral radius of %.6g; %s, and "
                    "otherwise %s",
                    radius,
                    problem->measured != NULL
                        ? "if it is stable on the machine, the data are too poor or were misread, "
                          "which eilc fit may show"
                        : "if the model is in continuous time, see that plant.continuous is true",
                    problem->has_controller
                        ? "change the controller until it stabilises the plant"
                        : "add a controller, or give the model of the closed loop as the plant");
    return false;
}

bool verdict_on_form(findings *f, const draft *d)
{
    if (!d->form.found) {
        findings_reason(f,
                        "the controller is too ill-conditioned, or too large, for a form with an "
                        "integer F and at most %d states; %s",
                        MAX_STATES, USE_REFRESH);
    }
    return d->form.found;
}

bool verdict_on_modes(findings *f, const draft *d)
{
    if (!(d->lambda_max > 0)) {
        findings_reason(
            f,
            "the feedforward never reaches a weighted output within the trial, so there "
            "is nothing to learn; check plant.B, plant.C%s and the reference's length",
            d->modes.restricted ? ", learning.basis" : "");
    }
    return d->lambda_max > 0;
}

bool verdict_on_ranges(findings *f, const draft *d)
{
    const plan *p = &d->plan;
    const double largest = mat_max_abs(p->output_range) + mat_max_abs(p->input_range) +
                           mat_max_abs(d->state_range) + mat_max_abs(d->learning.gain.matrix);
    if (!(largest < 1e100) || d->scale < 1e-100) {
        findings_reason(f, "the model's signals or gains lie outside 1e-100 to 1e100; choose "
                           "units that bring them nearer to 1");
        return false;
    }
    for (size_t i = 0; i < p->reference.rows * p->reference.cols; i++) {
        const size_t channel = i % p->reference.cols;
        if (fabs(p->reference.v[i]) > p->output_range.v[channel]) {
            findings_reason(
                f,
                "the reference r%zu is %g at sample %zu, out of its range of ±%g; raise "
                "machine.ranges.output",
                channel + 1, p->reference.v[i], i / p->reference.cols, p->output_range.v[channel]);
            return false;
        }
    }
    return true;
}

bool verdict_on_load(findings *f, const draft *d, gain_role role, double load)
{
    const encryption_settings *e = &d->problem->encryption;
    const bool integer = e->feedback == FEEDBACK_INTEGER;
    if (load <= 1) {
        return true;
    }
    if (e->fixed_scales) {
        const bool twice = integer && role != GAIN_LEARNING;
        findings_reason(f,
                        "encryption.scales overflow the modulus: at the scale %s = %g, %s needs "
                        "%.3g times q/2; make r, s or L larger, narrow machine.ranges, or %s",
                        twice ? "r·s²·L" : "r·s·L", e->r * e->s * e->L * (twice ? e->s : 1),
                        role == GAIN_LEARNING ? "the feedforward" : "the controller's output", load,
                        USE_AUTOMATIC);
    } else {
        findings_reason(f,
                        "the %s is too ill-conditioned for the modulus, and would overflow it; %s",
                        integer ? "controller's integer form" : "design",
                        integer ? USE_REFRESH : "narrow machine.ranges");
    }
    return false;
}

/* The cure for too coarse an arithmetic. */
static const char *finer(const draft *d)
{
    const encryption_settings *e = &d->problem->encryption;
    if (e->fixed_scales) {
        return "encryption.scales are too coarse; make them finer, or leave them out for automatic "
               "ones";
    }
    if (e->feedback == FEEDBACK_INTEGER) {
        return "the controller's integer form is too ill-conditioned for the modulus; use "
               "encryption.feedback: refresh";
    }
    if (d->problem->learning.law->modal == NULL) {
        return "this law magnifies errors; lower its gain, or add learning.forgetting or "
               "learning.lowpass";
    }
    return d->kind->finer(d);
}

/* Directions of V that nothing corrects. */
static size_t blind_directions(const draft *d)
{
    const bool blind = d->problem->learning.full_coordinates && d->plan.forgetting == 1;
    return blind ? d->theta.rows - d->modes.sigma.rows : 0;
}

static void on_learning(findings *f, const draft *d, const iteration *it)
{
    const learning_settings *l = &d->problem->learning;
    const char *mistuned =
        l->law->mistuned != NULL ? l->law->mistuned(f->memory, l, d->lambda_max) : NULL;
    if (blind_directions(d) > 0) {
        findings_reason(f,
                        "in full coordinates, %zu of the feedforward's %zu directions lie in the "
                        "null space of the lifted model, where encryption noise piles up for ever; "
                        "use learning.coordinates: reduced",
                        blind_directions(d), d->theta.rows);
    }
    /* A modal law converges by itself, so only fixed scales can leave it marginal. */
    const bool plain_modal = l->law->modal != NULL && l->lowpass == 0;
    const bool frozen =
        plain_modal && d->problem->encryption.fixed_scales && blind_directions(d) == 0;
    if (it->course == CONVERGES || (it->course == MARGINAL && !frozen && mistuned == NULL)) {
        return;
    }
    if (mistuned != NULL) {
        findings_reason(f, "learning is unstable, with a spectral radius of %.6g: %s", it->radius,
                        mistuned);
    } else if (plain_modal) {
        findings_reason(
            f, "learning is not stable: with rounded gains its spectral radius is %.12g; %s",
            it->radius, finer(d));
    } else {
        findings_reason(f, "learning is not stable: with rounded gains its spectral radius is %s%s",
                        instability_radius(f->memory, it), instability_account(f->memory, d, it));
    }
}

static void on_model(findings *f, const draft *d, const analysis *model)
{
    const encryption_settings *e = &d->problem->encryption;
    if (!model->feedback_stable) {
        findings_reason(f,
                        "with rounded gains the feedback loop is unstable, with a spectral radius "
                        "of %.6g; %s",
                        model->feedback_radius, finer(d));
        return;
    }
    const uint64_t trials = d->problem->learning.trials;
    const size_t before = f->reason_count;
    on_learning(f, d, &model->iteration);
    const bool explained = f->reason_count > before && !e->fixed_scales;
    if (!explained && model->twin.leaves_at > 0) {
        findings_reason(f,
                        "the model leaves its ranges in trial %" PRIu64 "; raise machine.ranges.%s",
                        model->twin.leaves_at, model->twin.leaving);
    } else if (!explained && d->outgrown != NULL && model->twin.watched < trials) {
        findings_reason(
            f, "the model leaves its ranges within %" PRIu64 " trials; raise machine.ranges.%s",
            trials, d->outgrown);
    }
    if (!explained && model->limited > e->tolerance * d->scale) {
        findings_reason(f,
                        "the output may deviate from plaintext by %.3g within %" PRIu64
                        " trials, more than the %.3g that encryption.tolerance allows; %s",
                        model->limited, trials, e->tolerance * d->scale, finer(d));
    }
}

/* The simulation stands for a machine that the design cannot know, so a design that fails on it may
 * still be run. */
static void on_machine(findings *f, const draft *d, const analysis *machine)
{
    const double allowed = d->problem->encryption.tolerance * d->scale;
    if (!machine->feedback_stable) {
        findings_reason(
            f,
            "the feedback loop is unstable on simulation.plant, with a spectral radius "
            "of %.6g; if it is in continuous time, see that simulation.plant.continuous is true, "
            "and otherwise make the controller more robust",
            machine->feedback_radius);
        return;
    }
    const bool grows = machine->iteration.course == GROWS;
    if (grows) {
        findings_warning(
            f,
            "learning does not converge on simulation.plant: its spectral radius there "
            "is %s%s, or stop in time",
            instability_radius(f->memory, &machine->iteration),
            instability_account(f->memory, d, &machine->iteration));
    }
    if (machine->twin.leaves_at > 0) {
        findings_reason(f,
                        "the simulated machine leaves the ranges in trial "
                        "%" PRIu64 "; %sraise machine.ranges.%s",
                        machine->twin.leaves_at, grows ? "make learning converge on it, or " : "",
                        machine->twin.leaving);
    } else if (machine->limited > allowed) {
        findings_reason(f,
                        "on the simulated machine the output may deviate from plaintext by %.3g, "
                        "more than the %.3g that encryption.tolerance allows; %s",
                        machine->limited, allowed,
                        grows ? "make learning converge on it" : finer(d));
    }
}

/* The trials that both the twin and any probes were run for. */
static uint64_t trials_run(const analysis *s)
{
    const iteration *it = &s->iteration;
    return it->probes > 0 && it->covered < s->twin.watched ? it->covered : s->twin.watched;
}

bool verdict_on_analysis(findings *f, const draft *d, const assessment *s)
{
    const eilc_problem *problem = d->problem;
    const double allowed = problem->encryption.tolerance * d->scale;
    const bool study = problem->encryption.fixed_scales || problem->learning.full_coordinates;
    on_model(f, d, &s->model);
    if (f->reason_count > 0) {
        return study;
    }
    on_machine(f, d, &s->machine);
    const bool for_ever = d->kind->bounds_for_ever;
    if (for_ever && s->model.iteration.course == MARGINAL) {
        findings_warning(
            f, "some directions of the feedforward are neither learned nor forgotten, "
               "so noise adds up in them and there is no bound over unlimited trials; "
               "set learning.trials to all that you will run, or add learning.forgetting");
    } else if (for_ever && isinf(s->model.unlimited)) {
        findings_warning(f, "the design is too large for a bound over unlimited trials; set "
                            "learning.trials to all that you will run, or use learning.basis");
    } else if (for_ever && s->model.unlimited > allowed) {
        findings_warning(f,
                         "over unlimited trials, and for the worst disturbance in range, the bound "
                         "is %.3g, above encryption.tolerance; set learning.trials to all that you "
                         "will run, to have them checked",
                         s->model.unlimited);
    }
    const uint64_t on_model = trials_run(&s->model);
    const uint64_t watched =
        trials_run(&s->machine) < on_model ? trials_run(&s->machine) : on_model;
    if (watched < problem->learning.trials && s->machine.twin.leaves_at == 0) {
        findings_warning(
            f,
            "only the first %" PRIu64
            " trials were simulated; for the rest, the bound assumes that the loop "
            "stays inside its ranges and limits, and that its error does not grow again",
            watched);
    }
    if (s->model.twin.at_limits || s->machine.twin.at_limits) {
        findings_warning(f,
                         "the input reaches machine.limits, where the loop is not linear and the "
                         "bound's noise term is an estimate; widen them for a proof");
    }
    return study || f->reason_count == 0 || s->machine.twin.leaves_at > 0;
}
