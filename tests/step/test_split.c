/* The split product against the same product in plain integers. */
#include "crypto/fixture.h"
#include "crypto/split_secret.h"

#include <math.h>

typedef struct {
    double mean, variance, expected_variance;
} noise;

/* Every slot of one pad, with inputs as large as the modulus allows. */
static noise measure(fixture *f, size_t rows, size_t cols, int64_t entry_size)
{
    const tiling t = split_tiling(rows, cols);
    const size_t samples = split_samples(&t);
    const int64_t *matrix = fixture_random(f, rows * cols, entry_size);
    gain *g = NULL;
    split_table *theirs = NULL;
    split_table *ours = NULL;
    split_maker *maker = NULL;
    uint8_t *seeds = fixture_alloc(f, rows, SPLIT_SEED_BYTES);
    assert_true(tiling_valid(&t));
    assert_ok(secret_encrypt_gain(f->key, &t, matrix, &g, NULL));
    split_write_seeds(g, seeds);
    assert_ok(split_table_of_gain(g, &theirs, NULL));
    assert_ok(split_table_of_key(f->key, &t, seeds, &ours, NULL));
    assert_ok(split_maker_create(f->key, &t, &maker, NULL));

    int64_t *slots = fixture_alloc(f, samples * (cols + rows), sizeof *slots);
    split_operand *scratch = fixture_alloc(f, 1, sizeof *scratch);
    uint8_t *reply = fixture_alloc(f, reply_bytes(f->id, samples), 1);
    uint8_t seed[SPLIT_SEED_BYTES];
    scratch->known = false;
    for (size_t pad = 0; pad < 2; pad++) { /* the second must not meet the first one's a */
        assert_ok(split_draw(maker, slots, seed, NULL));
        for (size_t i = 0; i < rows; i++) {
            assert_ok(split_ahead(f->ev, scratch, g, i, seed, reply, NULL));
            assert_ok(split_take(maker, i, reply, slots, NULL));
        }
    }

    const int64_t size = (int64_t)(params_get(f->id)->q / 2 / cols) / (entry_size + 1);
    const int64_t *inputs = fixture_random(f, samples * cols, size);
    int64_t *got = fixture_alloc(f, rows, sizeof *got);
    const double share = 1 / (double)(samples * rows);
    noise n = {0};
    for (size_t k = 0; k < samples; k++) {
        split_mask(ours, slots + k * (cols + rows), inputs + k * cols, f->wire);
        split_answer(theirs, f->wire, reply);
        split_unmask(ours, slots + k * (cols + rows), reply, got);
        for (size_t i = 0; i < rows; i++) {
            assert_int_equal(got[i] % DECRYPT_GRAIN, 0);
            for (size_t c = 0; c < cols; c++) {
                got[i] -= matrix[i * cols + c] * inputs[k * cols + c];
                n.expected_variance += share * pow(NOISE_SIGMA * (double)matrix[i * cols + c], 2);
            }
            n.mean += share * (double)got[i];
            n.variance += share * pow((double)got[i], 2);
        }
    }
    for (size_t i = 0; i < samples * (cols + rows); i++) {
        assert_int_equal(slots[i], 0);
    }
    /* One row of a tile, the division by P, and two roundings to the grain. */
    const double ratio = (double)params_get(f->id)->q / (double)params_get(f->id)->special;
    n.expected_variance += (RING_N * pow(NOISE_SIGMA * ratio, 2) + RING_N * 2 / 3.0 +
                            2 * DECRYPT_GRAIN * DECRYPT_GRAIN) /
                           12;
    split_maker_free(maker);
    split_table_free(ours);
    split_table_free(theirs);
    gain_free(g);
    return n;
}

static void the_noise_is_the_formulas(void **state)
{
    const size_t shapes[][2] = {{24, 8}, {24, 3}, {36, 21}};
    for (size_t i = 0; i < 3; i++) {
        const noise n = measure(*state, shapes[i][0], shapes[i][1], 1);
        assert_true(fabs(n.variance / n.expected_variance - 1) < 0.15);
        assert_true(fabs(n.mean) < 0.15 * sqrt(n.variance));
    }
}

/* A pad without its noise would give the key away, and would pass the test above. */
static void an_input_carries_the_pads_noise(void **state)
{
    const noise n = measure(*state, 24, 8, 1 << 16);
    assert_true(fabs(n.variance / n.expected_variance - 1) < 0.2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FOR_BOTH_SETS(the_noise_is_the_formulas),
        FOR_BOTH_SETS(an_input_carries_the_pads_noise),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
