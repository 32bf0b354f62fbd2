/* The readers of a problem's sections. Each fills in its part of the problem, and may use the parts
 * of those above it. */
#ifndef EILC_PROBLEM_SECTIONS_H
#define EILC_PROBLEM_SECTIONS_H

#include "problem/notes.h"
#include "problem/series.h"

typedef struct {
    state_space sampled;
    size_t delay_states; /* the last ones */
    operating_point point;
} plant_section;

/* The model, with the whole problem as `root`; or the simulated machine, with no root. Of the
 * problem it only adds to the notes. */
plant_section read_plant(field plant, field root, eilc_problem *problem);

void read_controller(field section, eilc_problem *problem);
void read_simulation(field section, eilc_problem *problem);
void frame_loop(field root,
                eilc_problem *problem); /* for the operating point, and learning.inject */
void read_learning(field section, eilc_problem *problem); /* all but the law */
void read_basis(field learning, eilc_problem *problem);   /* with initial and coefficients */

/* `matrix_law` is the name of the law if it cannot be a convolution, and else NULL. */
void read_encryption(field section, const char *matrix_law, eilc_problem *problem);
void read_guard(field guard, eilc_problem *problem);
void read_machine(field section, eilc_problem *problem);

static inline extent input_extent(arena *a, const eilc_problem *problem)
{
    return extent_of(a, "the plant", problem->inputs, "input");
}

static inline extent output_extent(arena *a, const eilc_problem *problem)
{
    return extent_of(a, "the plant", problem->outputs, "output");
}

#endif
