/* A real gain as integers, with the scales that the client needs to use it. */
#ifndef EILC_SCALING_QUANTISE_H
#define EILC_SCALING_QUANTISE_H

#include "crypto/tiling.h"
#include "law/codec.h"

/* Noise beyond this many standard deviations, which has probability e^−128, counts as a fault. */
enum { NOISE_TAIL = 16 };

typedef struct {
    params_id parameters;
    mat gain;
    mat ranges;   /* of the inputs; the column repeats, like a codec's units */
    tiling tiles; /* with `limbs` rows for each of the gain's */
    unsigned limbs;
    bool componentwise; /* each input is R ⊟ Y, packed from component-wise ciphertexts */
} gain_request;

typedef struct {
    tiling tiles;
    codec codec;
    mat entries; /* whole numbers, with a row for each limb */
    mat rounded; /* the real gain that they stand for */

    /* The most that the modulus must hold, over q/2. Above 1, the codec must not be used. */
    double load;
} quantised;

/* Gives each row and each input its own scale, so that no input in range wraps an output. `bits` is
 * the size of a limb; `units`, unless it has no rows, fixes the inputs' scales, and then the limbs
 * are as large as fits. */
quantised quantise_automatic(arena *a, const gain_request *request, unsigned bits, mat units);

/* The size of limb at which the gain's rounding and the inputs' noise do like harm. */
unsigned quantise_balanced_bits(const gain_request *request);

/* The paper's scales: round(K/s) acts on round(x/r)/L. With `kept` > 0, the results are summed for
 * ever, and the sums are expected to stay within it. */
quantised quantise_fixed(arena *a, const gain_request *request, double r, double s, double L,
                         double kept);

/* Fresh ciphertexts in each coefficient of a tile's input, from one signal. */
double quantise_terms(const gain_request *request);

/* Splits each row of `scaled` into limbs, and leaves in it what they add up to. */
mat quantise_split(arena *a, mat scaled, unsigned limbs, unsigned bits);

#endif
