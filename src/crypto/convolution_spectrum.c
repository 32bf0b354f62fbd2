#include "crypto/convolution_spectrum.h"

#include "base/helpers.h"
#include "os/memory.h"

#include <string.h>

/* Beyond this, time is not worth the memory. */
static const double MOST_BYTES = 2e9;

struct convolution_spectrum {
    poly_pair strips[2]; /* each thread's strip of one output */
    const ring *ring;
    convolution_layout layout;
    convolution_span span;
    size_t rows, width;  /* of a strip; there are also `rows` strips in a polynomial */
    poly_square *taps;   /* by prime, strip, output and channel */
    poly_pair *channels; /* each thread's strip of every input */
    product sums[];
};

static size_t piece_count(const convolution_layout *f)
{
    return divide_up(f->taps, f->piece);
}

/* The transform wraps around, and what it wraps must land before the first reply. */
static size_t row_count(const convolution_layout *f)
{
    const convolution_span span = convolution_replies(f);
    size_t rows = 2;
    while (rows < span.first + span.count ||
           rows + span.first < convolution_blocks(f) + piece_count(f) - 1) {
        rows *= 2;
    }
    return rows;
}

/* Times are in products. A row of one input or output takes about two, both primes together. */
static bool repays(const convolution_layout *f)
{
    const convolution_span span = convolution_replies(f);
    const size_t pieces = piece_count(f);
    size_t terms = 0;
    for (size_t place = span.first; place < span.first + span.count; place++) {
        terms +=
            smaller(place + 1, convolution_blocks(f)) - (place < pieces ? 0 : place + 1 - pieces);
    }
    const double pairs = (double)(f->channels * f->outputs);
    const double each = pairs + 2 * (double)(f->channels + f->outputs);
    return (double)row_count(f) * each < 0.8 * (double)terms * pairs;
}

size_t convolution_spectrum_bytes(const convolution_layout *f)
{
    const size_t rows = row_count(f);
    if (rows > RING_N / GROUP || !repays(f)) {
        return 0;
    }
    const size_t bytes = sizeof(convolution_spectrum) +
                         convolution_replies(f).count * f->outputs * sizeof(product) +
                         2 * f->channels * sizeof(poly_pair) +
                         PRIME_COUNT * rows * f->outputs * f->channels * sizeof(poly_square);
    return (double)bytes <= MOST_BYTES ? bytes : 0;
}

/* Transforms a strip of `count` pairs that lie `distance` bytes apart. Pairs beyond the last row
 * reach no reply. */
static void gather(const convolution_spectrum *s, const modulus *m, poly_pair *out,
                   const poly_pair *first, size_t distance, size_t count, size_t strip)
{
    const size_t bytes = s->width * sizeof(uint64_t);
    count = smaller(count, s->rows);
    for (size_t i = 0; i < count; i++) {
        const poly_pair *in = (const poly_pair *)((const char *)first + i * distance);
        memcpy(out->b + i * s->width, in->b + strip * s->width, bytes);
        memcpy(out->a + i * s->width, in->a + strip * s->width, bytes);
    }
    memset(out->b + count * s->width, 0, (s->rows - count) * bytes);
    memset(out->a + count * s->width, 0, (s->rows - count) * bytes);
    m->run->forward_across(m, out->b, s->width);
    m->run->forward_across(m, out->a, s->width);
}

/* The way back divides by N and not by the rows, so the taps are multiplied by the width. */
static void transform_row(const convolution_spectrum *s, const modulus *m, poly_pair *out,
                          const poly_pair *first, size_t strip)
{
    const convolution_layout *f = &s->layout;
    gather(s, m, out, first, f->outputs * f->channels * sizeof(rgsw), piece_count(f), strip);
    m->run->scale_difference(m, out->b, out->b, POLY_ZERO, s->width, RING_N);
    m->run->scale_difference(m, out->a, out->a, POLY_ZERO, s->width, RING_N);
}

static void transform_taps(convolution_spectrum *s, const gain *taps)
{
    poly_square *out = s->taps;
    for (size_t job = 0; job < PRIME_COUNT * s->rows; job++) {
        const size_t prime = job / s->rows;
        const modulus *m = &s->ring->prime[prime];
        for (size_t i = 0; i < s->layout.outputs * s->layout.channels; i++, out++) {
            const poly_square *first = &taps->tiles[i].part[prime];
            transform_row(s, m, &out->by_b, &first->by_b, job % s->rows);
            transform_row(s, m, &out->by_a, &first->by_a, job % s->rows);
        }
    }
}

eilc_status convolution_spectrum_create(const convolution_layout *f, const gain *taps,
                                        convolution_spectrum **out, eilc_error *error)
{
    *out = NULL;
    const size_t bytes = convolution_spectrum_bytes(f);
    if (bytes == 0) {
        return EILC_OK;
    }
    convolution_spectrum *s = memory_allocate(bytes);
    if (s == NULL) {
        return OUT_OF_MEMORY(error);
    }
    s->ring = taps->ring;
    s->layout = *f;
    s->span = convolution_replies(f);
    s->rows = row_count(f);
    s->width = RING_N / s->rows;
    s->channels = (poly_pair *)(s->sums + s->span.count * f->outputs);
    s->taps = (poly_square *)(s->channels + 2 * f->channels);
    transform_taps(s, taps);
    *out = s;
    return EILC_OK;
}

/* Transforms a strip of one output back, and hands each reply its row. */
static void scatter(convolution_spectrum *s, size_t prime, poly_pair *in, size_t output,
                    size_t strip)
{
    const modulus *m = &s->ring->prime[prime];
    const size_t bytes = s->width * sizeof(uint64_t);
    m->run->inverse_across(m, in->b, s->width);
    m->run->inverse_across(m, in->a, s->width);
    for (size_t i = 0; i < s->span.count; i++) {
        poly_pair *out = &s->sums[output * s->span.count + i].part[prime];
        memcpy(out->b + strip * s->width, in->b + (s->span.first + i) * s->width, bytes);
        memcpy(out->a + strip * s->width, in->a + (s->span.first + i) * s->width, bytes);
    }
}

_Static_assert(PRIME_COUNT == 2, "each of two threads takes a prime");

void convolution_spectrum_multiply(convolution_spectrum *s, evaluator *ev, const operand *inputs,
                                   size_t thread, size_t threads)
{
    const convolution_layout *f = &s->layout;
    poly_pair *channels = s->channels + thread * f->channels;
    poly_pair *sum = &s->strips[thread];
    for (size_t prime = thread; prime < PRIME_COUNT; prime += threads) {
        const modulus *m = &s->ring->prime[prime];
        const poly_square *tile = s->taps + prime * s->rows * f->outputs * f->channels;
        for (size_t strip = 0; strip < s->rows; strip++) {
            for (size_t i = 0; i < f->channels; i++) {
                gather(s, m, &channels[i], &inputs[i].part[prime], f->channels * sizeof(operand),
                       convolution_blocks(f), strip);
            }
            for (size_t output = 0; output < f->outputs; output++) {
                for (size_t i = 0; i < f->channels; i++) {
                    m->run->accumulate(m, sum, &channels[i], tile++, i > 0);
                }
                scatter(s, prime, sum, output, strip);
            }
        }
    }
    ev->products += thread == 0 ? s->rows * f->outputs * f->channels : 0;
}

product *convolution_spectrum_sum(convolution_spectrum *s, size_t reply)
{
    s->sums[reply].started = true;
    return &s->sums[reply];
}
