/* The fast Fourier transform of the runtime, which may link no library for one. */
#ifndef EILC_BASE_FOURIER_H
#define EILC_BASE_FOURIER_H

#include <stddef.h>

typedef struct {
    size_t size;   /* a power of two */
    double *turns; /* size/2 complex numbers */
    double *work;  /* size complex numbers, each its real and then its imaginary part */
} fourier;

/* The least size that holds so many samples. */
size_t fourier_size(size_t samples);

/* `space` has room for FOURIER_SPACE·size values, and stays the caller's. */
enum { FOURIER_SPACE = 3 };
fourier fourier_in(double *space, size_t size);

/* Turns f->work into its bins, from frequency 0 up. */
void fourier_transform(const fourier *f);

#endif
