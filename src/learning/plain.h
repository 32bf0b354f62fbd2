/* The whole loop without encryption: the twin of a run, and the design's means of prediction. */
#ifndef EILC_LEARNING_PLAIN_H
#define EILC_LEARNING_PLAIN_H

#include "law/feedforward.h"
#include "learning/gain_map.h"
#include "learning/machine.h"
#include "model/feedback_law.h"

/* The largest size of each signal, as columns. `input` covers u_fb, v and their sum. */
typedef struct {
    mat output, error, input, state;
    mat swing; /* of v, from its constant part at an operating point */
} peaks;

/* True also if `range` has no rows. */
bool peaks_within(mat peak, mat range);

typedef struct {
    const plan *plan; /* its ranges and scales are not used */
    gain_run gain;
    feedforward_work work;
    machine machine;
    regulator regulator;
    uint64_t trials; /* so far */
    double *theta, *change;
    double *input;                 /* m */
    double *feedforward, *clipped; /* mT */
    double *output, *error;        /* pT */
    peaks peak;                    /* over all trials */
    mat applied;                   /* m × 1: likewise, of what the machine got */
    mat driven;                    /* m × 1: and of that less the machine's operating point */
    mat lowest, highest;           /* m × 1: of the input that the limits act on, before they do */
    bool limited;                  /* a limit has acted */
} plain_loop;

plain_loop plain_create(arena *a, const plan *p, const simulation_settings *simulated,
                        const feedback_law *law, gain_map gain, mat theta);

/* Neither allocates. */
void plain_trial(plain_loop *loop);
void plain_learn(plain_loop *loop);

/* How many trials fit in a given number of multiplications; one at least. */
uint64_t plain_affordable(const plain_loop *loop, double multiplications);

#endif
