/* What the plant needs of a design: scales, ranges, the basis and the reference. No gain. */
#ifndef EILC_PLANT_PLAN_H
#define EILC_PLANT_PLAN_H

#include "plant/codec.h"
#include "protocol/shape.h"

/* What integer feedback re-encrypts. The values are stored in files. */
typedef enum { FED_BACK_CONTROL = 1, FED_BACK_TOTAL = 2 } fed_back_flags; /* u_fb; u_fb + v */

typedef struct {
    shape shape;
    double sample_time;
    mat reference; /* T × p */

    mat basis;          /* S, mT × n_Θ; no rows in full coordinates, where V = Θ */
    mat offset;         /* mT × 1: the part of the initial feedforward that S cannot hold */
    double null_offset; /* the norm of V's part in ker 𝒢, where that is constant; else NaN */
    double forgetting;  /* the carry is Θ ← forgetting·Sᵀ·lowpass(S·Θ) */
    double lowpass;     /* the corner over the sample rate; 0 for none */

    mat output_range, error_range; /* p × 1 */
    mat input_range;               /* m × 1, for u_fb, v and their sum */
    mat state_range, z0;           /* refresh: states × 1; else no rows */

    codec learning; /* inputs: p units, the same at each sample */
    codec step;     /* inputs: the gain's columns, or for integer [y; what is fed back] */
    unsigned fed_back;

    mat lower, upper; /* m × 1; may be infinite */
    mat safe_input;   /* m × 1; no rows to hold the last input */
    double deadline;

    const char *certificate;
} plan;

/* Whether the shape is valid, every matrix fits it and every number makes sense. Safe on any values
 * whose matrices hold rows·cols numbers. */
bool plan_valid(const plan *p);

#endif
