#include "plain.h"

#include "os/memory.h"
#include "ring/params.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

eilc_error failure;

void must(eilc_status status)
{
    if (status != EILC_OK) {
        fprintf(stderr, "eilc: %s\n", failure.message);
        exit(1);
    }
}

void *allocate(size_t count, size_t size)
{
    /* Each block starts with a link to the one before, so that leak checkers find it held. */
    enum { ALIGNMENT = 64 };
    static void *volatile latest;
    void *block = memory_allocate(ALIGNMENT + count * size);
    if (block == NULL) {
        must(OUT_OF_MEMORY(&failure));
    }
    *(void **)block = latest;
    latest = block;
    return memset((char *)block + ALIGNMENT, 0, count * size);
}

void fill_random(int64_t *values, size_t count, int64_t limit)
{
    static uint64_t state = 1;
    for (size_t i = 0; i < count; i++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        values[i] = (int64_t)(state >> 16) % (2 * limit + 1) - limit;
    }
}

int64_t *schoolbook(const int64_t *x, const int64_t *y)
{
    int64_t *product = allocate(RING_N, sizeof *product);
    for (size_t i = 0; i < RING_N; i++) {
        for (size_t k = 0; k < RING_N; k++) {
            product[(i + k) % RING_N] += i + k < RING_N ? x[i] * y[k] : -x[i] * y[k];
        }
    }
    return product;
}

void check_near(const char *what, const int64_t *got, const int64_t *exact, size_t count,
                int64_t noise)
{
    for (size_t i = 0; i < count; i++) {
        if (llabs(got[i] - exact[i]) > noise) {
            must(FAIL(&failure, EILC_INVALID,
                      "%s: value %zu is %" PRId64 ", but should be within %" PRId64 " of %" PRId64,
                      what, i, got[i], noise, exact[i]));
        }
    }
}
