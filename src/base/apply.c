#include "base/apply.h"

#include <math.h>
#include <string.h>

double vector_long_dot(const double *x, const double *y, size_t n)
{
    /* Separate sums, which the compiler may keep in vector registers. */
    enum { LANES = 8 };
    double sums[LANES] = {0};
    const size_t whole = n / LANES;
    for (size_t i = 0; i < whole; i++) {
        for (size_t lane = 0; lane < LANES; lane++) {
            sums[lane] += x[i * LANES + lane] * y[i * LANES + lane];
        }
    }
    double total = 0;
    for (size_t lane = 0; lane < LANES; lane++) {
        total += sums[lane];
    }
    for (size_t i = whole * LANES; i < n; i++) {
        total += x[i] * y[i];
    }
    return total;
}

static double larger_size(double peak, double value)
{
    return fabs(value) > peak || isnan(value) ? fabs(value) : peak;
}

double vector_peak(const double *x, size_t n)
{
    double peak = 0;
    for (size_t i = 0; i < n; i++) {
        peak = larger_size(peak, x[i]);
    }
    return peak;
}

double vector_peak_difference(const double *x, const double *y, size_t n)
{
    double peak = 0;
    for (size_t i = 0; i < n; i++) {
        peak = larger_size(peak, x[i] - y[i]);
    }
    return peak;
}

double vector_range_use(const double *values, size_t samples, mat ranges)
{
    double use = 0;
    for (size_t channel = 0; channel < ranges.rows; channel++) {
        double peak = 0;
        for (size_t k = 0; k < samples; k++) {
            peak = larger_size(peak, values[k * ranges.rows + channel]);
        }
        use = larger_size(use, peak == 0 ? 0 : peak / ranges.v[channel]);
    }
    return use;
}

double vector_rms_difference(const double *x, const double *y, size_t n)
{
    double sum = 0;
    for (size_t i = 0; i < n; i++) {
        sum += (x[i] - y[i]) * (x[i] - y[i]);
    }
    return sqrt(sum / (double)n);
}

void apply(mat m, const double *x, double *out)
{
    for (size_t i = 0; i < m.rows; i++) {
        out[i] = vector_dot(m.v + i * m.cols, x, m.cols);
    }
}

void apply_add(mat m, const double *x, double *out)
{
    for (size_t i = 0; i < m.rows; i++) {
        out[i] += vector_dot(m.v + i * m.cols, x, m.cols);
    }
}

void apply_transpose_add(mat m, const double *x, double *out)
{
    for (size_t i = 0; i < m.rows; i++) {
        vector_add_scaled(out, x[i], m.v + i * m.cols, m.cols);
    }
}

double vector_norm(const double *x, size_t n)
{
    return sqrt(vector_dot(x, x, n));
}

banded banded_of(arena *a, mat m)
{
    size_t *sizes = arena_alloc(a, 3 * m.rows + 1, sizeof *sizes);
    const banded b = {m, sizes, sizes + m.rows, sizes + 2 * m.rows};
    for (size_t i = m.rows; i-- > 0;) {
        for (size_t j = 0; j < m.cols; j++) {
            if (AT(m, i, j) != 0) {
                b.first[i] = b.count[i] == 0 ? j : b.first[i];
                b.count[i] = j + 1 - b.first[i];
            }
        }
        if (b.count[i] == 1 && AT(m, i, b.first[i]) == 1) {
            const bool joins = b.shifts[i + 1] > 0 && b.first[i + 1] == b.first[i] + 1;
            b.shifts[i] = joins ? b.shifts[i + 1] + 1 : 1;
        }
    }
    return b;
}

void banded_apply(const banded *b, const double *x, double *out)
{
    for (size_t i = 0; i < b->m.rows; i++) {
        if (b->shifts[i] > 1) {
            memcpy(out + i, x + b->first[i], b->shifts[i] * sizeof *out);
            i += b->shifts[i] - 1;
        } else {
            out[i] = vector_dot(&AT(b->m, i, b->first[i]), x + b->first[i], b->count[i]);
        }
    }
}

void banded_apply_transpose(const banded *b, const double *x, double *out)
{
    memset(out, 0, b->m.cols * sizeof *out);
    for (size_t i = 0; i < b->m.rows; i++) {
        if (b->shifts[i] > 1) {
            vector_add_scaled(out + b->first[i], 1, x + i, b->shifts[i]);
            i += b->shifts[i] - 1;
        } else {
            vector_add_scaled(out + b->first[i], x[i], &AT(b->m, i, b->first[i]), b->count[i]);
        }
    }
}

size_t banded_entries(const banded *b)
{
    size_t entries = 0;
    for (size_t i = 0; i < b->m.rows; i++) {
        entries += b->count[i];
    }
    return entries;
}
