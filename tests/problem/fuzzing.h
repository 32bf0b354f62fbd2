/* What the readers' fuzz targets share. */
#ifndef EILC_TESTS_PROBLEM_FUZZING_H
#define EILC_TESTS_PROBLEM_FUZZING_H

#include "model/matrix.h"
#include "signals/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool may_fail;

static inline void require(bool condition)
{
    if (!condition) {
        abort();
    }
}

/* From here on, a refusal is a fault. */
static inline void must_succeed(void)
{
    may_fail = false;
}

static inline void require_same(mat x, mat y)
{
    require(x.rows == y.rows && x.cols == y.cols);
    for (size_t i = 0; i < x.rows * x.cols; i++) {
        require(x.v[i] == y.v[i] || (isnan(x.v[i]) && isnan(y.v[i])));
    }
}

static inline span written(arena *a, mat m, const char *between, const char *after_row)
{
    enum { ROOM = 32 };
    char *text = arena_alloc(a, m.rows * m.cols + 1, ROOM);
    size_t length = 0;
    for (size_t i = 0; i < m.rows * m.cols; i++) {
        length += (size_t)snprintf(text + length, ROOM, "%.16e%s", m.v[i],
                                   (i + 1) % m.cols == 0 ? after_row : between);
    }
    return (span){text, length};
}

/* Runs check(arena, &span). A refusal must be one line that names the input and gives a cure. */
static inline int fuzz_with(void (*check)(arena *, void *), const uint8_t *data, size_t size)
{
    arena *a = arena_create();
    span input = {(const char *)data, size};
    eilc_error error;
    may_fail = true;
    require(a != NULL);
    eilc_status status = arena_try(a, check, &input, &error);
    if (status != EILC_OK) {
        require(may_fail && status != EILC_SYSTEM && strchr(error.message, '\n') == NULL);
        require(strncmp(error.message, "in", 2) == 0 && strstr(error.message, "; ") != NULL);
    }
    arena_free(a);
    return 0;
}

#endif
