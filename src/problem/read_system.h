/* The forms that a plant and a controller share: num and den; zeros, poles and gain; and measured
 * responses. */
#ifndef EILC_PROBLEM_READ_SYSTEM_H
#define EILC_PROBLEM_READ_SYSTEM_H

#include "model/realisation.h"
#include "problem/system_request.h"

/* Fails if the section has keys of two forms. `own` are those of FORM_MATRICES. */
system_form system_form_of(field section, const char *const *own);

/* Any form but FORM_MATRICES, with the section's `delay`. */
delayed_system read_system(const system_request *request, system_form form);

/* Adds the section's `delay`, one for all inputs or one for each. */
void read_input_delays(const system_request *request, delayed_system *system);

/* A list of complex numbers in conjugate pairs, as rows of a real and an imaginary part. */
mat read_roots(field f);
const char *root_text(arena *a, double real, double imaginary);

void require_at_most(field f, size_t count, size_t limit, const char *what);

extern const char FEEDTHROUGH_CURE[];

#endif
