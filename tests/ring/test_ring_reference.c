/* The portable kernels against their definitions, worked out with nothing but C's % operator. */
#include "ring/ring.h"
#include "ring/subring.h"
#include "ring/support.h"

#include <string.h>

static ring rings[PARAMS_COUNT];
static uint64_t seed = 1;

static uint64_t times(uint64_t x, uint64_t y, uint64_t p)
{
    return (uint64_t)((uint128)x * y % p);
}

static uint64_t power(uint64_t base, uint64_t exponent, uint64_t p)
{
    if (exponent == 0) {
        return 1;
    }
    const uint64_t rest = power(times(base, base, p), exponent / 2, p);
    return exponent % 2 == 0 ? rest : times(rest, base, p);
}

static void fill(uint64_t *x, uint64_t p)
{
    const uint64_t edges[] = {0, 1, p / 2, p / 2 + 1, p - 1};
    for (size_t i = 0; i < RING_N; i++) {
        x[i] = i % 4 == 0 ? edges[next_word(&seed) % COUNT_OF(edges)] : next_word(&seed) % p;
    }
}

static void transform_evaluates_at_the_stated_roots(void **state)
{
    const modulus *m = *state;
    const uint64_t p = m->p;
    uint64_t g = 2;
    while (power(g, (p - 1) / 2, p) != p - 1) {
        g++;
    }
    poly f, transform;
    fill(f, p);
    m->run->forward(m, transform, f);
    for (size_t j = 0; j < RING_N; j += 65) {
        size_t reversed = 0;
        for (size_t bit = 0; bit < 12; bit++) {
            reversed |= (j >> bit & 1) << (11 - bit);
        }
        const uint64_t point = power(g, (p - 1) / 2 / RING_N * (2 * reversed + 1), p);
        uint64_t value = 0;
        for (size_t i = RING_N; i-- > 0;) {
            value = (times(value, point, p) + f[i]) % p;
        }
        assert_int_equal(transform[j], value);
    }
}

static void product_is_the_schoolbook_one(void **state)
{
    const modulus *m = *state;
    poly x, y, expected;
    fill(x, m->p);
    fill(y, m->p);
    for (size_t k = 0; k < RING_N; k++) {
        uint128 sum = 0; /* 2^12 products below 2^114 */
        for (size_t i = 0; i < RING_N; i++) {
            sum += (uint128)x[i] * (i <= k ? y[k - i] : m->p - y[RING_N + k - i]);
        }
        expected[k] = (uint64_t)(sum % m->p);
    }
    m->run->forward(m, x, x);
    m->run->forward(m, y, y);
    m->run->multiply(m, x, x, y);
    m->run->inverse(m, x, x);
    assert_memory_equal(x, expected, sizeof x);
}

static void pointwise_kernels_are_exact(void **state)
{
    const modulus *m = *state;
    const uint64_t p = m->p;
    static poly_pair x, before, sum;
    static poly_square tile;
    poly_pair *pairs[] = {&x, &before, &tile.by_b, &tile.by_a};
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        fill(pairs[i]->b, p);
        fill(pairs[i]->a, p);
    }
    for (uint64_t keep = 0; keep < 2; keep++) {
        sum = before;
        m->run->accumulate(m, &sum, &x, &tile, keep);
        for (size_t i = 0; i < RING_N; i++) {
            const uint64_t b = times(x.b[i], tile.by_b.b[i], p) + times(x.a[i], tile.by_a.b[i], p);
            const uint64_t a = times(x.b[i], tile.by_b.a[i], p) + times(x.a[i], tile.by_a.a[i], p);
            assert_int_equal(sum.b[i], (b + keep * before.b[i]) % p);
            assert_int_equal(sum.a[i], (a + keep * before.a[i]) % p);
        }
    }
    const uint64_t by = next_word(&seed) % p;
    m->run->add(m, sum.b, x.b, x.a, RING_N);
    m->run->subtract(m, sum.a, x.b, x.a, RING_N);
    m->run->scale_difference(m, before.b, x.b, x.a, by, RING_N);
    for (size_t i = 0; i < RING_N; i++) {
        assert_int_equal(sum.b[i], (x.b[i] + x.a[i]) % p);
        assert_int_equal(sum.a[i], (x.b[i] + p - x.a[i]) % p);
        assert_int_equal(before.b[i], times(x.b[i] + p - x.a[i], by, p));
    }
}

static void lifting_centres_first(void **state)
{
    (void)state;
    for (size_t k = 0; k < (size_t)PARAMS_COUNT * PRIME_COUNT; k++) {
        const modulus *m = &rings[k / 2].prime[k % 2];
        const int64_t p = (int64_t)m->p;
        const int64_t from = (int64_t)rings[k / 2].prime[1 - k % 2].p;
        poly x, lifted;
        fill(x, (uint64_t)from);
        m->run->lift(m, lifted, x, (uint64_t)from, RING_N);
        for (size_t i = 0; i < RING_N; i++) {
            const int64_t centred = (int64_t)x[i] - (2 * (int64_t)x[i] > from ? from : 0);
            assert_int_equal(lifted[i], (centred % p + p) % p);
        }
    }
}

static void packing_puts_each_bit_where_stated(void **state)
{
    const modulus *m = *state;
    poly x, back;
    uint8_t bytes[sizeof(poly)];
    fill(x, m->p);
    m->run->pack(m, bytes, x);
    for (size_t i = 0; i < RING_N; i++) {
        uint64_t value = 0;
        for (size_t bit = 0; bit < m->bits; bit++) {
            const size_t at = i / GROUP * m->bits + bit;
            const uint64_t byte = bytes[(at / 64 * GROUP + i % GROUP) * 8 + at % 64 / 8];
            value |= (byte >> at % 8 & 1) << bit;
        }
        assert_int_equal(value, x[i]);
    }
    assert_true(m->run->unpack(m, back, bytes));
    assert_memory_equal(back, x, sizeof x);
}

static void subring_shortcuts_equal_whole_transforms(void **state)
{
    const modulus *m = *state;
    poly x, spread = {0}, work;
    fill(x, m->p);
    for (size_t i = 0; i < SUBRING_N; i++) {
        spread[i * SUBRING_SPACING] = x[i];
    }
    m->run->forward(m, spread, spread);
    memcpy(work, x, sizeof x);
    m->run->embed(m, work);
    assert_memory_equal(work, spread, sizeof work);

    const size_t strides[] = {1, 7, 8, 20, 24, 1024, RING_N};
    for (size_t k = 0; k < COUNT_OF(strides); k++) {
        m->run->forward(m, work, x);
        subring_slots(m, work, RING_N / strides[k], strides[k]);
        for (size_t i = 0; i < RING_N / strides[k]; i++) {
            assert_int_equal(work[i], x[i * strides[k]]);
        }
    }
}

/* The coefficient of X^exponent, with X^N = −1. */
static uint64_t coefficient(const uint64_t *f, size_t exponent, uint64_t p)
{
    return exponent / RING_N % 2 == 0 ? f[exponent % RING_N] : (p - f[exponent % RING_N]) % p;
}

static void shifts_and_automorphisms_wrap_with_a_sign(void **state)
{
    const modulus *m = *state;
    poly x, out;
    fill(x, m->p);
    const size_t amounts[] = {0, 1, 2, 8, 19, 128, RING_N - 1};
    for (size_t k = 0; k < COUNT_OF(amounts); k++) {
        for (size_t minus = 0; minus < 2; minus++) {
            memset(out, 0, sizeof out);
            subring_add_shifted(m, out, x, amounts[k], minus);
            for (size_t i = 0; i < RING_N; i++) {
                assert_int_equal(coefficient(out, i + amounts[k] + minus * RING_N, m->p), x[i]);
            }
        }
        subring_automorphism(m, out, x, RING_N, 2 * amounts[k] + 1);
        for (size_t i = 0; i < RING_N; i++) {
            assert_int_equal(coefficient(out, i * (2 * amounts[k] + 1), m->p), x[i]);
        }
    }
}

#define FOR_PRIME(test, set, which)                                                                \
    {                                                                                              \
        .name = #test " " #set " " #which, .test_func = (test),                                    \
        .initial_state = &rings[set].prime[which]                                                  \
    }
#define FOR_EACH_PRIME(test)                                                                       \
    FOR_PRIME(test, PARAMS_DEFAULT, PRIME_Q), FOR_PRIME(test, PARAMS_DEFAULT, PRIME_P),            \
        FOR_PRIME(test, PARAMS_PAPER, PRIME_Q), FOR_PRIME(test, PARAMS_PAPER, PRIME_P)

int main(void)
{
    for (params_id id = 0; id < PARAMS_COUNT; id++) {
        ring_init(&rings[id], id, backend_at(0));
    }
    const struct CMUnitTest tests[] = {
        FOR_EACH_PRIME(transform_evaluates_at_the_stated_roots),
        FOR_EACH_PRIME(product_is_the_schoolbook_one),
        FOR_EACH_PRIME(pointwise_kernels_are_exact),
        FOR_EACH_PRIME(packing_puts_each_bit_where_stated),
        FOR_EACH_PRIME(subring_shortcuts_equal_whole_transforms),
        FOR_EACH_PRIME(shifts_and_automorphisms_wrap_with_a_sign),
        cmocka_unit_test(lifting_centres_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
