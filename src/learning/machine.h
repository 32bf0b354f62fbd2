/* A simulated machine. Only the functions that take an arena allocate. */
#ifndef EILC_LEARNING_MACHINE_H
#define EILC_LEARNING_MACHINE_H

#include "base/apply.h"
#include "problem/problem.h"

typedef struct {
    simulation_settings settings;
    banded A;
    double *x, *next, *input;
    double *sensed; /* the last measurement's disturbance and noise */
    uint64_t random;
} machine;

/* The problem's model as a machine: no disturbance and no noise. */
simulation_settings machine_ideal(arena *a, const eilc_problem *problem);

machine machine_create(arena *a, const simulation_settings *settings);

/* The sensors' noise follows from the seed and the trial's number alone. */
void machine_start(machine *m, uint64_t trial);
void machine_measure(machine *m, size_t sample, double *y);
void machine_drive(machine *m, size_t sample, const double *u);

#endif
