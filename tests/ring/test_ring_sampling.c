/* The distributions of the noise, the key and a, from fixed seeds. */
#include "ring/ring.h"
#include "ring/sample.h"
#include "ring/support.h"

#include <math.h>

static stream words;

static int open_stream(void **state)
{
    (void)state;
    const uint8_t seed[SEED_BYTES] = {0};
    return stream_open(&words, NULL) != EILC_OK || stream_start(&words, seed, NULL) != EILC_OK;
}

static int close_stream(void **state)
{
    (void)state;
    stream_close(&words);
    return 0;
}

static const modulus *prime_of(params_id id)
{
    const ring *r = NULL;
    assert_ok(ring_get(id, &r, NULL));
    return &r->prime[PRIME_Q];
}

static double noise_probability(int e)
{
    double total = 0;
    for (int k = -NOISE_CUT; k <= NOISE_CUT; k++) {
        total += exp(-k * k / (2 * NOISE_SIGMA * NOISE_SIGMA));
    }
    return exp(-e * e / (2 * NOISE_SIGMA * NOISE_SIGMA)) / total;
}

/* Within five standard deviations, and one count. */
static void assert_frequency(size_t count, size_t draws, double probability)
{
    const double mean = (double)draws * probability;
    const double slack = 5 * sqrt(mean * (1 - probability)) + 1;
    assert_between((double)count, mean - slack, mean + slack);
}

static void thresholds_are_the_gaussian_tails(void **state)
{
    (void)state;
    double tail = 0;
    for (int k = NOISE_CUT; k-- > 0;) {
        tail += 2 * noise_probability(k + 1);
        const double stored = ldexp((double)((UINT64_C(1) << 63) - NOISE_THRESHOLDS[k]), -63);
        assert_between(stored, tail * (1 - 1e-14) - 0x1p-63, tail * (1 + 1e-14) + 0x1p-63);
    }
}

static void noise_is_gaussian(void **state)
{
    (void)state;
    enum { DRAWS = 512 * RING_N };
    const modulus *m = prime_of(PARAMS_DEFAULT);
    size_t counts[2 * NOISE_CUT + 1] = {0};
    double sum = 0;
    double squares = 0;
    for (size_t done = 0; done < DRAWS; done += RING_N) {
        poly random, noise;
        assert_ok(stream_words(&words, random, RING_N, NULL));
        m->run->add_noise(m, noise, POLY_ZERO, random);
        for (size_t i = 0; i < RING_N; i++) {
            const int64_t e = mod_centre(noise[i], m->p);
            assert_between((double)e, -NOISE_CUT, NOISE_CUT);
            counts[e + NOISE_CUT]++;
            sum += (double)e;
            squares += (double)(e * e);
        }
    }
    for (int e = -NOISE_CUT; e <= NOISE_CUT; e++) {
        assert_frequency(counts[e + NOISE_CUT], DRAWS, noise_probability(e));
    }
    print_message("mean %.4f, standard deviation %.4f\n", sum / DRAWS, sqrt(squares / DRAWS));
    assert_between(sum / NOISE_SIGMA / sqrt(DRAWS), -5, 5);
    assert_between((sqrt(squares / DRAWS) / NOISE_SIGMA - 1) * sqrt(2.0 * DRAWS), -5, 5);
}

/* No sample of a feasible size would meet the far tail, so each threshold is probed. */
static void noise_steps_at_each_threshold(void **state)
{
    (void)state;
    const modulus *m = prime_of(PARAMS_PAPER);
    poly random = {0}, noise;
    for (size_t i = 0; i < 4 * (size_t)NOISE_CUT; i++) {
        random[i] = 2 * NOISE_THRESHOLDS[i / 4] - 2 + i % 4;
    }
    m->run->add_noise(m, noise, POLY_ZERO, random);
    for (int64_t i = 0; i < 4 * (int64_t)NOISE_CUT; i++) {
        assert_int_equal(mod_centre(noise[i], m->p), (i + 2) / 4 * (i % 2 == 0 ? 1 : -1));
    }
}

static void the_key_is_ternary_and_even(void **state)
{
    (void)state;
    enum { DRAWS = 64 * RING_N };
    const modulus *m = prime_of(PARAMS_DEFAULT);
    size_t counts[3] = {0};
    for (size_t done = 0; done < DRAWS; done += RING_N) {
        poly s;
        assert_ok(sample_ternary(&words, m, s, NULL));
        for (size_t i = 0; i < RING_N; i++) {
            assert_in_range((s[i] + 1) % m->p, 0, 2);
            counts[(s[i] + 1) % m->p]++;
        }
    }
    for (size_t k = 0; k < 3; k++) {
        assert_frequency(counts[k], DRAWS, 1.0 / 3);
    }
}

/* Blocks 0 and 2 under the zero key, as `openssl enc -aes-256-ctr` gives them. */
static void the_stream_is_aes_256_in_counter_mode(void **state)
{
    (void)state;
    uint64_t got[6];
    assert_ok(stream_words(&words, got, 1, NULL));
    assert_ok(stream_words(&words, got + 1, 5, NULL));
    assert_memory_equal(got, "\xdc\x95\xc0\x78\xa2\x40\x89\x89\xad\x48\xa2\x14\x92\x84\x20\x87",
                        16);
    assert_memory_equal(got + 4, "\xce\xa7\x40\x3d\x4d\x60\x6b\x6e\x07\x4e\xc5\xd3\xba\xf3\x9d\x18",
                        16);
}

/* The paper's q makes one word in 256 unfair. */
static void uniform_residues_replace_unfair_words_in_order(void **state)
{
    (void)state;
    size_t replaced = 0;
    for (uint8_t round = 0; round < 64; round++) {
        const modulus *m = prime_of(round % PARAMS_COUNT);
        const uint8_t seed[SEED_BYTES] = {round};
        uint64_t raw[2 * RING_N];
        poly got;
        assert_ok(stream_start(&words, seed, NULL));
        assert_ok(stream_words(&words, raw, COUNT_OF(raw), NULL));
        assert_ok(stream_start(&words, seed, NULL));
        assert_ok(sample_uniform(&words, m, got, NULL));
        size_t next = RING_N;
        for (size_t i = 0; i < RING_N; i++) {
            while (raw[i] / m->p == UINT64_MAX / m->p) {
                raw[i] = raw[next++];
            }
            assert_int_equal(got[i], raw[i] % m->p);
        }
        replaced += next - RING_N;

        /* A row's second prime goes on from here. */
        assert_ok(stream_words(&words, got, 1, NULL));
        assert_int_equal(got[0], raw[next]);
    }
    assert_true(replaced > 100);
}

#define WITH_STREAM(test) cmocka_unit_test_setup_teardown(test, open_stream, close_stream)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(thresholds_are_the_gaussian_tails),
        cmocka_unit_test(noise_steps_at_each_threshold),
        WITH_STREAM(noise_is_gaussian),
        WITH_STREAM(the_key_is_ternary_and_even),
        WITH_STREAM(the_stream_is_aes_256_in_counter_mode),
        WITH_STREAM(uniform_residues_replace_unfair_words_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
