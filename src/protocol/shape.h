/* The dimensions of a job: all that client and cloud both know. */
#ifndef EILC_PROTOCOL_SHAPE_H
#define EILC_PROTOCOL_SHAPE_H

#include "base/capacity.h"
#include "crypto/convolution_layout.h"
#include "crypto/split_layout.h"

/* The values are stored in files. */
typedef enum { FEEDBACK_REFRESH = 0, FEEDBACK_INTEGER = 1, FEEDBACK_LOCAL = 2 } feedback_mode;

enum { SHAPE_VERSION = 2 };

enum {
    SHAPE_MAX_TILES = 1 << 20, /* in one gain */
    SHAPE_MAX_LIMBS = 16,
    SHAPE_MAX_SEALED = 1 << 28,
    SPLIT_MAX_ROWS = 256,
    SPLIT_MAX_COLUMNS = 256
};

typedef enum {
    GAIN_LEARNING, /* E → the increment of Θ: a matrix, or the taps of a convolution */
    GAIN_STEP,     /* refresh: [z; r; y; v] → [u_fb; z⁺].  integer: [z; r; y] → u_fb */
    GAIN_STATE,    /* integer: [z; r; y] → z⁺ */
    GAIN_FED_BACK, /* integer: what the client re-encrypts → z⁺ */
    GAIN_NEAR, /* convolution: the trial's ends → the weights of the shapes that correct them */
    GAIN_FAR,  /* the same for the few corrections that reach further in */
    GAIN_COUNT
} gain_role;

enum { END_GAINS = 2 }; /* GAIN_NEAR and GAIN_FAR */

typedef struct {
    unsigned version; /* of the set-up, and so of its files and messages */
    params_id parameters;
    feedback_mode feedback;
    bool client_accumulates;         /* the cloud gives increments of Θ; else it keeps their sum */
    size_t samples, inputs, outputs; /* T, m, p */
    size_t states;                   /* of the controller as the cloud runs it */
    size_t coordinates;              /* n_Θ */
    tiling gains[GAIN_COUNT];        /* all zero for a gain that the job lacks */

    /* From version 2. */
    size_t sealed_bytes;            /* of the sealed state */
    convolution_layout convolution; /* all zero unless the learning gain is a convolution */
    size_t reach[END_GAINS];        /* the blocks at each end that GAIN_NEAR and GAIN_FAR read */
    bool split_step; /* refresh: GAIN_STEP is multiplied in two parts: see crypto/split.h */
} shape;

/* Whether the numbers fit together and within the limits. Safe on any values; every other function
 * here, and client and cloud, need a valid shape. */
bool shape_valid(const shape *s);

bool shape_has_gain(const shape *s, gain_role role);

bool shape_convolves(const shape *s);

/* τ, the slots of the packed state; 0 unless feedback is integer. */
size_t shape_state_slots(const shape *s);

/* Whether a gain serves the update, and not the feedback. */
bool shape_role_learns(gain_role role);

/* Whether the tiling is split_tiling()'s, within the limits. Safe on any values. */
bool step_can_split(const tiling *t);

/* A pad's rows are asked for in equal parts: as many as still leave a round trip for each. */
size_t step_part_rows(const tiling *t);
size_t step_parts(const tiling *t);

#endif
