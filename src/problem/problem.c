#include "problem/problem.h"

#include "problem/measurement.h"

static problem_note *copied_notes(arena *a, const problem_note *notes, size_t count)
{
    problem_note *copy = arena_alloc(a, count, sizeof *copy);
    for (size_t i = 0; i < count; i++) {
        copy[i].topic = notes[i].topic; /* a literal */
        copy[i].statement = arena_printf(a, "%s", notes[i].statement);
    }
    return copy;
}

eilc_problem *problem_copy(arena *a, const eilc_problem *problem)
{
    eilc_problem *p = arena_copy(a, problem, 1, sizeof *p);
    p->memory = a;
    p->name = arena_printf(a, "%s", problem->name);
    p->notes = copied_notes(a, p->notes, p->note_count);
    p->warnings = copied_notes(a, p->warnings, p->warning_count);
    p->measured = measurement_copy(a, p->measured);
    controller *c = &p->feedback;
    learning_settings *l = &p->learning;
    machine_settings *m = &p->machine;
    simulation_settings *s = &p->simulation;
    mat *const matrices[] = {&p->plant.A,
                             &p->plant.B,
                             &p->plant.C,
                             &p->plant.x0,
                             &p->reference,
                             &p->operating_input,
                             &p->feedback_offset,
                             &p->point.input,
                             &p->point.output,
                             &s->point.input,
                             &s->point.output,
                             &s->input_entry,
                             &s->sensor_entry,
                             &c->F,
                             &c->G,
                             &c->W,
                             &c->R,
                             &c->H,
                             &c->J,
                             &c->D,
                             &c->z0,
                             &l->output_weights,
                             &l->kp,
                             &l->kd,
                             &l->gain,
                             &l->basis,
                             &l->initial,
                             &m->output_range,
                             &m->input_range,
                             &m->error_range,
                             &m->lower,
                             &m->upper,
                             &m->safe_input,
                             &s->plant.A,
                             &s->plant.B,
                             &s->plant.C,
                             &s->plant.x0,
                             &s->disturbance,
                             &s->input_disturbance,
                             &s->noise};
    for (size_t i = 0; i < sizeof matrices / sizeof(mat *); i++) {
        *matrices[i] = mat_copy(a, *matrices[i]);
    }
    return p;
}

uint64_t eilc_problem_trials(const eilc_problem *problem)
{
    return problem->learning.trials;
}

void eilc_problem_free(eilc_problem *problem)
{
    if (problem != NULL) {
        arena_free(problem->memory);
    }
}
