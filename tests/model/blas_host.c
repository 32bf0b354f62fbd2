/* A program with a BLAS and a malloc() of its own, as MATLAB and its like have. Its BLAS computes
 * nothing, and counts its calls. It designs a problem, and prints that count and λmax.
 *
 *     blas_host PROBLEM [LIBRARY to load first] */
#include "eilc.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPORTED __attribute__((visibility("default")))

static unsigned calls;

#define WRONG(name)                                                                                \
    EXPORTED void name(void);                                                                      \
    void name(void)                                                                                \
    {                                                                                              \
        calls++;                                                                                   \
    }

/* Those that eilc calls, those that LAPACKE calls, and those that OpenBLAS calls in itself. */
WRONG(cblas_dgemm)
WRONG(LAPACKE_dgesdd_work)
WRONG(dgesv_)
WRONG(dgesdd_)
WRONG(dgeev_)
WRONG(dgemm_)
WRONG(dgemv_)
WRONG(dlarfg_)

#ifdef OWN_MALLOC
/* Blocks that the C library's free() rejects, each after its size. None is ever used again. */
enum { HEAP_BYTES = 256 << 20, ALIGNMENT = 64 };
static _Alignas(ALIGNMENT) char heap[HEAP_BYTES];
static atomic_size_t used;

static void *take(size_t bytes)
{
    const size_t start = atomic_fetch_add(&used, (bytes / ALIGNMENT + 2) * ALIGNMENT);
    if (bytes > HEAP_BYTES || start + ALIGNMENT + bytes > HEAP_BYTES) {
        return NULL;
    }
    memcpy(heap + start, &bytes, sizeof bytes);
    return heap + start + ALIGNMENT;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
EXPORTED void *malloc(size_t bytes)
{
    return take(bytes);
}

EXPORTED void *calloc(size_t count, size_t size)
{
    return take(count * size);
}

EXPORTED void *aligned_alloc(size_t alignment, size_t bytes)
{
    return alignment <= ALIGNMENT ? take(bytes) : NULL;
}

EXPORTED int posix_memalign(void **block, size_t alignment, size_t bytes)
{
    *block = aligned_alloc(alignment, bytes);
    return *block == NULL ? ENOMEM : 0;
}

EXPORTED void free(void *block)
{
    if (block != NULL && (uintptr_t)block - (uintptr_t)heap >= HEAP_BYTES) {
        abort(); /* it is the C library's */
    }
}

EXPORTED void *realloc(void *block, size_t bytes)
{
    free(block);
    void *larger = take(bytes);
    if (block != NULL && larger != NULL) {
        size_t before = 0;
        memcpy(&before, (char *)block - ALIGNMENT, sizeof before);
        memcpy(larger, block, before < bytes ? before : bytes);
    }
    return larger;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
#endif

int main(int argc, char **argv)
{
    if (argc < 2 || (argc > 2 && dlopen(argv[2], RTLD_NOW) == NULL)) {
        return 2;
    }
    eilc_problem *problem = NULL;
    eilc_design *design = NULL;
    eilc_error error;
    const bool designed = eilc_problem_load(argv[1], NULL, &problem, &error) == EILC_OK &&
                          eilc_design_create(problem, &design, &error) == EILC_OK;
    if (designed) {
        printf("%u %.17g\n", calls, eilc_design_certificate(design)->lambda_max);
    } else {
        fprintf(stderr, "%s\n", error.message);
    }
    eilc_design_free(design);
    eilc_problem_free(problem);
    return designed ? 0 : 1;
}
