#include "law/checksum.h"

#include "base/apply.h"

#include <math.h>

bool checksum_valid(const checksum *c, size_t outputs, size_t inputs)
{
    return c->probes.rows >= 1 && c->probes.rows <= CHECKSUM_MOST && c->probes.cols == outputs &&
           c->images.rows == c->probes.rows && c->images.cols == inputs && mat_finite(c->probes) &&
           mat_finite(c->images) && c->limit > 0 && isfinite(c->limit);
}

void checksum_expect(const checksum *c, const double *x, double *expected)
{
    apply(c->images, x, expected);
}

bool checksum_holds(const checksum *c, const double *expected, const double *y)
{
    double squares = 0;
    for (size_t i = 0; i < c->probes.rows; i++) {
        const double residual = vector_dot(&AT(c->probes, i, 0), y, c->probes.cols) - expected[i];
        squares += residual * residual;
    }
    return squares <= c->limit * c->limit;
}
