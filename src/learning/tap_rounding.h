/* A convolution with what rounding did to a gain's taps, by FFT. Those changes are so small that
 * single precision holds them to 1e-14 of the gain. */
#ifndef EILC_LEARNING_TAP_ROUNDING_H
#define EILC_LEARNING_TAP_ROUNDING_H

#include "base/matrix.h"

/* Taps have a row for each input channel i, and column t·p + j takes output j at the lag t − (T −
 * 1). */
typedef struct {
    size_t samples, inputs, outputs;
    size_t length;  /* of the transforms */
    mat sizes;      /* m × p: what each spectrum was divided by */
    float *spectra; /* for each pair, length/2 + 1 complex numbers */
} tap_rounding;

tap_rounding tap_rounding_create(arena *a, mat taps, size_t outputs);

/* A bound on its 2-norm, with rows and columns scaled by these. */
double tap_rounding_norm(arena *a, const tap_rounding *f, mat rows, mat cols);

/* For any taps, with a row for each input and `outputs` columns for each lag: the most, over the
 * frequencies of a transform of this length, that the norms of their pieces' responses add up to.
 */
double tap_rounding_pieces_norm(arena *a, mat taps, size_t outputs, size_t piece, size_t length);

typedef struct tap_rounding_run tap_rounding_run;
tap_rounding_run *tap_rounding_run_create(arena *a, const tap_rounding *f);

/* v += Δ·e or, if `transposed`, e += Δᵀ·v. Does not allocate. */
void tap_rounding_add(tap_rounding_run *run, bool transposed, const double *in, double *out);

#endif
