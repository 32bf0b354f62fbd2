/* Measured noise against its formulas. Keys and noise are really random, so each tolerance is at
 * least seven standard deviations of its estimate. */
#include "crypto/fixture.h"

#include <math.h>
#include <string.h>

typedef struct {
    double count, sum, squares;
} moments;

static void observe(moments *m, double x)
{
    m->count++;
    m->sum += x;
    m->squares += x * x;
}

/* The mean must be zero, and the variance within a share of the formula's. */
static void assert_moments(const char *what, moments m, double variance, double tolerance)
{
    const double mean = m.sum / m.count;
    const double measured = m.squares / m.count;
    print_message("%s: mean %.3g, standard deviation %.5g, formula %.5g\n", what, mean,
                  sqrt(measured), sqrt(variance));
    assert_between(mean / sqrt(variance / m.count), -7, 7);
    assert_between(measured / variance, 1 - tolerance, 1 + tolerance);
}

static const double FRESH_VARIANCE = NOISE_SIGMA * NOISE_SIGMA;

/* Decryption rounds, which adds this to a noise much wider than the grain. */
static const double GRAIN_VARIANCE = (DECRYPT_GRAIN * DECRYPT_GRAIN + 2) / 12.0;

/* Each product has two uniform digits, which meet N noise terms each; the division by P rounds b,
 * and a, which meets the two thirds of the key that are not zero. */
static double expected_product_variance(params_id id, double products)
{
    const double ratio = (double)params_get(id)->q / (double)params_get(id)->special;
    return products * 2 * RING_N * FRESH_VARIANCE * ratio * ratio / 12 +
           (1 + 2.0 * RING_N / 3) / 12 + GRAIN_VARIANCE;
}

/* The grain would hide a fresh noise, so the ciphertext is doubled until it does not. */
static void fresh_noise_has_the_stated_width(void **state)
{
    fixture *f = *state;
    const int64_t *message = fixture_random(f, RING_N, INT64_C(1) << 40);
    rlwe *c = fixture_alloc(f, 2, sizeof(rlwe));
    int64_t got[RING_N];
    moments noise = {0};
    for (int round = 0; round < 64; round++) {
        fixture_encrypt(f, message, RING_N, 1, c);
        for (int scale = 1; scale < DECRYPT_GRAIN; scale *= 2) {
            c[1] = c[0];
            rlwe_add_shifted(f->ev, &c[0], &c[1], 0);
        }
        fixture_decrypt(f, c, RING_N, 1, got);
        for (size_t i = 0; i < RING_N; i++) {
            const double e = (double)(got[i] - DECRYPT_GRAIN * message[i]) / DECRYPT_GRAIN;
            assert_between(e, -NOISE_CUT, NOISE_CUT);
            observe(&noise, e);
        }
    }
    assert_moments("fresh", noise, FRESH_VARIANCE, 0.02);
}

static void multiply_fresh_zeros(fixture *f, const gain *g, size_t products, operand *x,
                                 product *sum, rlwe *out)
{
    for (size_t k = 0; k < products; k++) {
        fixture_encrypt(f, NULL, 0, 1, out);
        operand_prepare(f->ev, out, 1, NULL, x);
        product_add(f->ev, sum, g, k, x);
    }
    product_finish_slots(f->ev, sum, 1, out);
}

/* A bias would belong to one gain and one coefficient, and cancel in a mean over many. So each
 * coefficient is also summed over the uses of its gain, as an integrator would. */
static void check_product_noise(fixture *f, size_t products)
{
    enum { GAINS = 6, USES = 16 };
    const tiling t = {1, products, 1, 1, 1, 0};
    const int64_t zeros[8] = {0};
    operand *x = fixture_alloc(f, 1, sizeof(operand));
    product *sum = fixture_alloc(f, 1, sizeof(product));
    rlwe *result = fixture_alloc(f, 1, sizeof(rlwe));
    moments single = {0};
    moments summed = {0};
    for (int round = 0; round < GAINS; round++) {
        gain *g = fixture_gain(f, &t, zeros);
        int64_t got[RING_N];
        double totals[RING_N] = {0};
        for (int use = 0; use < USES; use++) {
            multiply_fresh_zeros(f, g, products, x, sum, result);
            fixture_decrypt(f, result, RING_N, 1, got);
            for (size_t i = 0; i < RING_N; i++) {
                observe(&single, (double)got[i]);
                totals[i] += (double)got[i];
            }
        }
        for (size_t i = 0; i < RING_N; i++) {
            observe(&summed, totals[i]);
        }
        gain_free(g);
    }
    const double variance = expected_product_variance(f->id, (double)products);
    assert_moments("product", single, variance, 0.05);
    assert_moments("summed over uses", summed, USES * variance, 0.11);
    assert_between(product_variance(f->id, products) / variance, 1.03, 1.2);
}

static void product_noise_follows_its_formula(void **state)
{
    check_product_noise(*state, 1);
    check_product_noise(*state, 5);
}

/* All of an input's noise meets all of the gain: f·σ²·‖K‖², for f folded ciphertexts. */
static void input_noise_grows_with_the_gain(void **state)
{
    fixture *f = *state;
    enum { SIDE = 64, FOLDED = 3 };
    const tiling t = {SIDE, SIDE, SIDE, SIDE, SIDE, 0};
    const int64_t *matrix = fixture_random(f, RING_N, 1000);
    double energy = 0;
    for (size_t i = 0; i < RING_N; i++) {
        energy += (double)(matrix[i] * matrix[i]);
    }
    gain *g = fixture_gain(f, &t, matrix);
    operand *x = fixture_alloc(f, 1, sizeof(operand));
    product *sum = fixture_alloc(f, 1, sizeof(product));
    rlwe *c = fixture_alloc(f, 2, sizeof(rlwe));
    moments noise = {0};
    for (int use = 0; use < 128; use++) {
        int64_t got[SIDE];
        memset(c, 0, sizeof *c);
        for (size_t k = 0; k < FOLDED; k++) {
            fixture_encrypt(f, NULL, 0, 1, &c[1]);
            rlwe_add_shifted(f->ev, &c[0], &c[1], k);
        }
        operand_prepare(f->ev, c, 1, NULL, x);
        product_add(f->ev, sum, g, 0, x);
        product_finish_reply(f->ev, sum, SIDE, SIDE, f->wire);
        assert_ok(secret_decrypt_reply(f->key, f->wire, SIDE, SIDE, got, NULL));
        for (size_t i = 0; i < SIDE; i++) {
            observe(&noise, (double)got[i]);
        }
    }
    gain_free(g);
    assert_moments("tile", noise,
                   FOLDED * FRESH_VARIANCE * energy + expected_product_variance(f->id, 1), 0.12);
}

/* The bound allows for the worst key, so the measurement lies somewhat below it. */
static void unpacking_noise_is_just_below_its_bound(void **state)
{
    fixture *f = *state;
    enum { SLOTS = 4, AMPLIFY = 1000, USES = 600 };
    const int64_t amplify = AMPLIFY; /* so that the product's own noise does not count */
    gain *g = fixture_gain(f, &(tiling){1, 1, 1, 1, RING_N, 0}, &amplify);
    unpack_key *key = NULL;
    assert_ok(secret_make_unpack_key(f->key, SLOTS, &key, NULL));
    operand *parts = fixture_alloc(f, SLOTS, sizeof(operand));
    product *sum = fixture_alloc(f, 1, sizeof(product));
    rlwe *c = fixture_alloc(f, 1, sizeof(rlwe));
    moments noise = {0};
    for (int use = 0; use < USES; use++) {
        fixture_encrypt(f, NULL, 0, 1, c);
        rlwe_unpack(f->ev, key, c, SLOTS, parts);
        int64_t got = 0;
        product_add(f->ev, sum, g, 0, &parts[use % SLOTS]);
        product_finish_reply(f->ev, sum, 1, RING_N, f->wire);
        assert_ok(secret_decrypt_reply(f->key, f->wire, 1, RING_N, &got, NULL));
        observe(&noise, (double)got / AMPLIFY);
    }
    unpack_key_free(key);
    gain_free(g);
    assert_moments("unpacked", noise, 0.81 * unpack_variance(f->id, SLOTS), 0.45);
}

static void assert_garbage(const fixture *f, const int64_t *got)
{
    const double q = (double)params_get(f->id)->q;
    moments spread = {0};
    for (size_t i = 0; i < RING_N; i++) {
        observe(&spread, (double)got[i] / q);
    }
    assert_moments("wrong key, as a share of q", spread, 1.0 / 12, 0.1);
}

static void a_wrong_key_gives_uniform_garbage(void **state)
{
    fixture *f = *state;
    uint8_t stored[SECRET_BYTES];
    secret_key *wrong[2];
    secret_write(f->key, stored);
    stored[0] ^= stored[0] % 4 == 2 ? 2 : 1; /* one coefficient differs */
    assert_ok(secret_read(f->id, stored, &wrong[0], NULL));
    assert_ok(secret_generate(f->id, &wrong[1], NULL));

    const int64_t one = 1;
    gain *g = fixture_gain(f, &(tiling){1, 1, 1, 1, 1, 0}, &one);
    operand *x = fixture_alloc(f, 1, sizeof(operand));
    product *sum = fixture_alloc(f, 1, sizeof(product));
    rlwe *c = fixture_alloc(f, 1, sizeof(rlwe));
    const int64_t *message = fixture_random(f, RING_N, 1 << 30);
    for (size_t k = 0; k < 2; k++) {
        int64_t got[RING_N];
        fixture_encrypt(f, message, RING_N, 1, c);
        assert_ok(secret_decrypt_fresh(wrong[k], f->wire, RING_N, 1, got, NULL));
        assert_garbage(f, got);
        operand_prepare(f->ev, c, 1, NULL, x);
        product_add(f->ev, sum, g, 0, x);
        product_finish_reply(f->ev, sum, RING_N, 1, f->wire);
        assert_ok(secret_decrypt_reply(wrong[k], f->wire, RING_N, 1, got, NULL));
        assert_garbage(f, got);
        secret_free(wrong[k]);
    }
    gain_free(g);
}

static void decryption_rounds_to_the_grain_without_bias(void **state)
{
    fixture *f = *state;
    rlwe *c = fixture_alloc(f, 1, sizeof(rlwe)); /* with a = 0, b is the plaintext */
    const int64_t cases[][2] = {{7, 0}, {8, 0}, {9, 16}, {24, 32}, {-8, 0}, {-9, -16}, {-24, -32}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        int64_t got = 0;
        c->b[0] = (params_get(f->id)->q + (uint64_t)cases[i][0]) % params_get(f->id)->q;
        fixture_decrypt(f, c, 1, 1, &got);
        assert_int_equal(got, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FOR_BOTH_SETS(fresh_noise_has_the_stated_width),
        FOR_BOTH_SETS(product_noise_follows_its_formula),
        FOR_BOTH_SETS(input_noise_grows_with_the_gain),
        FOR_BOTH_SETS(unpacking_noise_is_just_below_its_bound),
        FOR_BOTH_SETS(a_wrong_key_gives_uniform_garbage),
        FOR_BOTH_SETS(decryption_rounds_to_the_grain_without_bias),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
