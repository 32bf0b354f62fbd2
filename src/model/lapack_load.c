/* Loads OpenBLAS and LAPACKE, apart from any BLAS that the host program has. */
#include "model/lapack.h"

#include "os/memory.h"
#include "os/thread.h"

#include <math.h>
#include <stdatomic.h>
#include <string.h>

/* Address space for the libraries' code, and for the buffer that OpenBLAS maps for each thread. */
enum { CODE_BYTES = 64 << 20, BUFFER_BYTES = 130 << 20 };

static mutex lock = MUTEX_STATIC;
static atomic_bool ready;
static library *blas, *lapacke;
static bool private_copies;

static eilc_status require_room(size_t bytes, eilc_error *error)
{
    if (!memory_space_has_room(bytes)) {
        return FAIL(error, EILC_SYSTEM,
                    "out of memory: a design needs %zu MB of free address space for OpenBLAS; "
                    "raise this process's limit (ulimit -v or -d)",
                    bytes / 1000000);
    }
    return EILC_OK;
}

static eilc_status require_library(library_request request, library **loaded, eilc_error *error)
{
    char why[512];
    request.private_copy = private_copies;
    *loaded = library_load(&request, why, sizeof why);
    if (*loaded == NULL) {
        return FAIL(error, EILC_SYSTEM,
                    "%s; a design needs OpenBLAS and LAPACKE, so install them (on Debian, "
                    "libopenblas0 and liblapacke)%s",
                    why,
                    private_copies ? "; if they are there, they cannot be loaded apart from this "
                                     "program's own BLAS, so design with the eilc command instead"
                                   : "");
    }
    return EILC_OK;
}

/* Trying a call would not do: one that reaches a BLAS with wider integers may crash. */
static bool host_may_capture_calls(void)
{
    static const library_request family[] = {{.name = "openblas", .version = 0},
                                             {.name = "blas", .version = 3},
                                             {.name = "lapack", .version = 3},
                                             {.name = "lapacke", .version = 3}};
    const size_t count = sizeof family / sizeof *family;
    return library_has_rival(family, count, "dgemm_") || library_has_rival(family, count, "dgesv_");
}

static eilc_status load_blas(eilc_error *error)
{
    private_copies = host_may_capture_calls();

    /* Fortran's runtime frees what strdup() gave it, so it must not be isolated from a host's own
     * malloc(), as it would be if OpenBLAS brought it along. Some builds do without it. */
    if (!private_copies) {
        (void)require_library((library_request){OPENBLAS_FOLDER, "gfortran", .version = 5},
                              &(library *){NULL}, NULL);
    }

    /* Each thread of OpenBLAS maps a buffer, which a limit may leave no room for. */
    return require_library(
        (library_request){OPENBLAS_FOLDER, "openblas", 0, .isolated = true,
                          .one_processor = private_copies || memory_space_limited()},
        &blas, error);
}

static eilc_status load_libraries(eilc_error *error)
{
    TRY(require_room(CODE_BYTES + BUFFER_BYTES, error));
    if (blas == NULL) {
        TRY(load_blas(error));
    }
    return require_library(
        (library_request){LAPACKE_FOLDER, "lapacke", 3, .isolated = true, .beside = blas}, &lapacke,
        error);
}

static any_function *find(const char *name)
{
    return library_function(strncmp(name, "cblas_", 6) == 0 ? blas : lapacke, name);
}

/* A first solution makes OpenBLAS take its buffer, which it keeps, while there is room. It also
 * shows whether the calls reach the right library where they could not be isolated. */
static eilc_status try_out(eilc_error *error)
{
    TRY(require_room(BUFFER_BYTES, error));
    __typeof__(&LAPACKE_dgesv_work) solve = (__typeof__(solve))find("LAPACKE_dgesv_work");
    double matrix[] = {1, 3, 2, 4};
    double x[] = {5, 11};
    lapack_int pivots[4]; /* with room for a library whose integers are twice as wide */
    if (solve != NULL && (solve(COLUMNS, 2, 1, matrix, 2, pivots, x, 2) != 0 ||
                          !(fabs(x[0] - 1) + fabs(x[1] - 2) < 1e-9))) {
        return FAIL(error, EILC_SYSTEM,
                    "LAPACK gives wrong answers in this program, whose own BLAS or LAPACK has "
                    "taken the place of OpenBLAS; design with the eilc command instead");
    }
    return EILC_OK;
}

static eilc_status load(eilc_error *error)
{
    if (lapacke == NULL) {
        TRY(load_libraries(error));
    }
    TRY(try_out(error));
    atomic_store(&ready, true);
    return EILC_OK;
}

any_function *lapack_function(arena *a, const char *name)
{
    if (!atomic_load(&ready)) {
        eilc_error error;
        mutex_lock(&lock);
        const eilc_status status = atomic_load(&ready) ? EILC_OK : load(&error);
        mutex_unlock(&lock);
        if (status != EILC_OK) {
            arena_raise(a, status, "%s", error.message);
        }
    }
    any_function *function = find(name);
    if (function == NULL) {
        arena_raise(a, EILC_SYSTEM, "the installed OpenBLAS or LAPACKE lacks %s; update it", name);
    }
    return function;
}
