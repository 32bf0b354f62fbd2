/* The kind of gain: how a trial's errors are packed for it, and how its replies give the increment
 * of Θ. It is chosen once, by updater_create(). */
#ifndef EILC_CLIENT_UPDATE_GAIN_H
#define EILC_CLIENT_UPDATE_GAIN_H

#include "client/cipher.h"
#include "law/plan.h"

/* The errors that one ciphertext holds: `count` of them, from `first`, `step` apart. */
typedef struct {
    size_t first, step, count;
} parcel;

typedef struct {
    /* The most rows that `read` decrypts at once. */
    size_t (*rows)(const shape *s);

    parcel (*parcel_at)(const shape *s, size_t index);

    /* The n_Θ values of the increment for trial `trial`, before the errors' scale. `rows` is
     * scratch.
     */
    eilc_status (*read)(const plan *p, cipher *c, const uint8_t *replies, uint64_t trial,
                        int64_t *rows, double *increment, eilc_error *error);
} update_kind;

extern const update_kind MATRIX_UPDATE, CONVOLUTION_UPDATE;

#endif
