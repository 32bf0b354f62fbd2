/* The stages of a design, in order. Each may end it with a reason. */
#include "setup/stages.h"

#include "certificate/describe.h"
#include "certificate/gain_kind.h"
#include "certificate/verdict.h"
#include "learning/machine.h"
#include "protocol/message.h"
#include "scaling/check_limits.h"
#include "scaling/ranges.h"
#include "setup/coordinates.h"
#include "setup/keep.h"
#include "setup/learning_scales.h"
#include "setup/padding.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    eilc_design *design;
    arena *scratch;
    findings findings;
    draft draft;
} attempt;

static plan outline(const eilc_problem *problem)
{
    return (plan){
        .shape = {.version = SHAPE_VERSION,
                  .parameters = problem->encryption.parameters,
                  .feedback = problem->encryption.feedback,
                  .client_accumulates = !problem->encryption.fixed_scales,
                  .samples = problem->samples,
                  .inputs = problem->inputs,
                  .outputs = problem->outputs},
        .sample_time = problem->sample_time,
        .reference = problem->reference,
        .forgetting = problem->learning.forgetting,
        .lowpass = problem->learning.lowpass * problem->sample_time,
        .lower = problem->machine.lower,
        .upper = problem->machine.upper,
        .safe_input = problem->machine.safe_input,
        .deadline = problem->machine.deadline,
        .guard = {.on = problem->learning.guard,
                  .holds = !problem->encryption.fixed_scales && !problem->learning.full_coordinates,
                  .rise = 1,
                  .centre = problem->operating_input},
        .feedback_offset = problem->feedback_offset,
        .repeat = problem->machine.repeat_without_cloud,
        .stepping.late_replies = problem->machine.late_replies};
}

static bool choose_controller(arena *a, attempt *w)
{
    draft *d = &w->draft;
    shape *s = &d->plan.shape;
    d->cloud = d->law;
    if (s->feedback == FEEDBACK_INTEGER) {
        d->form = integer_form_of(a, &d->problem->feedback);
        if (!verdict_on_form(&w->findings, d)) {
            return false;
        }
        d->cloud = law_fed_back(a, &d->form.parts, d->form.M);
    }
    s->states = s->feedback == FEEDBACK_LOCAL ? 0 : d->cloud.states;
    return true;
}

static const gain_kind *choose_kind(arena *a, const draft *d)
{
    if (d->packing == PACKING_CONVOLUTION) {
        return &GAIN_AS_CONVOLUTION;
    }
    modes_require_size(a, d->problem);
    return &GAIN_AS_MATRIX;
}

/* The stages in floating point, before any rounding. */
static bool design_exactly(arena *a, attempt *w)
{
    draft *d = &w->draft;
    const eilc_problem *problem = d->problem;
    eilc_certificate *c = &w->design->certificate;
    d->kind = choose_kind(a, d);
    d->plan = outline(problem);
    d->model = machine_ideal(a, problem);
    d->law = law_direct(w->design->memory, &problem->feedback);
    const closed_loop loop = close_loop(a, &problem->plant, &d->law);
    c->feedback_radius = loop_radius(a, &loop);
    if (!verdict_on_loop(&w->findings, problem, c->feedback_radius)) {
        return false;
    }
    d->kind->design(a, d, &loop);
    c->rank = d->learning.rank;
    c->lambda_max = d->lambda_max;
    if (!verdict_on_modes(&w->findings, d) || !choose_controller(a, w)) {
        return false;
    }
    coordinates_choose(a, d);
    ranges_predict(a, d);
    if (!verdict_on_ranges(&w->findings, d)) {
        return false;
    }
    if (problem->measured != NULL) {
        w->design->band = trusted_band_of(a, &w->findings, d);
    }
    return d->kind->fits == NULL || d->kind->fits(&w->findings, d);
}

static void complete_plan(draft *d, const scaled_feedback *feedback,
                          const scaled_learning *learning, const analysis *model)
{
    plan *p = &d->plan;
    for (gain_role role = 0; role < GAIN_COUNT; role++) {
        p->shape.gains[role] =
            shape_role_learns(role) ? learning->tiles[role] : feedback->tiles[role];
    }
    p->learning = learning->codec;
    p->step = feedback->codec;
    p->shape.split_step = feedback->split;
    p->stepping.check.limit = feedback->check_limit;
    p->fed_back = feedback->fed_back;
    if (p->shape.feedback == FEEDBACK_REFRESH) {
        p->state_range = d->state_range;
        p->z0 = d->law.z0;
    }
    p->shape.convolution = learning->convolution;
    for (size_t i = 0; i < END_GAINS; i++) {
        p->shape.reach[i] = learning->reach[i];
        p->convolution.ends[i] = learning->ends[i];
    }
    p->convolution.shapes = learning->patterns;
    p->guard.rise = model->iteration.course != GROWS ? model->twin.rise : 1;
    p->shape.sealed_bytes = padding_sealed_bytes(p);
}

/* The checksum of updates. More rows catch a smaller change, and are taken where they cost next to
 * nothing. */
static void plan_check(attempt *w, const scaled_learning *learning, const analysis *model)
{
    plan *p = &w->draft.plan;
    const size_t values = p->shape.coordinates + p->shape.samples * p->shape.outputs;
    if (!p->shape.client_accumulates) {
        return;
    }
    w->design->check_rows = values <= 2000 ? CHECKSUM_MOST : values <= 8000 ? 16 : 8;
    const check_limits limits =
        check_limits_of(w->design->check_rows, bound_update_noise(&w->draft, learning));
    p->update_check.limit = limits.limit;
    w->design->certificate.unseen_feedforward = limits.unseen *
                                                mat_max_abs(p->learning.output_unit) *
                                                (plan_rescales(p) ? model->twin.first_share : 1);
}

static void count_costs(const plan *p, eilc_certificate *c)
{
    const shape *s = &p->shape;
    for (gain_role role = 0; role < GAIN_COUNT; role++) {
        c->gain_bytes += shape_has_gain(s, role) ? gain_memory_bytes(&s->gains[role]) : 0;
    }
    c->step_bytes =
        message_bytes(s, MESSAGE_STEP) + message_bytes(s, MESSAGE_OUTPUT) + message_ahead_bytes(s);
    c->trial_bytes = s->samples * c->step_bytes + message_bytes(s, MESSAGE_LEARN) +
                     message_bytes(s, MESSAGE_STATE);
    c->megabits_per_second = 8e-6 * (double)c->step_bytes / p->sample_time;
}

static scaled_feedback scale_feedback(arena *a, draft *d)
{
    if (d->plan.shape.feedback != FEEDBACK_REFRESH) {
        return d->plan.shape.feedback == FEEDBACK_INTEGER ? integer_scales(a, d)
                                                          : local_scales(a, d);
    }
    const scaled_feedback first = refresh_scales(a, d);
    return first.load <= 1 && ranges_make_room(a, d, &first.errors) ? refresh_scales(a, d) : first;
}

static void design_scales(arena *a, attempt *w)
{
    draft *d = &w->draft;
    findings *f = &w->findings;
    eilc_certificate *c = &w->design->certificate;
    const scaled_feedback feedback = scale_feedback(a, d);
    w->design->split_step = feedback.split;
    if (!verdict_on_load(f, d, GAIN_STEP, feedback.load)) {
        return;
    }
    assessment s = {0};
    scaled_learning learning = learning_scales(a, d, &feedback, &s);
    if (!verdict_on_load(f, d, GAIN_LEARNING, learning.load)) {
        return;
    }
    complete_plan(d, &feedback, &learning, &s.model);
    plan_check(w, &learning, &s.model);
    count_costs(&d->plan, c);
    c->first_rms_error = s.model.twin.first_rms;
    c->last_rms_error = s.model.twin.last_rms;
    c->unseen_input = d->plan.shape.feedback == FEEDBACK_INTEGER ? INFINITY : feedback.unseen;
    c->feedback_radius = s.model.feedback_radius;
    c->spectral_radius = s.model.iteration.radius;
    c->deviation_bound = s.limited;
    c->deviation_bound_unlimited = s.unlimited;
    c->runnable = verdict_on_analysis(f, d, &s);
    w->design->machine_fails = f->reason_count == 1 && s.machine.twin.leaves_at > 0 &&
                               s.model.twin.leaves_at == 0 && c->runnable;
    describe_design(a, f, d, &s, &w->design->band, c);
    if (c->runnable) {
        padding_add(a, d, &learning);
        keep_design(a, w->design, d, &feedback, &learning);
    }
}

static void explain_forms(attempt *w)
{
    if (w->draft.packing != w->draft.problem->encryption.packing) {
        findings_line(&w->findings, "Packing",
                      "block, since the gain could not be certified as a convolution; give "
                      "encryption.packing: convolution to see why");
    }
    if (!w->draft.may_split) {
        findings_line(&w->findings, "Step",
                      "whole ciphertexts, since the quicker split step is too coarse for this "
                      "controller; narrower machine.ranges may allow it");
    }
}

static void work(arena *a, void *context)
{
    attempt *w = context;
    eilc_design *design = w->design;
    const eilc_problem *problem = design->problem;
    eilc_certificate *c = &design->certificate;
    w->draft.problem = problem;
    w->findings = findings_create(design->memory, problem->name);
    for (size_t i = 0; i < problem->warning_count; i++) {
        findings_warning(&w->findings, "%s", problem->warnings[i].statement);
    }
    *c = (eilc_certificate){.reasons = w->findings.reasons,
                            .warnings = w->findings.warnings,
                            .trials = problem->learning.trials,
                            .lambda_max = NAN,
                            .spectral_radius = NAN,
                            .first_rms_error = NAN,
                            .last_rms_error = NAN,
                            .megabits_per_second = NAN,
                            .unseen_input = INFINITY,
                            .unseen_feedforward = INFINITY,
                            .amplitude = mat_max_abs(problem->reference),
                            .deviation_bound = INFINITY,
                            .deviation_bound_unlimited = INFINITY,
                            .security_bits =
                                params_get(problem->encryption.parameters)->security_bits};
    if (design_exactly(a, w)) {
        design_scales(a, w);
    }
    if (w->findings.text[0] == '\0') {
        describe_task(&w->findings, problem, &design->band);
    }
    explain_forms(w);
    c->trusted_low = design->band.low;
    c->trusted_high = design->band.high;
    c->advised_lowpass = design->band.lowpass;
    c->ok = w->findings.reason_count == 0;
    describe_verdict(&w->findings, c);
    c->text = w->findings.text;
    design->plan.certificate = c->text;
    if (c->runnable && !plan_sound(&design->plan)) {
        arena_raise(a, EILC_REFUSED,
                    "%s: no scales hold this problem's signals; check machine.ranges and "
                    "encryption.scales against the model's units",
                    problem->name);
    }
}

/* Two arenas are in use, so that only the results stay; a failure in either ends the work. */
static void work_in_scratch(arena *kept, void *context)
{
    attempt *w = context;
    eilc_error error;
    const eilc_status status = arena_try(w->scratch, work, w, &error);
    if (status != EILC_OK) {
        arena_raise(kept, status, "%s", error.message);
    }
}

eilc_status stages_run(const eilc_problem *problem, design_forms forms, eilc_design **design,
                       eilc_error *error)
{
    *design = NULL;
    attempt w = {.design = malloc(sizeof(eilc_design)),
                 .draft = {.packing = forms.packing, .may_split = forms.may_split}};
    if (w.design == NULL) {
        return OUT_OF_MEMORY(error);
    }
    *w.design =
        (eilc_design){.memory = arena_create(), .problem = problem, .band = TRUSTED_BAND_UNKNOWN};
    w.scratch = arena_create();
    const eilc_status status = arena_try(w.design->memory, work_in_scratch, &w, error);
    arena_free(w.scratch);
    if (status != EILC_OK) {
        eilc_design_free(w.design);
    }
    *design = status == EILC_OK ? w.design : NULL;
    return status;
}
