#include "learning/gain_map.h"

#include <string.h>

gain_run gain_run_create(arena *a, gain_map map)
{
    gain_run run = {.map = map};
    if (map.law != NULL) {
        run.law = convolution_run_create(a, map.law, map.rounded != NULL);
    }
    if (map.rounded != NULL) {
        run.change = tap_rounding_run_create(a, &map.rounded->change);
    }
    return run;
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

void gain_run_apply(gain_run *run, const double *e, double *increment)
{
    const gain_map *map = &run->map;
    if (map->law == NULL) {
        apply(map->matrix, e, increment);
        return;
    }
    convolution_run_apply(&run->law, map->law->samples, e, increment);
    if (map->rounded != NULL) {
        const rounded_convolution *r = map->rounded;
        tap_rounding_add(run->change, false, e, increment);
        add_ends(r->ends, map->law->samples, r->rows, e, r->patterns, increment);
    }
}

void gain_run_transpose(gain_run *run, const double *increment, double *e)
{
    const gain_map *map = &run->map;
    if (map->law == NULL) {
        memset(e, 0, map->matrix.cols * sizeof *e);
        apply_transpose_add(map->matrix, increment, e);
        return;
    }
    convolution_run_transpose(&run->law, map->law->samples, increment, e);
    if (map->rounded != NULL) {
        const rounded_convolution *r = map->rounded;
        tap_rounding_add(run->change, true, increment, e);
        add_ends(r->ends, map->law->samples, r->patterns, increment, r->rows, e);
    }
}

double gain_run_cost(const gain_run *run)
{
    enum { OVERHEAD = 400 }; /* of one sample, in multiplications' worth of time */
    const convolution_law *law = run->map.law;
    if (law == NULL) {
        return (double)run->map.matrix.rows * (double)run->map.matrix.cols;
    }
    const size_t sample = OVERHEAD + 2 * banded_entries(&run->law.smoother.forward) +
                          4 * (law->inputs + law->outputs) * law->finite.A.rows;
    return (double)law->samples * (double)sample;
}
