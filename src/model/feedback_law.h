/* A controller as one matrix, and the loop that it closes. */
#ifndef EILC_MODEL_FEEDBACK_LAW_H
#define EILC_MODEL_FEEDBACK_LAW_H

#include "model/system.h"

/* [u_fb; z⁺] = gain·[z; r; y; v] */
typedef struct {
    size_t states, inputs, outputs;
    mat gain;
    mat echo; /* states × m: what an error in u_fb adds to z⁺, where the plant feeds u_fb back */
    mat z0;
} feedback_law;

/* The controller evaluated in one piece, so with no echo. */
feedback_law law_direct(arena *a, const controller *c);

/* The controller with M·u_fb added to z⁺, and with u_fb fed back from outside. */
feedback_law law_fed_back(arena *a, const controller *c, mat M);

/* A law at work. Only the first function allocates. */
typedef struct {
    feedback_law law;
    double *in, *out; /* `in` starts with z, and `out` with u_fb */
} regulator;

regulator regulator_create(arena *a, const feedback_law *law);
void regulator_start(regulator *c);
/* Gives u_fb, which is valid until the next step. */
const double *regulator_step(regulator *c, const double *r, const double *y, const double *v);

/* X⁺ = A·X + B·v + forcing·(errors in [u_fb; z⁺]),  y = C·X,  X = [x; z]; the reference is left
 * out.
 */
typedef struct {
    mat A, B, C, forcing;
} closed_loop;

closed_loop close_loop(arena *a, const state_space *plant, const feedback_law *law);

/* Its spectral radius; infinite if the gains overflow. */
double loop_radius(arena *a, const closed_loop *loop);

#endif
