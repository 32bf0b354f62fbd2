/* The check of one sample of a signal against the ranges that the encryption was scaled for. */
#ifndef EILC_LAW_RANGE_CHECK_H
#define EILC_LAW_RANGE_CHECK_H

#include "base/matrix.h"

typedef struct {
    uint64_t trial;
    size_t sample;
} sample_place;

/* EILC_OUT_OF_RANGE unless each |value| is within its range. `what` is like "the output y", and
 * `key` is the entry of machine.ranges that widens it. */
eilc_status range_check(sample_place place, const double *values, mat ranges, const char *what,
                        const char *key, eilc_error *error);

#endif
