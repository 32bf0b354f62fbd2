/* A trial's errors into ciphertexts, and the cloud's replies into an increment, for either kind of
 * gain. Only the first function allocates. */
#ifndef EILC_CLIENT_UPDATE_UPDATER_H
#define EILC_CLIENT_UPDATE_UPDATER_H

#include "client/update/gain.h"
#include "client/update/state.h"

typedef struct {
    const update_kind *kind;
    const plan *plan;
    cipher *cipher;
    double *encoded;  /* pT: the errors as the gain gets them */
    uint16_t *dither; /* one for each error, and one more */
    int64_t *values;
} updater;

updater updater_create(arena *a, const plan *p, cipher *c);

/* Writes the errors of these T·p outputs, unless feedback is integer, and notes their scale and the
 * sums that the reply must give. */
eilc_status update_write(updater *u, const double *output, journal *j, uint8_t *out,
                         eilc_error *error);

/* A secret in [0, 1) that the last update_write() drew; 0 unless each trial has its own scale. */
double update_chance(const updater *u);

/* The increment of Θ in the replies or, at fixed scales, Θ itself. It is checked before anything
 * else is done with it. `trial` is the one that it is for. */
eilc_status update_read(updater *u, const journal *j, const uint8_t *replies, uint64_t trial,
                        double *increment, eilc_error *error);

/* The T·p outputs from what a RECORD holds after its sealed state. */
eilc_status update_read_outputs(updater *u, const journal *j, const uint8_t *in, double *output,
                                eilc_error *error);

#endif
