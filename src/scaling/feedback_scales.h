/* The feedback controller as integers, and the errors that this brings into the loop. */
#ifndef EILC_SCALING_FEEDBACK_SCALES_H
#define EILC_SCALING_FEEDBACK_SCALES_H

#include "learning/draft.h"

/* What one sample adds to [u_fb; z⁺], before any echo. */
typedef struct {
    mat fresh;      /* a column: the covariance of new noise is at most diag(fresh)² */
    mat persistent; /* likewise, of noise that is the same in every trial */
    mat rounding;   /* of signals: rounding·w, for some w with entries in [−1, 1] */
    mat misfit;     /* of gains, likewise, while all signals are in range */
} step_errors;

typedef struct {
    feedback_law law; /* with rounded gains */
    step_errors errors;
    codec codec;
    unsigned fed_back;
    tiling tiles[GAIN_COUNT]; /* the learning gain's place is empty */
    mat entries[GAIN_COUNT];
    mat first_state; /* integer feedback: z0, encoded */
    double load;     /* as in `quantised` */
    bool split;
    double check_limit; /* refresh: the checksum's */
    double unseen;      /* the most that a cloud can add to an entry of u_fb without being caught */
} scaled_feedback;

/* The largest unseen change would be 42,000 times as large with 2 rows, and a sixteenth with 32. A
 * key file carries its own rows, so a key that was made with another number keeps that. */
enum { STEP_CHECK_ROWS = 8 };

/* Both need the draft's ranges. */
scaled_feedback refresh_scales(arena *a, const draft *d);
scaled_feedback integer_scales(arena *a, const draft *d);

/* For a machine that closes its own loop: the exact law, and no errors. */
scaled_feedback local_scales(arena *a, const draft *d);

#endif
