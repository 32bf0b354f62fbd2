/* What the callers of BLAS and LAPACK share.
 *
 * Only LAPACKE's column-major _work functions are used, since the others allocate, and print when
 * that fails. To them a row-major matrix is its transpose. LAPACK also prints when it is given an
 * empty or non-finite matrix, so callers rule both out first. */
#ifndef EILC_MODEL_LAPACK_H
#define EILC_MODEL_LAPACK_H

#include "base/matrix.h"
#include "os/library.h"

#include <cblas.h>
#include <lapacke.h>

/* <complex.h>, which lapacke.h includes, takes this name. */
#undef I

/* LAPACK(a, LAPACKE_dgesv_work)(COLUMNS, ...) calls a function of LAPACKE or CBLAS. Neither is
 * linked: OpenBLAS starts threads as it loads, and spins for ever if they find no memory, which
 * must not befall a client or a server. The first use loads them, or raises EILC_SYSTEM. */
#define LAPACK(a, name) ((__typeof__(&(name)))lapack_function(a, #name))

any_function *lapack_function(arena *a, const char *name);

enum { COLUMNS = LAPACK_COL_MAJOR, WORK_QUERY = -1 };

typedef struct {
    double *v;
    lapack_int size;
} workspace;

/* A workspace of the size that a query gave. */
workspace lapack_workspace(arena *a, double size);
lapack_int *lapack_integers(arena *a, size_t count);

/* Each raises EILC_REFUSED. */
void lapack_require_finite(arena *a, mat m);
void lapack_require_success(arena *a, lapack_int info, const char *what);

#endif
