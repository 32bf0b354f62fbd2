#include "ring/self_test.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    poly words;
    poly_pair x;
    poly_square tile;
} inputs;

typedef struct {
    poly forward, inverse, product, scaled, sum, difference, lifted, packed, unpacked, uniform,
        noisy, embedded, extracted, across;
    poly_pair accumulated;
    uint64_t in_range, accepted;
} outputs;

/* Knuth's 64-bit congruential generator, reduced if p is not 0. Starts with the extremes. */
static void fill(uint64_t *x, uint64_t p, uint64_t *state)
{
    for (size_t i = 0; i < RING_N; i++) {
        *state = *state * 6364136223846793005U + 1442695040888963407U;
        x[i] = p == 0 ? *state ^ *state >> 32 : (uint64_t)((uint128)*state * p >> 64);
    }
    if (p != 0) {
        const uint64_t extremes[] = {0, 1, p / 2, p / 2 + 1, p - 1};
        memcpy(x, extremes, sizeof extremes);
    }
}

static void fill_inputs(inputs *in, uint64_t p)
{
    uint64_t state = p;
    fill(in->words, 0, &state);
    poly_pair *pairs[] = {&in->x, &in->tile.by_b, &in->tile.by_a};
    for (size_t i = 0; i < 3; i++) {
        fill(pairs[i]->b, p, &state);
        fill(pairs[i]->a, p, &state);
    }
}

static void run_all(const kernels *run, const modulus *m, uint64_t other, const inputs *in,
                    outputs *out)
{
    const uint64_t *x = in->x.b;
    const uint64_t *y = in->x.a;
    memset(out, 0, sizeof *out);
    run->forward(m, out->forward, x);
    run->inverse(m, out->inverse, x);
    memcpy(out->embedded, x, sizeof(poly));
    run->embed(m, out->embedded);
    memcpy(out->extracted, x, sizeof(poly));
    run->extract(m, out->extracted);
    memcpy(out->across, x, sizeof(poly));
    run->forward_across(m, out->across, 128);
    run->inverse_across(m, out->across, 256);
    run->multiply(m, out->product, x, y);
    run->accumulate(m, &out->accumulated, &in->x, &in->tile, false);
    run->accumulate(m, &out->accumulated, &in->x, &in->tile, true);
    run->scale_difference(m, out->scaled, x, y, y[GROUP], RING_N);
    run->add(m, out->sum, x, y, RING_N - 1);
    run->subtract(m, out->difference, x, y + 1, RING_N - 1);
    run->centre(m, out->sum, RING_N / 2);
    uint64_t state = other;
    fill(out->lifted, other, &state);
    run->lift(m, out->lifted, out->lifted, other, RING_N);
    run->pack(m, (uint8_t *)out->packed, x);
    out->in_range = run->unpack(m, out->unpacked, (const uint8_t *)out->packed);
    memcpy(out->uniform, in->words, sizeof(poly));
    out->accepted = run->accept(m, out->uniform, 0);
    run->add_noise(m, out->noisy, x, in->words);
}

eilc_status ring_self_test(const modulus primes[PRIME_COUNT], const char *backend_name,
                           eilc_error *error)
{
    struct {
        inputs in;
        outputs got, expected;
    } *work = malloc(sizeof *work);
    if (work == NULL) {
        return OUT_OF_MEMORY(error);
    }
    bool same = true;
    for (size_t i = 0; i < PRIME_COUNT && same; i++) {
        const modulus *m = &primes[i];
        const uint64_t other = primes[1 - i].p;
        fill_inputs(&work->in, m->p);
        run_all(m->run, m, other, &work->in, &work->got);
        run_all(&kernels_portable, m, other, &work->in, &work->expected);
        same = memcmp(&work->got, &work->expected, sizeof(outputs)) == 0;
    }
    free(work);
    if (!same) {
        return FAIL(error, EILC_SYSTEM,
                    "the %s back end computes wrong results on this machine; set "
                    "EILC_BACKEND=portable, and report the processor and compiler as a bug",
                    backend_name);
    }
    return EILC_OK;
}
