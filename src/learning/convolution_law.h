/* A learning law for a trial of any length, as recursions. Away from the trial's ends it is a
 * convolution, its *steady* part; what the ends add has a low rank. */
#ifndef EILC_LEARNING_CONVOLUTION_LAW_H
#define EILC_LEARNING_CONVOLUTION_LAW_H

#include "learning/innovations.h"
#include "model/feedback_law.h"
#include "problem/problem.h"

typedef struct convolution_law {
    const learning_settings *settings;
    size_t samples, inputs, outputs;
    mat root_weights; /* p × 1 */
    double lambda_max;
    double weight;                 /* that the law puts on the size of an update; or 0 */
    double projection_weight;      /* ε² of the projection that keeps Θ out of ker 𝒢 */
    smoother_model finite, steady; /* of W^½·𝒢; with Kalman gains if the law prepares any */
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

/* One of the law's two forms at work. Only the first function allocates. */
typedef struct convolution_run {
    const convolution_law *law;
    bool steady;
    smoother smoother;
    double *errors, *spare;
} convolution_run;

convolution_run convolution_run_create(arena *a, const convolution_law *law, bool steady);

/* v = K·e and e = Kᵀ·v, for a trial of up to T samples. */
void convolution_run_apply(convolution_run *run, size_t samples, const double *e, double *v);
void convolution_run_transpose(convolution_run *run, size_t samples, const double *v, double *e);

/* Those two, for a law that is the smoother which it has prepared. */
void convolution_run_smoother(convolution_run *run, size_t samples, const double *e, double *v);
void convolution_run_smoother_transposed(convolution_run *run, size_t samples, const double *v,
                                         double *e);

#endif
