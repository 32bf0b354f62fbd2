/* How real numbers enter and leave a gain.
 *
 *     in    round(x[t] / input_unit[t]) · boost
 *     out   output_unit[i] · Σ_l value[i·limbs + l] · 2^(−limb_bits·l) */
#ifndef EILC_LAW_CODEC_H
#define EILC_LAW_CODEC_H

#include "base/matrix.h"
#include "ring/params.h"

typedef struct {
    mat input_unit;  /* a column; it repeats if the gain has more inputs than it has rows */
    mat output_unit; /* a column */
    double boost;    /* the paper's 1/L; 1 with automatic scales */
    unsigned limbs, limb_bits;
    double spare_limit;  /* the most that one product leaves in a row of zeros */
    double output_limit; /* a decrypted value beyond this may wrap */
} codec;

/* q/2: the size that no encoded value may reach. */
double half_modulus(params_id id);

/* Input number `index`, which the caller has checked against its range; and back. */
int64_t codec_encode(const codec *c, size_t index, double x);
double codec_decode_input(const codec *c, size_t index, int64_t value);

/* Output number `index`, from all of the gain's rows. */
double codec_decode(const codec *c, size_t index, const int64_t *rows);

#endif
