/* What the benchmarks share: inputs, and the answers in the clear that results are held against. */
#ifndef EILC_BENCH_PLAIN_H
#define EILC_BENCH_PLAIN_H

#include "base/error.h"

/* No time depends on the values, so they are random, and large enough to show a wrong result. */
enum { GAIN_LIMIT = 100, SIGNAL_LIMIT = 1 << 30 };

/* Where calls leave their message. must() prints it and exits, unless the status is EILC_OK. */
extern eilc_error failure;
void must(eilc_status status);

/* Zeroed and aligned to 64; lasts until the program ends. */
void *allocate(size_t count, size_t size);

/* From −limit to limit, the same in every run. */
void fill_random(int64_t *values, size_t count, int64_t limit);

/* The product of two polynomials modulo X^N + 1. */
int64_t *schoolbook(const int64_t *x, const int64_t *y);

/* Exits unless every value is within `noise` of the exact one. */
void check_near(const char *what, const int64_t *got, const int64_t *exact, size_t count,
                int64_t noise);

#endif
