/* Freivalds' check of a product y = K·x that somebody else computed. With a secret Gaussian R, the
 * residual R·y − (R·K)·x is R times y's error. docs/internals/security.md gives the argument. */
#ifndef EILC_LAW_CHECKSUM_H
#define EILC_LAW_CHECKSUM_H

#include "base/matrix.h"

enum { CHECKSUM_MOST = 32 };

/* With no rows, nothing is checked. */
typedef struct {
    mat probes;   /* R: a row for each sum */
    mat images;   /* R·K */
    double limit; /* on the residual's 2-norm */
} checksum;

bool checksum_valid(const checksum *c, size_t outputs, size_t inputs);

void checksum_expect(const checksum *c, const double *x, double *expected);

/* Does not branch on its inputs. False if any is NaN. */
bool checksum_holds(const checksum *c, const double *expected, const double *y);

#endif
