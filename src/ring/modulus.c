#include "ring/modulus.h"

factor modulus_factor(const modulus *m, uint64_t w)
{
    return (factor){w, (uint64_t)(((uint128)w << 64) / m->p)};
}

uint64_t modulus_power(const modulus *m, uint64_t base, uint64_t exponent)
{
    uint64_t result = 1;
    for (; exponent != 0; exponent /= 2) {
        if (exponent % 2 != 0) {
            result = mod_multiply(m, result, base);
        }
        base = mod_multiply(m, base, base);
    }
    return result;
}

uint64_t modulus_invert(const modulus *m, uint64_t x)
{
    return modulus_power(m, x, m->p - 2);
}

static uint64_t primitive_root(const modulus *m)
{
    uint64_t g = 2;
    while (modulus_power(m, g, m->p / 2) == 1) {
        g++;
    }
    return modulus_power(m, g, m->p / 2 / RING_N);
}

static void fill_roots(const modulus *m, factor *table, uint64_t root)
{
    /* rev(half + k) = rev(k) + N / (2·half), for k < half */
    table[0] = modulus_factor(m, 1);
    for (size_t half = 1; half < RING_N; half *= 2) {
        uint64_t step = modulus_power(m, root, RING_N / 2 / half);
        for (size_t k = 0; k < half; k++) {
            table[half + k] = modulus_factor(m, mod_multiply(m, table[k].value, step));
        }
    }
}

void modulus_init(modulus *m, uint64_t p, unsigned bits, const kernels *run)
{
    m->run = run;
    m->p = p;
    m->bits = bits;
    m->power = p >> (bits - 2) == 3 ? bits : bits - 1;
    m->barrett = (uint64_t)(((uint128)1 << (bits + 63)) / p);
    m->fair_limit = UINT64_MAX / p * p;
    m->n_inverse = modulus_factor(m, modulus_invert(m, RING_N));

    uint64_t root = primitive_root(m);
    fill_roots(m, m->roots, root);
    fill_roots(m, m->inverse_roots, modulus_invert(m, root));
    if (run->prepare != NULL) {
        run->prepare(m);
    }
}
