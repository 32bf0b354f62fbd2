#include "learning/gain_map.h"

#include <string.h>

struct gain_operations {
    void (*start)(arena *a, gain_run *run); /* optional */
    void (*apply)(gain_run *run, const double *e, double *increment);
    void (*transpose)(gain_run *run, const double *increment, double *e);
    double (*cost)(const gain_run *run);
    void (*move)(arena *from, arena *to, const gain_map *map);
};

static void matrix_apply(gain_run *run, const double *e, double *increment)
{
    apply(run->map.matrix, e, increment);
}

static void matrix_transpose(gain_run *run, const double *increment, double *e)
{
    memset(e, 0, run->map.matrix.cols * sizeof *e);
    apply_transpose_add(run->map.matrix, increment, e);
}

static double matrix_cost(const gain_run *run)
{
    return (double)run->map.matrix.rows * (double)run->map.matrix.cols;
}

static void matrix_move(arena *from, arena *to, const gain_map *map)
{
    arena_move(from, to, map->matrix.v);
}

gain_map gain_map_of_matrix(mat matrix)
{
    static const gain_operations operations = {NULL, matrix_apply, matrix_transpose, matrix_cost,
                                               matrix_move};
    return (gain_map){.operations = &operations, .matrix = matrix};
}

static void law_start(arena *a, gain_run *run)
{
    run->law = convolution_run_create(a, run->map.law, false);
}

static void law_apply(gain_run *run, const double *e, double *increment)
{
    convolution_run_apply(&run->law, run->map.law->samples, e, increment);
}

static void law_transpose(gain_run *run, const double *increment, double *e)
{
    convolution_run_transpose(&run->law, run->map.law->samples, increment, e);
}

static double law_cost(const gain_run *run)
{
    enum { OVERHEAD = 400 }; /* of one sample, in multiplications' worth of time */
    const convolution_law *law = run->map.law;
    const size_t sample = OVERHEAD + 2 * banded_entries(&run->law.smoother.forward) +
                          4 * (law->inputs + law->outputs) * law->finite.A.rows;
    return (double)law->samples * (double)sample;
}

static void law_move(arena *from, arena *to, const gain_map *map)
{
    arena_move(from, to, map->law);
    arena_move(from, to, map->law->root_weights.v);
    smoother_model_move(from, to, &map->law->finite);
    smoother_model_move(from, to, &map->law->steady);
}

gain_map gain_map_of_law(const convolution_law *law)
{
    static const gain_operations operations = {law_start, law_apply, law_transpose, law_cost,
                                               law_move};
    return (gain_map){.operations = &operations, .law = law};
}

static void rounded_start(arena *a, gain_run *run)
{
    run->law = convolution_run_create(a, run->map.law, true);
    run->change = tap_rounding_run_create(a, &run->map.rounded->change);
}

/* out += toᵀ·from·in, where the rows of both cover the ends of signals of `samples` samples. */
static void add_ends(end_samples ends, size_t samples, mat from, const double *in, mat to,
                     double *out)
{
    for (size_t i = 0; i < from.rows; i++) {
        const size_t reads = from.cols / (ends.head + ends.tail);
        const size_t writes = to.cols / (ends.head + ends.tail);
        const size_t last = samples - ends.tail;
        const double weight =
            vector_dot(&AT(from, i, 0), in, ends.head * reads) +
            vector_dot(&AT(from, i, ends.head * reads), in + last * reads, ends.tail * reads);
        vector_add_scaled(out, weight, &AT(to, i, 0), ends.head * writes);
        vector_add_scaled(out + last * writes, weight, &AT(to, i, ends.head * writes),
                          ends.tail * writes);
    }
}

static void rounded_apply(gain_run *run, const double *e, double *increment)
{
    const rounded_convolution *r = run->map.rounded;
    law_apply(run, e, increment);
    tap_rounding_add(run->change, false, e, increment);
    add_ends(r->ends, run->map.law->samples, r->rows, e, r->patterns, increment);
}

static void rounded_transpose(gain_run *run, const double *increment, double *e)
{
    const rounded_convolution *r = run->map.rounded;
    law_transpose(run, increment, e);
    tap_rounding_add(run->change, true, increment, e);
    add_ends(r->ends, run->map.law->samples, r->patterns, increment, r->rows, e);
}

static void rounded_move(arena *from, arena *to, const gain_map *map)
{
    const rounded_convolution *r = map->rounded;
    law_move(from, to, map);
    arena_move(from, to, r);
    arena_move(from, to, r->change.sizes.v);
    arena_move(from, to, r->change.spectra);
    arena_move(from, to, r->patterns.v);
    arena_move(from, to, r->rows.v);
}

gain_map gain_map_of_rounded(const convolution_law *law, const rounded_convolution *rounded)
{
    static const gain_operations operations = {rounded_start, rounded_apply, rounded_transpose,
                                               law_cost, rounded_move};
    return (gain_map){.operations = &operations, .law = law, .rounded = rounded};
}

void gain_map_move(arena *from, arena *to, const gain_map *map)
{
    map->operations->move(from, to, map);
}

gain_run gain_run_create(arena *a, gain_map map)
{
    gain_run run = {.map = map};
    if (map.operations->start != NULL) {
        map.operations->start(a, &run);
    }
    return run;
}

void gain_run_apply(gain_run *run, const double *e, double *increment)
{
    run->map.operations->apply(run, e, increment);
}

void gain_run_transpose(gain_run *run, const double *increment, double *e)
{
    run->map.operations->transpose(run, increment, e);
}

double gain_run_cost(const gain_run *run)
{
    return run->map.operations->cost(run);
}
