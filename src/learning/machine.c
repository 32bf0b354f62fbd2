#include "learning/machine.h"

#include "learning/random.h"

#include <string.h>

simulation_settings machine_ideal(arena *a, const eilc_problem *problem)
{
    return (simulation_settings){.plant = problem->plant,
                                 .point = problem->point,
                                 .disturbance = mat_zeros(a, problem->samples, problem->outputs),
                                 .input_disturbance =
                                     mat_zeros(a, problem->samples, problem->inputs),
                                 .noise = mat_zeros(a, problem->outputs, 1)};
}

machine machine_create(arena *a, const simulation_settings *settings)
{
    const mat B = settings->plant.B;
    return (machine){.settings = *settings,
                     .A = banded_of(a, settings->plant.A),
                     .x = mat_zeros(a, B.rows, 1).v,
                     .next = mat_zeros(a, B.rows, 1).v,
                     .input = mat_zeros(a, B.cols, 1).v,
                     .sensed = mat_zeros(a, settings->plant.C.rows, 1).v};
}

void machine_start(machine *m, uint64_t trial)
{
    const mat x0 = m->settings.plant.x0;
    memcpy(m->x, x0.v, x0.rows * sizeof *m->x);
    uint64_t state = m->settings.seed;
    state = random_word(&state) ^ trial;
    m->random = random_word(&state);
}

void machine_measure(machine *m, size_t sample, double *y)
{
    const simulation_settings *s = &m->settings;
    apply(s->plant.C, m->x, y);
    for (size_t i = 0; i < s->plant.C.rows; i++) {
        m->sensed[i] = AT(s->disturbance, sample, i);
        if (s->noise.v[i] > 0) {
            m->sensed[i] += s->noise.v[i] * random_normal(&m->random);
        }
        y[i] += m->sensed[i] + s->point.output.v[i];
    }
}

void machine_drive(machine *m, size_t sample, const double *u)
{
    const simulation_settings *s = &m->settings;
    const double *disturbance = &AT(s->input_disturbance, sample, 0);
    const bool inner_loop = s->input_entry.rows > 0;
    for (size_t i = 0; i < s->plant.B.cols; i++) {
        m->input[i] = u[i] - s->point.input.v[i] + (inner_loop ? 0 : disturbance[i]);
    }
    double *next = m->next;
    banded_apply(&m->A, m->x, next);
    apply_add(s->plant.B, m->input, next);
    if (inner_loop) {
        apply_add(s->input_entry, disturbance, next);
        apply_add(s->sensor_entry, m->sensed, next);
    }
    m->next = m->x;
    m->x = next;
}
