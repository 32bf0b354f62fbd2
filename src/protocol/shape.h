/* The dimensions of a job: all that plant and cloud both know. */
#ifndef EILC_PROTOCOL_SHAPE_H
#define EILC_PROTOCOL_SHAPE_H

#include "crypto/filter_layout.h"
#include "protocol/step_shape.h"

/* The values are stored in files. */
typedef enum { FEEDBACK_REFRESH = 0, FEEDBACK_INTEGER = 1, FEEDBACK_LOCAL = 2 } feedback_mode;

enum { SHAPE_VERSION = 2 };

enum {
    SHAPE_MAX_SAMPLES = 100000,
    SHAPE_MAX_CHANNELS = 64,
    SHAPE_MAX_STATES = 1024,
    SHAPE_MAX_TILES = 1 << 20, /* in one gain */
    SHAPE_MAX_LIMBS = 16,
    SHAPE_MAX_SEALED = 1 << 28
};

typedef enum {
    GAIN_LEARNING, /* E → the increment of Θ: a matrix, or the taps of a convolution */
    GAIN_STEP,     /* refresh: [z; r; y; v] → [u_fb; z⁺].  integer: [z; r; y] → u_fb */
    GAIN_STATE,    /* integer: [z; r; y] → z⁺ */
    GAIN_FED_BACK, /* integer: what the plant re-encrypts → z⁺ */
    GAIN_NEAR, /* convolution: the trial's ends → the weights of the shapes that correct them */
    GAIN_FAR,  /* the same for the few corrections that reach further in */
    GAIN_COUNT
} gain_role;

enum { END_GAINS = 2 }; /* GAIN_NEAR and GAIN_FAR */

typedef struct {
    unsigned version; /* of the set-up, and so of its files and messages */
    params_id parameters;
    feedback_mode feedback;
    bool carry;                      /* each update starts the low part of Θ afresh */
    size_t samples, inputs, outputs; /* T, m, p */
    size_t states;                   /* of the controller as the cloud runs it */
    size_t coordinates;              /* n_Θ */
    tiling gains[GAIN_COUNT];        /* all zero for a gain that the job lacks */

    /* From version 2. */
    size_t sealed_bytes;     /* of the sealed state */
    filter_layout filter;    /* all zero unless the learning gain is a convolution */
    size_t reach[END_GAINS]; /* the blocks at each end that GAIN_NEAR and GAIN_FAR read */
    step_shape step;
} shape;

/* Whether the numbers fit together and within the limits. Safe on any values; every other function
 * here, and plant and cloud, need a valid shape. */
bool shape_valid(const shape *s);

bool shape_has_gain(const shape *s, gain_role role);

bool shape_convolves(const shape *s);

/* τ, the slots of the packed state; 0 unless feedback is integer. */
size_t shape_state_slots(const shape *s);

/* Whether a gain serves the update, and not the feedback. */
bool shape_role_learns(gain_role role);

#endif
