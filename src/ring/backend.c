#include "ring/backend.h"

#include <stdlib.h>
#include <string.h>

static bool always(void)
{
    return true;
}

#ifdef __x86_64__
/* These also ask whether the operating system saves the registers. */
static bool has_avx2(void)
{
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
}

static bool has_ifma(void)
{
    return has_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512ifma");
}
#endif

static const ring_backend backends[] = {
    {"portable",
     always,
     {{&kernels_portable, &kernels_portable}, {&kernels_portable, &kernels_portable}}},
#if defined(__x86_64__)
    {"avx2", has_avx2, {{&kernels_avx2, &kernels_avx2}, {&kernels_avx2_wide, &kernels_avx2_51}}},
    {"avx512",
     has_ifma,
     {{&kernels_avx512, &kernels_avx512}, {&kernels_avx512_wide, &kernels_avx512_wide}}},
#elif defined(__aarch64__)
    /* For the paper's primes, two lanes would need as many multiplications as the scalar code. */
    {"neon", always, {{&kernels_neon, &kernels_neon}, {&kernels_portable, &kernels_portable}}},
#endif
};

enum { BACKEND_COUNT = sizeof backends / sizeof backends[0] };
_Static_assert((int)BACKEND_COUNT <= (int)BACKEND_LIMIT, "raise BACKEND_LIMIT");

const ring_backend *backend_at(size_t index)
{
    return index < BACKEND_COUNT ? &backends[index] : NULL;
}

/* On any architecture. */
static bool is_known(const char *name)
{
    return strcmp(name, "avx2") == 0 || strcmp(name, "avx512") == 0 || strcmp(name, "neon") == 0;
}

eilc_status backend_choose(size_t *index, eilc_error *error)
{
    const char *wanted = getenv("EILC_BACKEND");
    wanted = wanted != NULL ? wanted : "";
    for (size_t i = BACKEND_COUNT; i-- > 0;) {
        if (backends[i].usable() && (wanted[0] == '\0' || strcmp(wanted, backends[i].name) == 0)) {
            *index = i;
            return EILC_OK;
        }
    }
    error_write(error, "EILC_BACKEND=%.40s %s; unset it, or use %s", wanted,
                is_known(wanted) ? "needs instructions that this processor lacks"
                                 : "is not a back end",
                backends[0].name);
    for (size_t i = 1; i < BACKEND_COUNT && error != NULL; i++) {
        if (backends[i].usable()) {
            error_write(error, "%s or %s", error->message, backends[i].name);
        }
    }
    return EILC_INVALID;
}
