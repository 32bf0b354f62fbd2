#include "model/lapack.h"

#include <limits.h>

workspace lapack_workspace(arena *a, double size)
{
    if (!(size >= 0 && size < INT_MAX)) {
        arena_raise(a, EILC_REFUSED, "a matrix is too large to factorise; shorten the trial");
    }
    size_t count = (size_t)size + 1;
    return (workspace){arena_alloc(a, count, sizeof(double)), (lapack_int)count};
}

lapack_int *lapack_integers(arena *a, size_t count)
{
    return arena_alloc(a, count, sizeof(lapack_int));
}

void lapack_require_finite(arena *a, mat m)
{
    if (!mat_finite(m)) {
        arena_raise(a, EILC_REFUSED,
                    "the design overflowed; check that the loop is stable and that the model's "
                    "units keep its numbers moderate");
    }
}

void lapack_require_success(arena *a, lapack_int info, const char *what)
{
    if (info != 0) {
        arena_raise(a, EILC_REFUSED,
                    "%s did not converge; choose units that keep the model's numbers moderate",
                    what);
    }
}
