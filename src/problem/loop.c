/* Brings every loop into the one form that the design knows: a controller on absolute signals, and
 * a feedforward that is added to the plant's input. */
#include "model/controllers.h"
#include "problem/measurement.h"
#include "problem/sections.h"

/* Leaves a plant that is the whole loop from its reference, and says where the disturbances enter.
 */
static void close_inner_loop(arena *a, simulation_settings *s, const controller *c,
                             operating_point model)
{
    const size_t n = s->plant.A.rows;
    const mat moved = mat_above(a, s->plant.B, c->R);
    const mat none = mat_zeros(a, n, c->G.cols);
    s->sensor_entry = mat_add(a, mat_multiply(a, moved, c->D), mat_above(a, none, c->G));
    s->input_entry = mat_above(a, s->plant.B, mat_zeros(a, c->R.rows, c->R.cols));

    const size_t all = moved.rows;
    const mat open = mat_zeros(a, all, all);
    mat_set_block(open, 0, 0, s->plant.A);
    mat_set_block(open, n, n, c->F);
    const mat closing =
        mat_beside(a, mat_multiply(a, s->sensor_entry, s->plant.C), mat_multiply(a, moved, c->H));
    s->plant = (state_space){mat_add(a, open, closing),
                             mat_add(a, mat_multiply(a, moved, c->J), mat_above(a, none, c->W)),
                             mat_beside(a, s->plant.C, mat_zeros(a, c->G.cols, c->F.rows)),
                             mat_above(a, s->plant.x0, c->z0)};

    /* The controller works about the model's point, so another point is a disturbance to it. */
    for (size_t k = 0; k < s->disturbance.rows; k++) {
        for (size_t i = 0; i < model.input.rows; i++) {
            AT(s->input_disturbance, k, i) += model.input.v[i] - s->point.input.v[i];
        }
        for (size_t i = 0; i < model.output.rows; i++) {
            AT(s->disturbance, k, i) += s->point.output.v[i] - model.output.v[i];
        }
    }
    s->point = (operating_point){model.output, model.output};
}

/* The drive's loop becomes the plant, and what is left of the controller passes r on: u = r + v. */
static void inject_at_reference(field inject, eilc_problem *problem)
{
    arena *a = inject.a;
    const size_t p = problem->outputs;
    if (problem->has_controller) {
        simulation_settings model = {.plant = problem->plant};
        close_inner_loop(a, &model, &problem->feedback, problem->point);
        close_inner_loop(a, &problem->simulation, &problem->feedback, problem->point);
        problem->plant = model.plant;
        problem->point = model.point;
    } else if (problem->inputs != p) {
        field_fail(inject,
                   "is reference, so with no controller the model is the closed loop, but it has "
                   "%zu input%s for %zu output%s; give it one for each, or add the controller",
                   problem->inputs, plural(problem->inputs), p, plural(p));
    }
    problem->inputs = p;
    problem->feedback = controller_zeros(a, 0, p, p);
    problem->feedback.J = mat_identity(a, p);
    problem->operating_input = mat_subtract(a, problem->point.input, problem->point.output);
    problem->feedback_offset = mat_zeros(a, p, 1);
}

/* From [y; u; v] to u, where v is added to u or to the controller's reference. */
static realisation loop_of(arena *a, const eilc_problem *problem)
{
    const controller *c = &problem->feedback;
    const size_t m = problem->inputs;
    const bool as_reference = problem->learning.inject_reference && problem->has_controller;
    const mat moving = as_reference ? c->W : mat_zeros(a, c->F.rows, m);
    const mat passing = as_reference ? c->J : mat_identity(a, m);
    return (realisation){c->F, mat_beside(a, mat_beside(a, c->G, c->R), moving), c->H,
                         mat_beside(a, mat_beside(a, c->D, mat_zeros(a, m, m)), passing)};
}

void frame_loop(field root, eilc_problem *problem)
{
    field inject = field_child(field_child(root, "learning"), "inject");
    problem->learning.inject_reference = field_choice(inject, WORDS("input", "reference"), 0) == 1;
    if (problem->measured != NULL) {
        problem->measured->point = problem->point;
        problem->measured->loop = loop_of(root.a, problem);
    }
    if (problem->learning.inject_reference) {
        inject_at_reference(inject, problem);
        return;
    }
    problem->operating_input = problem->point.input;
    if (!controller_make_absolute(root.a, &problem->feedback, problem->point,
                                  &problem->feedback_offset)) {
        field_refuse(field_child(root, "controller"),
                     "integrates a signal that is not zero at plant.operating_point; let its "
                     "integrators act on r − y, or remove the operating point");
    }
}
