/* What a learning law must provide. A law is the gain K in V ← Q·(V + K·E); Q, the scales, the
 * checks and the certificate are the same for all.
 *
 * A new law is a file law_NAME.c that defines one `learning_law`, declared at the end of this file
 * and listed in LAWS, in read_law.c. Its keys go into LEARNING_KEYS too, and its settings into
 * `learning_settings`, where problem_copy() must know of any matrix. */
#ifndef EILC_LEARNING_LEARNING_LAW_H
#define EILC_LEARNING_LEARNING_LAW_H

#include "problem/sections.h"

typedef struct convolution_law convolution_law; /* both in convolution_law.h */
typedef struct convolution_run convolution_run;

/* The rank of what a law differs by from a convolution, at the trial's ends. The design finds that
 * correction by itself, and for one of many rows it takes shorter blocks. */
typedef enum { ENDS_NONE, ENDS_FEW_ROWS, ENDS_MANY_ROWS } law_ends;

/* A law in O(T), for a trial of any length. */
typedef struct {
    /* Optional: works out the law's recursions, given the rest of `c`. */
    void (*prepare)(arena *a, convolution_law *c);

    /* v = K·e and e = Kᵀ·v, for a trial of up to T samples, without allocating. With run->steady,
     * they are the pure convolution that K is far from the ends. */
    void (*apply)(convolution_run *run, size_t samples, const double *e, double *v);
    void (*transpose)(convolution_run *run, size_t samples, const double *v, double *e);

    law_ends ends;
} law_convolution;

/* A phrase about the law's settings, given the model's λmax. */
typedef const char *law_phrase(arena *a, const learning_settings *l, double lambda_max);

struct learning_law {
    const char *name;     /* the value of learning.law */
    const char *keys[16]; /* the keys of `learning` that it takes, and then NULL */
    void (*read)(field section, eilc_problem *problem); /* those keys, but for output_weights */

    /* K as a matrix, in exactly one of two ways. A *modal* law is K = f(𝒢ᵀ·W·𝒢)·𝒢ᵀ·W, and gives
     * f(square)·x, where f must not rise nor f(square)·square fall; its convergence and its bound
     * are then known mode by mode. Any other gives basisᵀ·K. */
    double (*modal)(const learning_settings *l, double lambda_max, double square, double x);
    mat (*matrix)(arena *a, const eilc_problem *problem, mat basis);

    const law_convolution *convolution; /* NULL if only a matrix can hold it */

    /* For the certificate; each is optional. */
    law_phrase *tuning;   /* follows λmax in the line on learning */
    law_phrase *faster;   /* the cure if it learns next to nothing */
    law_phrase *mistuned; /* the cause and the cure if a setting must make it diverge; else NULL */
    const char *gentler;  /* the cure if it grows errors, where that is not "lower the gain" */
};

/* The norm-optimal law's default weight, as a share of λmax. */
#define USUAL_RELATIVE_WEIGHT 1e-3

extern const learning_law LAW_GRADIENT, LAW_NORM_OPTIMAL, LAW_PD, LAW_MATRIX;

#endif
