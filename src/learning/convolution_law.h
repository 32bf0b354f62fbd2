/* A learning law for a trial of any length, as recursions. Away from the trial's ends it is a
 * convolution, its *steady* part; what the ends add has a low rank. */
#ifndef EILC_LEARNING_CONVOLUTION_LAW_H
#define EILC_LEARNING_CONVOLUTION_LAW_H

#include "learning/innovations.h"
#include "model/feedback_law.h"
#include "problem/problem.h"

typedef struct {
    const learning_settings *settings;
    size_t samples, inputs, outputs;
    mat root_weights; /* p × 1 */
    double lambda_max;
    double weight, step;           /* norm-optimal; gradient */
    double projection_weight;      /* ε² of the projection that keeps Θ out of ker 𝒢 */
    smoother_model finite, steady; /* of W^½·𝒢; pd has no gains */
} convolution_law;

/* With a lambda_max of 0, there is no law. */
convolution_law convolution_law_design(arena *a, const eilc_problem *problem,
                                       const closed_loop *loop);

/* What is left of a trial's errors once all modes above the cutoff are learned, as an RMS. */
double convolution_law_residual(arena *a, const convolution_law *law, const double *errors);

/* The projection that keeps Θ out of ker 𝒢. */
typedef struct {
    smoother_model smoother;
    size_t window; /* the last samples, where that kernel lies */
    size_t rank;
} null_projection;
null_projection convolution_law_projection(arena *a, const convolution_law *law);

/* The law's response at a frequency where the loop's is `g`, as in learning/response.h. */
mat convolution_law_response(arena *a, const convolution_law *law, mat g, double omega);

/* (g·gᴴ + w·I)⁻¹·g for the weighted response g, or no rows if that is singular. */
mat convolution_law_solve(arena *a, mat g, double weight);

/* One of the law's two forms at work. Only the first function allocates. */
typedef struct {
    const convolution_law *law;
    bool steady;
    smoother smoother;
    double *errors, *spare;
} convolution_run;

convolution_run convolution_run_create(arena *a, const convolution_law *law, bool steady);

/* v = K·e and e = Kᵀ·v, for a trial of up to T samples. */
void convolution_run_apply(convolution_run *run, size_t samples, const double *e, double *v);
void convolution_run_transpose(convolution_run *run, size_t samples, const double *v, double *e);

#endif
