/* Encrypted matrix-vector products and unpacking, against the same sums in the clear. */
#include "crypto/fixture.h"

#include <math.h>

enum { GAIN_LIMIT = 100 };
static const int64_t SIGNAL_LIMIT = INT64_C(1) << 33;

static double exact_row(const tiling *t, const int64_t *matrix, const int64_t *x, size_t row)
{
    int64_t sum = 0;
    for (size_t k = 0; k < t->cols && row < t->rows; k++) {
        sum += matrix[row * t->cols + k] * x[k];
    }
    return (double)sum;
}

/* Ten standard deviations at the least. */
static double allowance(const fixture *f, const tiling *t, double input_variance)
{
    const double weights = (double)(t->height * t->cols) * GAIN_LIMIT * GAIN_LIMIT;
    return 10 * sqrt(product_variance(f->id, tiling_across(t)) + weights * input_variance);
}

static void check_reply(fixture *f, const tiling *t, const int64_t *matrix, const int64_t *x,
                        size_t tile_row, const uint8_t *reply, double input_variance)
{
    int64_t got[RING_N];
    const double slack = allowance(f, t, input_variance);
    assert_ok(secret_decrypt_reply(f->key, reply, tiling_slots(t), t->stride, got, NULL));
    for (size_t i = 0; i < tiling_slots(t); i++) {
        const double exact = i < t->height ? exact_row(t, matrix, x, tile_row * t->height + i) : 0;
        assert_between((double)got[i], exact - slack, exact + slack);
    }
}

static void check_shape(fixture *f, const tiling *t, bool threads)
{
    const int64_t *matrix = fixture_random(f, t->rows * t->cols, GAIN_LIMIT);
    const int64_t *x = fixture_random(f, t->cols, SIGNAL_LIMIT);
    rlwe *inputs = fixture_alloc(f, tiling_across(t), sizeof(rlwe));
    for (size_t k = 0; k < tiling_across(t); k++) {
        const size_t left = t->cols - k * t->width;
        fixture_encrypt(f, x + k * t->width, left < t->width ? left : t->width, 1, &inputs[k]);
    }
    gain *g = fixture_gain(f, t, matrix);
    gain_workspace *w = NULL;
    assert_ok(gain_workspace_create(f->id, t, threads, &w, NULL));
    const size_t bytes = reply_bytes(f->id, tiling_slots(t));
    uint8_t *replies = fixture_alloc(f, tiling_down(t), bytes);

    for (int use = 0; use < 2; use++) {
        const uint64_t before = evaluator_products(f->ev);
        gain_apply(f->ev, w, g, inputs, replies);
        assert_int_equal(evaluator_products(f->ev) - before, tiling_down(t) * tiling_across(t));
        for (size_t i = 0; i < tiling_down(t); i++) {
            check_reply(f, t, matrix, x, i, replies + i * bytes, NOISE_SIGMA * NOISE_SIGMA);
        }
    }
    gain_workspace_free(w);
    gain_free(g);
}

static void every_tile_shape_multiplies(void **state)
{
    /* rows, cols, height, width, stride, spare */
    const tiling shapes[] = {
        {1, 1, 1, 1, 1, 0},        {3, 4, 1, 1, RING_N, 0},      {199, 5, 199, 1, 16, 3},
        {199, 45, 199, 20, 20, 5}, {50, 7, 50, 7, 64, 14},       {130, 150, 60, 64, 64, 4},
        {9, 3, 9, 1, 48, 2},       {RING_N, 2, RING_N, 1, 1, 0}, {2, RING_N, 1, RING_N, RING_N, 0},
        {30, 13, 30, 7, 7, 4},
    };
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        check_shape(*state, &shapes[i], false);
    }
}

static void two_threads_multiply(void **state)
{
    check_shape(*state, &(tiling){20, 65, 20, 1, 128, 2}, true);
    check_shape(*state, &(tiling){41, 26, 5, 3, 3, 1}, true);
}

static void fresh_operands_match_expanded_ones(void **state)
{
    fixture *f = *state;
    rlwe *expanded = fixture_alloc(f, 2, sizeof(rlwe));
    operand *operands = fixture_alloc(f, 3, sizeof(operand));
    fixture_encrypt(f, fixture_random(f, 9, SIGNAL_LIMIT), 9, 1, &expanded[0]);
    const size_t strides[] = {1, 24, 64, RING_N};
    for (size_t i = 0; i < COUNT_OF(strides); i++) {
        operand_prepare(f->ev, &expanded[0], strides[i], NULL, &operands[0]);
        assert_ok(operand_read_fresh(f->ev, f->wire, strides[i], &expanded[1], &operands[1], NULL));
        assert_ok(operand_read_fresh(f->ev, f->wire, strides[i], NULL, &operands[2], NULL));
        assert_memory_equal(&expanded[0], &expanded[1], sizeof(rlwe));
        assert_memory_equal(&operands[0], &operands[1], sizeof(operand));
        assert_memory_equal(&operands[0], &operands[2], sizeof(operand));
    }
}

static void check_unpacking(fixture *f, size_t slots, size_t count)
{
    const size_t stride = RING_N / slots;
    const tiling t = {slots, count, slots, 1, stride, 0};
    const int64_t *matrix = fixture_random(f, slots * count, GAIN_LIMIT);
    int64_t *plain = fixture_random(f, RING_N, 64 * SIGNAL_LIMIT); /* garbage between the slots */
    int64_t x[256];
    for (size_t i = 0; i < slots; i++) {
        x[i] = plain[i * stride];
    }
    rlwe *packed = fixture_alloc(f, 1, sizeof(rlwe));
    operand *parts = fixture_alloc(f, count, sizeof(operand));
    product *sum = fixture_alloc(f, 1, sizeof(product));
    gain *g = fixture_gain(f, &t, matrix);
    unpack_key *key = NULL;
    assert_ok(secret_make_unpack_key(f->key, slots, &key, NULL));

    fixture_encrypt(f, plain, RING_N, 1, packed);
    rlwe_unpack(f->ev, key, packed, count, parts);
    for (size_t k = 0; k < count; k++) {
        product_add(f->ev, sum, g, k, &parts[k]);
    }
    product_finish_slots(f->ev, sum, stride, packed);
    rlwe_write_reply(f->ev, packed, slots, stride, f->wire);
    check_reply(f, &t, matrix, x, 0, f->wire,
                2 * unpack_variance(f->id, slots) + NOISE_SIGMA * NOISE_SIGMA);
    unpack_key_free(key);
    gain_free(g);
}

static void unpacked_slots_multiply_in_order(void **state)
{
    const size_t cases[][2] = {{1, 1}, {2, 2}, {4, 4}, {4, 1}, {8, 5}, {16, 16}, {256, 3}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        check_unpacking(*state, cases[i][0], cases[i][1]);
    }
}

static void folding_puts_each_value_in_its_place(void **state)
{
    fixture *f = *state;
    enum { MOST = 43 };
    rlwe *inputs = fixture_alloc(f, MOST, sizeof(rlwe));
    rlwe *sum = fixture_alloc(f, 1, sizeof(rlwe));
    int64_t *x = fixture_random(f, MOST, SIGNAL_LIMIT);
    for (size_t t = 0; t < MOST; t++) {
        fixture_encrypt(f, &x[t], 1, 1, &inputs[t]);
        rlwe_add_shifted(f->ev, sum, &inputs[t], t);
    }
    int64_t got[MOST];
    fixture_decrypt(f, sum, MOST, 1, got);
    for (size_t t = 0; t < MOST; t++) {
        assert_between((double)(got[t] - x[t]), -MOST * NOISE_CUT, MOST * NOISE_CUT);
    }
}

static void an_empty_sum_is_zero(void **state)
{
    fixture *f = *state;
    product *sum = (product *)fixture_random(f, sizeof(product) / sizeof(int64_t), SIGNAL_LIMIT);
    rlwe *results = fixture_alloc(f, 2, sizeof(rlwe));
    product_clear(sum);
    product_finish_slots(f->ev, sum, 1, &results[0]);
    assert_memory_equal(&results[0], &results[1], sizeof(rlwe));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FOR_BOTH_SETS(every_tile_shape_multiplies),
        FOR_BOTH_SETS(two_threads_multiply),
        FOR_BOTH_SETS(fresh_operands_match_expanded_ones),
        FOR_BOTH_SETS(unpacked_slots_multiply_in_order),
        FOR_BOTH_SETS(folding_puts_each_value_in_its_place),
        FOR_BOTH_SETS(an_empty_sum_is_zero),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
