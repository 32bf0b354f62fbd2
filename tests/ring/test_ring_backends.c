/* Every back end that this processor has against the portable one, bit for bit; and the choice
 * among them. */
#include "ring/ring.h"
#include "ring/self_test.h"
#include "ring/support.h"

#include <stdlib.h>
#include <string.h>

enum { PATTERNS = 8, ROUNDS = PATTERNS * PATTERNS };

static uint64_t seed = 1;

/* Lazy reductions are most strained by values at the ends of the range, alone or in runs that line
 * up with a layer of the transform. */
static void fill(uint64_t *x, uint64_t p, size_t pattern)
{
    const uint64_t edges[] = {0, p - 1, 1, p / 2, p / 2 + 1, p - 2};
    const size_t run = (size_t)1 << next_word(&seed) % 12;
    for (size_t i = 0; i < RING_N; i++) {
        const uint64_t word = next_word(&seed) >> 1;
        const uint64_t choices[PATTERNS] = {word % p,
                                            p - 1,
                                            0,
                                            edges[word % 2],
                                            edges[word % COUNT_OF(edges)],
                                            edges[i / run % 2],
                                            p - 1 - word % 1024,
                                            i % run == 0 ? word % p : 0};
        x[i] = choices[pattern % PATTERNS];
    }
}

/* Random words, with some at the thresholds of the noise and at the ends of the range. */
static void fill_words(uint64_t *words, const modulus *m)
{
    for (size_t i = 0; i < RING_N; i++) {
        words[i] = next_word(&seed);
    }
    for (size_t k = 0; k < 4 * (size_t)NOISE_CUT; k++) {
        words[next_word(&seed) % RING_N] = 2 * NOISE_THRESHOLDS[k / 4] - 2 + k % 4;
    }
    const uint64_t edges[] = {0, m->p - 1, m->p, m->fair_limit - 1, m->fair_limit, UINT64_MAX};
    for (size_t k = 0; k < COUNT_OF(edges); k++) {
        words[next_word(&seed) % RING_N] = edges[k];
    }
}

/* The arrays start one word past a cache line, since kernels may assume no alignment. */
static struct {
    _Alignas(64) uint64_t misalign;
    poly_pair x;
    poly_square tile;
    poly foreign, words;
    uint64_t other_prime, factor;
    size_t shift;
} in;

typedef struct {
    poly forward, inverse, forward_in_place, inverse_in_place, embedded, extracted, product, scaled,
        sum, difference, lifted, packed, unpacked, uniform, noisy, centred, across[4];
    poly_pair accumulated;
    uint64_t valid, damaged_valid, accepted, accepted_later;
} results;

static void run_transforms(const modulus *m, results *out)
{
    m->run->forward(m, out->forward, in.x.b);
    m->run->inverse(m, out->inverse, in.x.b);

    /* Going back makes the pattern the result, and so strains the last layers. */
    memcpy(out->forward_in_place, out->inverse, sizeof(poly));
    m->run->forward_fetching(m, out->forward_in_place, out->forward_in_place, &in, FETCH_LIMIT);
    memcpy(out->inverse_in_place, out->forward, sizeof(poly));
    m->run->inverse(m, out->inverse_in_place, out->inverse_in_place);

    const size_t width = (size_t)GROUP << in.shift % 9;
    for (size_t i = 0; i < 4; i++) {
        memcpy(out->across[i], i < 2 ? in.x.b : out->across[i - 2], sizeof(poly));
        (i % 3 == 0 ? m->run->forward_across : m->run->inverse_across)(m, out->across[i], width);
    }

    memcpy(out->embedded, in.x.b, sizeof(poly));
    m->run->embed(m, out->embedded);
    memcpy(out->extracted, in.x.b, sizeof(poly));
    m->run->extract(m, out->extracted);
    memset(out->extracted + SUBRING_N, 0, (RING_N - SUBRING_N) * sizeof(uint64_t));
}

static void run_kernels(const modulus *m, results *out)
{
    const kernels *run = m->run;
    const uint64_t *x = in.x.b;
    const uint64_t *y = in.tile.by_b.b;
    const size_t groups = in.shift / GROUP * GROUP;
    memset(out, 0, sizeof *out);
    run_transforms(m, out);
    run->multiply(m, out->product, x, y);
    out->accumulated = in.x;
    run->accumulate(m, &out->accumulated, &in.x, &in.tile, in.shift % 2);
    run->scale_difference(m, out->scaled, x, y, in.factor, RING_N - groups);
    run->add(m, out->sum + in.shift, x, y + in.shift, RING_N - in.shift);
    run->add(m, out->sum, out->sum, y, in.shift % 19);
    run->subtract(m, out->difference + in.shift, x + in.shift, y, RING_N - in.shift);
    run->subtract(m, out->difference, out->difference, y, in.shift % 19);
    memcpy(out->centred, x, sizeof(poly));
    run->centre(m, out->centred, RING_N - groups);
    run->subtract(m, out->centred, out->centred, POLY_ZERO, in.shift / 2);
    run->lift(m, out->lifted, in.foreign, in.other_prime, RING_N - groups);
    run->add_noise(m, out->noisy, x, in.words);

    memcpy(out->uniform, x, sizeof(poly));
    out->uniform[in.shift] = m->p;
    run->pack(m, (uint8_t *)out->packed + 1, out->uniform);
    out->damaged_valid = run->unpack(m, out->unpacked, (uint8_t *)out->packed + 1);
    run->pack(m, (uint8_t *)out->packed + 1, x);
    out->valid = run->unpack(m, out->unpacked, (uint8_t *)out->packed + 1);

    memcpy(out->uniform, in.words, sizeof(poly));
    out->accepted = run->accept(m, out->uniform, 0);
    out->accepted_later = run->accept(m, out->uniform, out->accepted % (RING_N - GROUP) + GROUP);
}

static void compare_prime(const modulus *m, const modulus *portable, uint64_t other_prime)
{
    static results got, expected;
    for (size_t round = 0; round < ROUNDS; round++) {
        poly_pair *rows[] = {&in.tile.by_b, &in.tile.by_a};
        fill(in.x.b, m->p, round);
        fill(in.x.a, m->p, round);
        for (size_t i = 0; i < 2; i++) {
            fill(rows[i]->b, m->p, round / PATTERNS);
            fill(rows[i]->a, m->p, round / PATTERNS);
        }
        fill(in.foreign, other_prime, round);
        fill_words(in.words, m);
        in.other_prime = other_prime;
        in.factor = in.tile.by_a.a[0];
        in.shift = next_word(&seed) % (round % 2 == 0 ? 32 : RING_N);

        run_kernels(m, &got);
        run_kernels(portable, &expected);
        for (size_t i = 0; i < sizeof got / sizeof(uint64_t); i++) {
            if (((const uint64_t *)&got)[i] != ((const uint64_t *)&expected)[i]) {
                fail_msg("%u-bit prime, round %zu: result %zu differs at %zu", m->bits, round,
                         i / RING_N, i % RING_N);
            }
        }
        assert_true(got.valid && !got.damaged_valid);
    }
}

static void equals_portable(void **state)
{
    const ring_backend *b = *state;
    static ring fast, portable;
    if (!b->usable()) {
        skip();
    }
    for (params_id id = 0; id < PARAMS_COUNT; id++) {
        ring_init(&fast, id, b);
        ring_init(&portable, id, backend_at(0));
        for (size_t i = 0; i < PRIME_COUNT; i++) {
            compare_prime(&fast.prime[i], &portable.prime[i], fast.prime[1 - i].p);
        }
    }
}

static void the_fastest_is_chosen_unless_one_is_forced(void **state)
{
    (void)state;
    const ring *r = NULL;
    const char *fastest = NULL;
    for (size_t i = 0; backend_at(i) != NULL; i++) {
        const ring_backend *b = backend_at(i);
        setenv("EILC_BACKEND", b->name, 1);
        assert_int_equal(ring_get(PARAMS_DEFAULT, &r, NULL), b->usable() ? EILC_OK : EILC_INVALID);
        if (b->usable()) {
            assert_string_equal(r->backend_name, b->name);
            fastest = b->name;
        }
    }
    setenv("EILC_BACKEND", "", 1);
    assert_ok(ring_get(PARAMS_PAPER, &r, NULL));
    assert_string_equal(r->backend_name, fastest);
}

static void a_wrong_name_is_explained(void **state)
{
    (void)state;
#ifdef __aarch64__
    const char *foreign = "avx2";
#else
    const char *foreign = "neon";
#endif
    const char *cases[][2] = {{"AVX-512", "EILC_BACKEND=AVX-512 is not a back end"},
                              {foreign, "this processor lacks"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const ring *r = NULL;
        eilc_error error;
        setenv("EILC_BACKEND", cases[i][0], 1);
        assert_int_equal(ring_get(PARAMS_DEFAULT, &r, &error), EILC_INVALID);
        assert_non_null(strstr(error.message, cases[i][1]));
        assert_non_null(strstr(error.message, "use portable"));
    }
}

static void inverse_with_a_wrong_bit(const modulus *m, uint64_t *out, const uint64_t *x)
{
    kernels_portable.inverse(m, out, x);
    out[RING_N - 1] ^= 1;
}

static void the_self_test_catches_a_faulty_kernel(void **state)
{
    (void)state;
    static ring r;
    static kernels faulty;
    faulty = kernels_portable;
    ring_init(&r, PARAMS_DEFAULT, backend_at(0));
    r.prime[PRIME_P].run = &faulty;
    assert_ok(ring_self_test(r.prime, r.backend_name, NULL));
    faulty.inverse = inverse_with_a_wrong_bit;
    assert_int_equal(ring_self_test(r.prime, r.backend_name, NULL), EILC_SYSTEM);
}

int main(void)
{
    int failures = 0;
    for (size_t i = 1; backend_at(i) != NULL; i++) {
        const struct CMUnitTest test[] = {{.name = backend_at(i)->name,
                                           .test_func = equals_portable,
                                           .initial_state = (void *)backend_at(i)}};
        failures += cmocka_run_group_tests(test, NULL, NULL);
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_fastest_is_chosen_unless_one_is_forced),
        cmocka_unit_test(a_wrong_name_is_explained),
        cmocka_unit_test(the_self_test_catches_a_faulty_kernel),
    };
    return failures + cmocka_run_group_tests(tests, NULL, NULL);
}
