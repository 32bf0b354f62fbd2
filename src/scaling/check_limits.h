/* The numbers of a checksum with k Gaussian rows, for an even k. For an error d in the checked
 * vector, the residual's square is ‖d‖²·χ²ₖ. */
#ifndef EILC_SCALING_CHECK_LIMITS_H
#define EILC_SCALING_CHECK_LIMITS_H

#include "base/matrix.h"

typedef struct {
    double limit; /* an honest residual passes it with probability 2^−40 at most */
    double unseen; /* a change with a larger 2-norm stays below it with probability 2^−40 at most */
} check_limits;

/* `noise` bounds the honest error's 2-norm, but for a chance of 2^−41. */
check_limits check_limits_of(size_t rows, double noise);

/* Such a bound for `count` values whose covariance is at most deviation²·I. */
double check_noise_norm(size_t count, double deviation);

/* Secret standard normal numbers, from OpenSSL's private generator. */
mat check_draw_probes(arena *a, size_t rows, size_t cols);

#endif
