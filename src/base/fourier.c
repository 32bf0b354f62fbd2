#include "base/fourier.h"

#include "base/constants.h"

#include <math.h>

size_t fourier_size(size_t samples)
{
    size_t size = 2;
    while (size < samples) {
        size *= 2;
    }
    return size;
}

fourier fourier_in(double *space, size_t size)
{
    for (size_t k = 0; k < size / 2; k++) {
        space[2 * k] = cos(2 * PI * (double)k / (double)size);
        space[2 * k + 1] = -sin(2 * PI * (double)k / (double)size);
    }
    return (fourier){size, space, space + size};
}

/* Exchanges each number with the one whose index has the same bits in reverse. */
static void reorder(const fourier *f)
{
    for (size_t i = 1, reversed = 0; i < f->size; i++) {
        size_t bit = f->size / 2;
        for (; (reversed & bit) != 0; bit /= 2) {
            reversed ^= bit;
        }
        reversed |= bit;
        for (size_t part = 0; i < reversed && part < 2; part++) {
            const double value = f->work[2 * i + part];
            f->work[2 * i + part] = f->work[2 * reversed + part];
            f->work[2 * reversed + part] = value;
        }
    }
}

/* By decimation in frequency. */
void fourier_transform(const fourier *f)
{
    for (size_t half = f->size / 2, skip = 1; half > 0; half /= 2, skip *= 2) {
        for (double *block = f->work; block < f->work + 2 * f->size; block += 4 * half) {
            for (size_t k = 0; k < half; k++) {
                double *x = block + 2 * k;
                double *y = x + 2 * half;
                const double *turn = f->turns + 2 * k * skip;
                const double real = x[0] - y[0];
                const double imaginary = x[1] - y[1];
                x[0] += y[0];
                x[1] += y[1];
                y[0] = real * turn[0] - imaginary * turn[1];
                y[1] = real * turn[1] + imaginary * turn[0];
            }
        }
    }
    reorder(f);
}
