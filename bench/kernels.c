/* Times each kernel on each back end that this processor has, as a Markdown table; and then
 * the reading of memory, which limits the learning update. */
#include "os/clock.h"
#include "os/memory.h"
#include "ring/ring.h"
#include "ring/sample.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef enum {
    FORWARD,
    INVERSE,
    EMBED,
    EXTRACT,
    ACROSS,
    MULTIPLY,
    ACCUMULATE,
    SCALE,
    ADD,
    LIFT,
    PACK,
    UNPACK,
    UNIFORM,
    NOISE,
    KERNEL_COUNT
} kernel_id;

static const char *const NAMES[KERNEL_COUNT] = {"forward NTT",
                                                "inverse NTT",
                                                "forward NTT, subring",
                                                "inverse NTT, subring",
                                                "forward, across 128 blocks",
                                                "multiply",
                                                "multiply-add tile",
                                                "scale",
                                                "add",
                                                "change prime",
                                                "pack",
                                                "unpack",
                                                "uniform, with AES",
                                                "noise, with AES"};

static struct {
    _Alignas(64) poly_pair x, out;
    poly_square tile;
    poly words, packed;
    stream random;
} data;

static bool run_kernel(kernel_id id, const ring *r)
{
    const modulus *m = &r->prime[PRIME_Q];
    const kernels *run = m->run;
    uint64_t *out = data.out.b;
    switch (id) {
    case FORWARD:
        run->forward(m, out, out);
        break;
    case INVERSE:
        run->inverse(m, out, out);
        break;
    case EMBED:
        run->embed(m, out);
        break;
    case EXTRACT:
        run->extract(m, out);
        break;
    case ACROSS:
        run->forward_across(m, out, RING_N / 128);
        break;
    case MULTIPLY:
        run->multiply(m, out, out, data.x.b);
        break;
    case ACCUMULATE:
        run->accumulate(m, &data.out, &data.x, &data.tile, true);
        break;
    case SCALE:
        run->scale_difference(m, out, out, data.x.b, r->special_inverse.value, RING_N);
        break;
    case ADD:
        run->add(m, out, out, data.x.b, RING_N);
        break;
    case LIFT:
        run->lift(m, out, POLY_ZERO, r->prime[PRIME_P].p, RING_N);
        break;
    case PACK:
        run->pack(m, (uint8_t *)data.packed, data.x.b);
        break;
    case UNPACK:
        return run->unpack(m, out, (const uint8_t *)data.packed);
    case UNIFORM:
        return sample_uniform(&data.random, m, out, NULL) == EILC_OK;
    default:
        if (stream_words(&data.random, data.words, RING_N, NULL) != EILC_OK) {
            return false;
        }
        run->add_noise(m, out, out, data.words);
    }
    return true;
}

/* The best of many short batches, which other programs disturb least. */
static bool print_time(kernel_id id, const ring *r)
{
    enum { BATCHES = 200, CALLS = 8 };
    uint64_t *inputs[] = {data.x.b,         data.x.a,         data.out.b,       data.out.a,
                          data.tile.by_b.b, data.tile.by_b.a, data.tile.by_a.b, data.tile.by_a.a};
    const modulus *m = &r->prime[PRIME_Q];
    bool ok = true;
    for (size_t i = 0; i < sizeof inputs / sizeof inputs[0]; i++) {
        ok &= sample_uniform(&data.random, m, inputs[i], NULL) == EILC_OK;
    }
    m->run->pack(m, (uint8_t *)data.packed, data.x.b);
    double best = 1;
    for (int batch = 0; batch < BATCHES; batch++) {
        const double start = clock_seconds();
        for (int call = 0; call < CALLS; call++) {
            ok &= run_kernel(id, r);
        }
        best = fmin(best, (clock_seconds() - start) / CALLS);
    }
    printf(" %.1f |", 1e6 * best);
    return ok;
}

/* memchr() is the C library's own best loop for reading, and here it finds nothing. */
static bool print_bandwidth(size_t megabytes)
{
    const size_t bytes = megabytes * 1000 * 1000;
    void *volatile block = memory_allocate(bytes);
    if (block == NULL) {
        return false;
    }
    memset(block, 1, bytes);
    bool ok = true;
    double best = 1;
    for (int pass = 0; pass < 20; pass++) {
        const double start = clock_seconds();
        ok &= memchr(block, 0, bytes) == NULL;
        best = fmin(best, clock_seconds() - start);
    }
    printf("Reading %zu MB takes %.2f ms (%.0f GB/s).\n", megabytes, 1e3 * best,
           1e-9 * (double)bytes / best);
    free(block);
    return ok;
}

int main(void)
{
    static ring rings[BACKEND_LIMIT * PARAMS_COUNT];
    size_t count = 0;
    uint8_t seed[SEED_BYTES];
    bool ok = stream_open(&data.random, NULL) == EILC_OK &&
              stream_start_public(&data.random, seed, NULL) == EILC_OK;
    printf("| Kernel, µs |");
    for (params_id id = 0; id < PARAMS_COUNT; id++) {
        for (size_t i = 0; backend_at(i) != NULL && backend_at(i)->usable(); i++) {
            ring_init(&rings[count++], id, backend_at(i));
            printf(" `%s`, %s |", params_get(id)->name, backend_at(i)->name);
        }
    }
    printf("\n| --- |");
    for (size_t i = 0; i < count; i++) {
        printf(" ---: |");
    }
    for (kernel_id id = 0; id < KERNEL_COUNT && ok; id++) {
        printf("\n| %s |", NAMES[id]);
        for (size_t i = 0; i < count; i++) {
            ok &= print_time(id, &rings[i]);
        }
    }
    printf("\n\n");
    /* What update_block and update_column read. */
    ok = ok && print_bandwidth(16) && print_bandwidth(66);
    stream_close(&data.random);
    return ok ? 0 : 1;
}
