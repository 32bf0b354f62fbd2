#include "scaling/check_limits.h"

#include "base/entropy.h"
#include "base/helpers.h"
#include "learning/random.h"

/* Pr(χ²ₖ > x). */
static double chance_above(size_t rows, double x)
{
    double term = exp(-x / 2);
    double sum = 0;
    for (size_t i = 1; 2 * i <= rows; i++) {
        sum += term;
        term *= x / 2 / (double)i;
    }
    return sum;
}

check_limits check_limits_of(size_t rows, double noise)
{
    double upper = (double)rows;
    while (chance_above(rows, upper) > 0x1p-41) {
        upper += 0.25;
    }
    /* Pr(χ²ₖ < x) <= (x/2)^(k/2) / (k/2)! */
    const double half = (double)rows / 2;
    const double lower = 2 * pow(0x1p-40 * tgamma(half + 1), 1 / half);
    return (check_limits){.limit = noise * sqrt(upper),
                          .unseen = noise * (sqrt(upper / lower) + 1)};
}

/* Hsu, Kakade and Zhang's bound for sub-Gaussian vectors. */
double check_noise_norm(size_t count, double deviation)
{
    return deviation * (sqrt((double)count) + sqrt(2 * log(0x1p41)));
}

mat check_draw_probes(arena *a, size_t rows, size_t cols)
{
    enum { BATCH = 1024 };
    const mat probes = mat_zeros(a, rows, cols);
    uint64_t *words = arena_alloc(a, BATCH, 2 * sizeof *words);
    for (size_t done = 0; done < rows * cols; done += BATCH) {
        eilc_error error;
        if (entropy_secret(words, sizeof *words * 2 * BATCH, &error) != EILC_OK) {
            arena_raise(a, EILC_SYSTEM, "%s", error.message);
        }
        for (size_t i = 0; i < smaller(BATCH, rows * cols - done); i++) {
            probes.v[done + i] = normal_from(words[2 * i], words[2 * i + 1]);
        }
    }
    return probes;
}
