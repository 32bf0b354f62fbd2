/* The stages of a design, in order. Each may end it with a reason. */
#include "setup/design.h"

#include "certificate/describe.h"
#include "certificate/verdict.h"
#include "learning/machine.h"
#include "protocol/message.h"
#include "scaling/ranges.h"
#include "setup/learning_scales.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    eilc_design *design;
    arena *scratch;
    findings findings;
    draft draft;
} workshop;

static feedback_mode mode_of(feedback_choice choice)
{
    return choice == MODE_REFRESH   ? FEEDBACK_REFRESH
           : choice == MODE_INTEGER ? FEEDBACK_INTEGER
                                    : FEEDBACK_LOCAL;
}

static plan outline(const eilc_problem *problem)
{
    return (plan){.shape = {.parameters = problem->encryption.parameters,
                            .feedback = mode_of(problem->encryption.feedback),
                            .carry = !problem->encryption.fixed_scales,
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
                  .deadline = problem->machine.deadline};
}

static bool choose_controller(arena *a, workshop *w)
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

/* Splits the initial feedforward into S·Θ and a rest, which learning never touches. */
static void choose_coordinates(arena *a, draft *d)
{
    const learning_settings *l = &d->problem->learning;
    const mat basis = d->learning.basis;
    const mat initial =
        l->initial.rows > 0 ? (mat){basis.rows, 1, l->initial.v} : mat_zeros(a, basis.rows, 1);
    d->theta = mat_multiply_tn(a, basis, initial);
    d->plan.shape.coordinates = basis.cols;
    d->plan.basis = l->full_coordinates ? (mat){0} : basis;
    d->plan.offset = mat_subtract(a, initial, mat_multiply(a, basis, d->theta));
    d->plan.null_offset =
        l->full_coordinates || d->modes.restricted ? NAN : mat_frobenius(d->plan.offset);
}

/* Everything in floating point. */
static bool design_exactly(arena *a, workshop *w)
{
    draft *d = &w->draft;
    const eilc_problem *problem = d->problem;
    eilc_certificate *c = &w->design->certificate;
    modes_require_size(a, problem);
    d->plan = outline(problem);
    d->model = machine_ideal(a, problem);
    d->law = law_direct(w->design->memory, &problem->feedback);
    const closed_loop loop = close_loop(a, &problem->plant, &d->law);
    c->feedback_radius = loop_radius(a, &loop);
    if (!verdict_on_loop(&w->findings, problem, c->feedback_radius)) {
        return false;
    }
    d->modes = modes_find(a, problem, &loop);
    c->rank = d->modes.sigma.rows;
    c->lambda_max = c->rank > 0 ? d->modes.sigma.v[0] * d->modes.sigma.v[0] : 0;
    if (!verdict_on_modes(&w->findings, d) || !choose_controller(a, w)) {
        return false;
    }
    d->learning = learning_gain_design(a, problem, &d->modes);
    choose_coordinates(a, d);
    ranges_predict(a, d);
    const tiling fewest = learning_tiles(d, 1);
    return verdict_on_ranges(&w->findings, d) && verdict_on_tiles(&w->findings, &fewest);
}

static void complete_plan(draft *d, const scaled_feedback *feedback, const quantised *learning)
{
    plan *p = &d->plan;
    for (size_t role = 0; role < GAIN_COUNT; role++) {
        p->shape.gains[role] = role == GAIN_LEARNING ? learning->tiles : feedback->tiles[role];
    }
    p->learning = learning->codec;
    p->step = feedback->codec;
    p->fed_back = feedback->fed_back;
    if (p->shape.feedback == FEEDBACK_REFRESH) {
        p->state_range = d->state_range;
        p->z0 = d->law.z0;
    }
}

static void count_costs(const shape *s, eilc_certificate *c)
{
    for (gain_role role = 0; role < GAIN_COUNT; role++) {
        c->gain_bytes += shape_has_gain(s, role) ? gain_memory_bytes(&s->gains[role]) : 0;
    }
    c->step_bytes = message_bytes(s, MESSAGE_STEP) + message_bytes(s, MESSAGE_OUTPUT);
    c->trial_bytes = s->samples * c->step_bytes + message_bytes(s, MESSAGE_LEARN) +
                     message_bytes(s, MESSAGE_STATE);
}

/* Moves what outlasts the workshop into the design's own memory. */
static void keep(eilc_design *design, const draft *d, const scaled_feedback *feedback,
                 const quantised *learning)
{
    plan *p = &design->plan;
    *p = d->plan;
    for (size_t role = 0; role < GAIN_COUNT; role++) {
        design->entries[role] = role == GAIN_LEARNING ? learning->entries : feedback->entries[role];
        design->entries[role] = mat_copy(design->memory, design->entries[role]);
    }
    design->first_state = feedback->first_state;
    design->theta = d->theta;
    design->law = d->law;
    design->gain = d->learning.gain;
    design->range_basis = p->basis.rows == 0 ? d->modes.basis : (mat){0};
    mat *const all[] = {&p->basis,
                        &p->offset,
                        &p->output_range,
                        &p->error_range,
                        &p->input_range,
                        &p->state_range,
                        &p->learning.input_unit,
                        &p->learning.output_unit,
                        &p->step.input_unit,
                        &p->step.output_unit,
                        &design->first_state,
                        &design->theta,
                        &design->gain,
                        &design->range_basis};
    for (size_t i = 0; i < sizeof all / sizeof all[0]; i++) {
        *all[i] = mat_copy(design->memory, *all[i]);
    }
    if (p->basis.rows > 0 && !d->modes.restricted) {
        design->range_basis = p->basis;
    }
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

static void design_scales(arena *a, workshop *w)
{
    draft *d = &w->draft;
    findings *f = &w->findings;
    eilc_certificate *c = &w->design->certificate;
    const scaled_feedback feedback = scale_feedback(a, d);
    if (!verdict_on_load(f, d, GAIN_STEP, feedback.load)) {
        return;
    }
    assessment s = {0};
    const quantised learning = learning_scales(a, d, &feedback, &s);
    if (!verdict_on_load(f, d, GAIN_LEARNING, learning.load)) {
        return;
    }
    complete_plan(d, &feedback, &learning);
    count_costs(&d->plan.shape, c);
    c->feedback_radius = s.model.feedback_radius;
    c->spectral_radius = s.model.iteration.radius;
    c->deviation_bound = s.limited;
    c->deviation_bound_unlimited = s.unlimited;
    c->runnable = verdict_on_analysis(f, d, &s);
    describe_design(a, f, d, &s, c);
    if (c->runnable) {
        keep(w->design, d, &feedback, &learning);
    }
}

static void work(arena *a, void *context)
{
    workshop *w = context;
    eilc_design *design = w->design;
    const eilc_problem *problem = design->problem;
    eilc_certificate *c = &design->certificate;
    w->draft.problem = problem;
    w->findings = findings_create(design->memory, problem->name);
    if (problem->reference_warning != NULL) {
        findings_warning(&w->findings, "%s", problem->reference_warning);
    }
    *c = (eilc_certificate){.reasons = w->findings.reasons,
                            .warnings = w->findings.warnings,
                            .trials = problem->learning.trials,
                            .lambda_max = NAN,
                            .spectral_radius = NAN,
                            .amplitude = mat_max_abs(problem->reference),
                            .deviation_bound = INFINITY,
                            .deviation_bound_unlimited = INFINITY,
                            .security_bits =
                                params_get(problem->encryption.parameters)->security_bits};
    describe_task(&w->findings, problem);
    if (design_exactly(a, w)) {
        design_scales(a, w);
    }
    c->ok = w->findings.reason_count == 0;
    describe_verdict(&w->findings, c);
    c->text = w->findings.text;
    design->plan.certificate = c->text;
    if (c->runnable && !plan_valid(&design->plan)) {
        arena_raise(a, EILC_REFUSED,
                    "%s: no scales hold this problem's signals; check machine.ranges and "
                    "encryption.scales against the model's units",
                    problem->name);
    }
}

/* Two arenas are in use, so that only the results stay; a failure in either ends the work. */
static void work_in_scratch(arena *kept, void *context)
{
    workshop *w = context;
    eilc_error error;
    const eilc_status status = arena_try(w->scratch, work, w, &error);
    if (status != EILC_OK) {
        arena_raise(kept, status, "%s", error.message);
    }
}

eilc_status eilc_design_create(const eilc_problem *problem, eilc_design **design, eilc_error *error)
{
    *design = NULL;
    workshop w = {.design = malloc(sizeof(eilc_design))};
    if (w.design == NULL) {
        return OUT_OF_MEMORY(error);
    }
    *w.design = (eilc_design){.memory = arena_create(), .problem = problem};
    w.scratch = arena_create();
    const eilc_status status = arena_try(w.design->memory, work_in_scratch, &w, error);
    arena_free(w.scratch);
    if (status != EILC_OK) {
        eilc_design_free(w.design);
    }
    *design = status == EILC_OK ? w.design : NULL;
    return status;
}

const eilc_certificate *eilc_design_certificate(const eilc_design *design)
{
    return &design->certificate;
}

void eilc_design_free(eilc_design *design)
{
    if (design != NULL) {
        arena_free(design->memory);
        free(design);
    }
}
