/* Encrypted convolutions, against schoolbook sums in the clear. */
#include "crypto/convolution.h"
#include "crypto/convolution_spectrum.h"
#include "crypto/fixture.h"

enum { TAP_LIMIT = 100 };
static const int64_t SIGNAL_LIMIT = INT64_C(1) << 33;

/* Far above the noise, and far below one term of a sum. */
static const double SLACK = 1e7;

static int64_t exact_sample(const convolution_layout *f, const int64_t *taps, const int64_t *x,
                            size_t output, size_t sample)
{
    int64_t sum = 0;
    for (size_t k = 0; k < f->samples && k <= sample + f->lead; k++) {
        const size_t tap = sample + f->lead - k;
        for (size_t i = 0; i < f->channels && tap < f->taps; i++) {
            sum += taps[(tap * f->outputs + output) * f->channels + i] * x[i * f->samples + k];
        }
    }
    return sum;
}

static uint8_t *encrypt_blocks(fixture *f, const convolution_layout *l, const int64_t *x)
{
    uint8_t *fresh = fixture_alloc(f, convolution_blocks(l) * l->channels, fresh_bytes(f->id));
    for (size_t i = 0; i < convolution_blocks(l) * l->channels; i++) {
        const size_t first = i / l->channels * l->block;
        const size_t left = l->samples - first;
        assert_ok(secret_encrypt(f->key, x + i % l->channels * l->samples + first,
                                 left < l->block ? left : l->block, 1,
                                 fresh + i * fresh_bytes(f->id), NULL));
    }
    return fresh;
}

static void check_replies(fixture *f, const convolution_layout *l, const int64_t *taps,
                          const int64_t *x, const uint8_t *replies)
{
    const convolution_span span = convolution_replies(l);
    const size_t slots = convolution_slots(l);
    const size_t length = (span.first + span.count) * l->block + slots + l->lead + l->samples;
    int64_t *y = fixture_alloc(f, l->outputs * length, sizeof *y);
    for (size_t output = 0; output < l->outputs; output++, y += length) {
        for (size_t i = 0; i < span.count; i++, replies += reply_bytes(f->id, slots)) {
            int64_t got[RING_N];
            assert_ok(secret_decrypt_reply(f->key, replies, slots, 1, got, NULL));
            for (size_t t = 0; t < slots; t++) {
                y[(span.first + i) * l->block + t] += got[t];
            }
        }
        for (size_t k = 0; k < l->samples; k++) {
            assert_between((double)(y[l->lead + k] - exact_sample(l, taps, x, output, k)), -SLACK,
                           SLACK);
        }
    }
}

/* What the definition in convolution_layout.h gives, product by product. */
static void check_bits(fixture *f, const convolution_layout *l, const gain *g, const uint8_t *fresh,
                       const uint8_t *replies)
{
    const convolution_span span = convolution_replies(l);
    const size_t bytes = reply_bytes(f->id, convolution_slots(l));
    operand *input = fixture_alloc(f, 1, sizeof *input);
    product *sum = fixture_alloc(f, 1, sizeof *sum);
    const size_t probed[] = {0, span.count * l->outputs - 1};
    for (size_t k = 0; k < COUNT_OF(probed); k++) {
        const size_t place = span.first + probed[k] % span.count;
        for (size_t i = 0; i < convolution_blocks(l) * l->channels && i / l->channels <= place;
             i++) {
            const size_t piece = place - i / l->channels;
            if (piece * l->piece < l->taps) {
                assert_ok(operand_read_fresh(f->ev, fresh + i * fresh_bytes(f->id), 1, NULL, input,
                                             NULL));
                const size_t column = probed[k] / span.count * l->channels + i % l->channels;
                product_add(f->ev, sum, g, piece * l->outputs * l->channels + column, input);
            }
        }
        product_finish_reply(f->ev, sum, convolution_slots(l), 1, f->wire);
        assert_memory_equal(f->wire, replies + probed[k] * bytes, bytes);
    }
}

static void check_layout(fixture *f, convolution_layout l, bool threads, bool transformed)
{
    assert_true(convolution_valid(&l));
    assert_int_equal(convolution_spectrum_bytes(&l) > 0, transformed);
    const tiling t = convolution_tiling(&l);
    const int64_t *taps = fixture_random(f, t.rows * t.cols, TAP_LIMIT);
    gain *g = fixture_gain(f, &t, taps);
    convolution_engine *e = NULL;
    assert_ok(convolution_engine_create(f->id, &l, g, threads, &e, NULL));
    uint8_t *replies = fixture_alloc(f, convolution_replies(&l).count * l.outputs,
                                     reply_bytes(f->id, convolution_slots(&l)));
    for (int use = 0; use < 2; use++) {
        const int64_t *x = fixture_random(f, l.samples * l.channels, SIGNAL_LIMIT);
        const uint8_t *fresh = encrypt_blocks(f, &l, x);
        assert_ok(convolution_read(e, fresh, NULL));
        convolution_apply(e, replies);
        check_replies(f, &l, taps, x, replies);
        check_bits(f, &l, g, fresh, replies);
    }
    convolution_engine_free(e);
    gain_free(g);
}

/* Layouts are samples, channels, outputs, block, piece, taps and lead. */
static void short_convolutions_sum_their_products(void **state)
{
    check_layout(*state, (convolution_layout){5000, 1, 2, 4000, 97, 97, 40}, false, false);
    check_layout(*state, (convolution_layout){41, 2, 1, 9, 9, 25, 9}, true, false);
}

static void long_convolutions_transform_across_the_blocks(void **state)
{
    /* The first fills its 32 rows to the last; the second is causal, and takes 64. */
    check_layout(*state, (convolution_layout){48, 2, 2, 3, 3, 96, 48}, true, true);
    check_layout(*state, (convolution_layout){158, 1, 1, 5, 5, 158, 0}, false, true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FOR_BOTH_SETS(short_convolutions_sum_their_products),
        FOR_BOTH_SETS(long_convolutions_transform_across_the_blocks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
