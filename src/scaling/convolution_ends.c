/* The correction has a low rank, so a few random errors show all
 * of its patterns (Halko, Martinsson and Tropp), and it dies away from the ends, so a trial without
 * its middle has the same one. */
#include "scaling/convolution_ends.h"

#include "base/helpers.h"
#include "learning/random.h"
#include "learning/room.h"
#include "model/decompose.h"

#include <math.h>
#include <string.h>

/* The two recursions differ by about this much in every sample. */
static const double ROUNDING = 1e-12;

/* The difference, normalised. */
typedef struct {
    convolution_run finite, steady;
    mat ranges, inverse_sizes;
    double *in, *other;
    uint64_t seed;
} difference;

static void difference_apply(difference *c, size_t samples, bool transposed, const double *in,
                             double *out)
{
    const mat first = transposed ? c->inverse_sizes : c->ranges;
    const mat last = transposed ? c->ranges : c->inverse_sizes;
    void (*run)(convolution_run *, size_t, const double *, double *) =
        transposed ? convolution_run_transpose : convolution_run_apply;
    memmove(c->in, in, samples * first.rows * sizeof *in);
    mat_scale_cols((mat){samples, first.rows, c->in}, first.v);
    run(&c->finite, samples, c->in, out);
    run(&c->steady, samples, c->in, c->other);
    vector_add_scaled(out, -1, c->other, samples * last.rows);
    mat_scale_cols((mat){samples, last.rows, out}, last.v);
}

static void difference_probe(difference *c, size_t samples, bool transposed, double *out)
{
    const size_t count = samples * (transposed ? c->inverse_sizes : c->ranges).rows;
    for (size_t i = 0; i < count; i++) {
        c->in[i] = sqrt(12) * (random_uniform(&c->seed) - 0.5);
    }
    difference_apply(c, samples, transposed, c->in, out);
}

/* The blocks at each end outside of which both its patterns and its rows are negligible. */
static size_t find_reach(arena *a, difference *c, const convolution_layout *f, double tolerance)
{
    size_t reach = 1;
    for (int transposed = 0; transposed < 2; transposed++) {
        const mat out = mat_zeros(a, f->samples, transposed ? f->channels : f->outputs);
        difference_probe(c, f->samples, transposed, out.v);
        while (2 * reach < convolution_blocks(f) &&
               vector_norm(&AT(out, reach * f->block, 0),
                           (convolution_blocks(f) - 2 * reach) * f->block * out.cols) >
                   fmax(tolerance / 4, ROUNDING * sqrt((double)f->samples))) {
            reach++;
        }
    }
    return reach;
}

/* Each row of the result is a pattern, and then the inner product that gives its weight. */
static mat find_terms(arena *a, const draft *d, difference *c, size_t samples, double tolerance)
{
    const convolution_law *law = c->finite.law;
    const size_t length = samples * law->inputs;
    const size_t most = smaller(2 * law->finite.A.rows + law->inputs, length);
    const arena_mark mark = arena_save(a);
    mat terms = {0, length + samples * law->outputs, NULL};
    size_t found = 0;
    for (size_t idle = 0; idle < 3 && found < most;) {
        if (found == terms.rows) {
            const size_t rows = smaller(2 * found + 16, most);
            room_require(a, d->problem->name, (double)(4 * rows * terms.cols * sizeof(double)));
            const mat larger = mat_zeros(a, rows, terms.cols);
            mat_set_block(larger, 0, 0, terms);
            terms = mat_keep(a, mark, larger);
        }
        double *fresh = &AT(terms, found, 0);
        difference_probe(c, samples, false, fresh);
        double size = 0;
        for (int pass = 0; pass < 2; pass++) { /* twice leaves it orthogonal, unless it vanishes */
            for (size_t i = 0; i < found; i++) {
                const double *known = &AT(terms, i, 0);
                vector_add_scaled(fresh, -vector_dot(fresh, known, length), known, length);
            }
            size = vector_norm(fresh, length);
            mat_scale_rows((mat){1, length, fresh}, &(double){size > 1e-100 ? 1 / size : 0});
        }
        difference_apply(c, samples, true, fresh, fresh + length);
        idle = size > 0.5 && vector_norm(fresh + length, terms.cols - length) > tolerance
                   ? 0
                   : idle + 1;
        found += idle == 0;
    }
    terms.rows = found;
    return terms;
}

/* Most of the correction dies away quickly, and needs tiles for the outermost blocks alone. This
 * turns the rows so that those come first. */
static void split_by_reach(arena *a, const convolution_layout *f, end_correction *c,
                           double tolerance)
{
    const size_t rank = c->rows.rows;
    const size_t far = c->reach[0];
    const size_t blocks = convolution_end_blocks(f, far);
    const size_t each = f->block * f->channels;
    const mat turn = mat_identity(a, rank);
    const arena_mark mark = arena_save(a);
    size_t least = rank * blocks;
    for (size_t near = 1; 2 * near < blocks && 2 * near * rank < least && rank <= each; near *= 2) {
        const svd middle =
            mat_svd(a, mat_block(a, c->rows, 0, near * each, rank, (blocks - 2 * near) * each));
        size_t count = 0;
        while (count < rank && middle.sigma.v[count] > tolerance) {
            count++;
        }
        const size_t tiles = (rank - count) * 2 * near + count * blocks;
        if (tiles < least && count > 0) {
            least = tiles;
            c->reach[0] = near;
            c->reach[1] = far;
            c->counts[0] = rank - count;
            c->counts[1] = count;
            for (size_t i = 0; i < rank; i++) {
                for (size_t j = 0; j < rank; j++) {
                    AT(turn, i, j) = AT(middle.u, j, rank - 1 - i);
                }
            }
        }
        arena_release(a, mark, NULL);
    }
    mat_set_block(c->patterns, 0, 0, mat_multiply(a, turn, c->patterns));
    mat_set_block(c->rows, 0, 0, mat_multiply(a, turn, c->rows));
    arena_release(a, mark, NULL);
}

end_correction convolution_ends_find(arena *a, const draft *d, const convolution_layout *layout,
                                     mat sizes, double tolerance)
{
    const convolution_law *law = d->learning.gain.law;
    const arena_mark mark = arena_save(a);
    const size_t widest = law->inputs > law->outputs ? law->inputs : law->outputs;
    difference c = {.finite = convolution_run_create(a, law, false),
                    .steady = convolution_run_create(a, law, true),
                    .ranges = d->plan.error_range,
                    .inverse_sizes = mat_reciprocals(a, sizes),
                    .in = mat_zeros(a, law->samples, widest).v,
                    .other = mat_zeros(a, law->samples, widest).v,
                    .seed = 3};
    const shape outline = {.samples = law->samples,
                           .convolution = *layout,
                           .reach = {find_reach(a, &c, layout, tolerance)}};
    const end_samples ends = plan_end_samples(&outline);
    const size_t samples = ends.head + ends.tail;
    const mat terms = find_terms(a, d, &c, samples, tolerance);
    if (terms.rows == 0) {
        return (end_correction){0};
    }
    end_correction found = {.reach = {outline.reach[0]}, .counts = {terms.rows}, .ends = ends};
    const arena_mark results = arena_save(a);
    found.patterns = mat_block(a, terms, 0, 0, terms.rows, samples * law->inputs);
    found.rows = mat_block(a, terms, 0, found.patterns.cols, terms.rows, samples * law->outputs);
    arena_release_between(a, mark, results);
    split_by_reach(a, layout, &found, tolerance);
    found.norm = mat_norm2(a, found.rows);
    return found;
}
