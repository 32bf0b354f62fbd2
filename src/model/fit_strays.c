#include "model/fit_strays.h"

#include "base/helpers.h"
#include "model/columns.h"
#include "model/fit_delay.h"

#include <math.h>

/* How many standard deviations make a point stray. An analyser's lowest rows often are. */
#define STRAY 5.0
#define STRAY_AT_LOWEST 3.5

/* More stray points than this in a row are a feature that the model lacks. */
enum { LONGEST_RUN = 3 };

/* The points whose median gives the noise nearby. */
enum { BLOCK = 32 };

/* The points at an end that are suspect: at most so many, and no more than one in END_SHARE. */
enum { LOWEST_ROWS = 4, LAST_POINTS = 2, END_SHARE = 12 };

enum { MOST_REVIEWS = LOWEST_ROWS + 4 };

static size_t lowest_rows(const fit_data *d)
{
    return d->timed ? 0 : smaller(LOWEST_ROWS, fit_points(d) / END_SHARE);
}

/* The fit filters its data, and would smear a stray value over the other points. */
static void set_kept(fit_data *d, size_t c, size_t k, bool kept, double complex stand_in)
{
    const double share = kept ? 1 : FIT_ASIDE;
    fit_set_point(d, d->weights, c, k, share * fit_certainty(d, c, k) * (1 + I));
    fit_set_point(d, d->kept, c, k, share * (1 + I));
    fit_set_point(d, d->values, c, k, kept ? fit_point(d, d->given, c, k) : stand_in);
}

/* For each block of a column of magnitudes, the standard deviation of the noise in it or beside it.
 */
static mat block_noises(arena *a, const fit_data *d, mat magnitudes)
{
    const double median_of_unit_noise = d->timed ? 0.6745 : 1.1774;
    const size_t blocks = divide_up(magnitudes.rows, BLOCK);
    const size_t size = smaller(BLOCK, magnitudes.rows);
    const mat noises = mat_zeros(a, blocks, 1);
    double block[BLOCK];
    for (size_t b = 0; b < blocks; b++) {
        memcpy(block, magnitudes.v + smaller(b * BLOCK, magnitudes.rows - size),
               size * sizeof *block);
        const double noise = column_quantile((mat){size, 1, block}, 0.5) / median_of_unit_noise;
        for (size_t i = b - (b > 0); i <= b + 1 && i < blocks; i++) {
            noises.v[i] = fmax(noises.v[i], noise);
        }
    }
    return noises;
}

/* ---- Without a model ---- */

/* What its neighbours make of a point that has two on each side. A delay turns the phase evenly. */
static double complex between(const fit_data *d, size_t c, size_t k)
{
    const double complex left = fit_point(d, d->values, c, k - 1);
    const double complex right = fit_point(d, d->values, c, k + 1);
    if (!d->timed) {
        return left == 0 ? right : left * csqrt(right / left);
    }
    const double far_left = k < 2 ? 0 : AT(d->values, c, k - 2);
    return (4 * (left + right) - far_left - AT(d->values, c, k + 2)) / 6;
}

static double bend_at(const fit_data *d, size_t c, size_t k)
{
    const double complex own = fit_point(d, d->values, c, k);
    const double complex expected = between(d, c, k);
    return d->timed          ? cabs(own - expected)
           : own == expected ? 0
                             : fmin(cabs(clog(own / expected)), 50);
}

/* It is further from both neighbours than they are from each other, unlike a step or a slope. */
static bool is_spike(const fit_data *d, size_t c, size_t k)
{
    const double complex own = fit_point(d, d->values, c, k);
    const double complex left = fit_point(d, d->values, c, k - 1);
    const double complex right = fit_point(d, d->values, c, k + 1);
    return fmin(cabs(own - left), cabs(own - right)) > cabs(right - left);
}

/* A quick machine answers with a spike, after which no two samples in a row are larger than the
 * next one, or than the noise. */
static bool is_whole_answer(const fit_data *d, size_t c, size_t k, double noise)
{
    const double *h = &AT(d->values, c, 0);
    const double most = fabs(h[k + 1]) + STRAY * noise;
    size_t later = k + 1;
    while (later + 1 < d->length && fmin(fabs(h[later]), fabs(h[later + 1])) <= most) {
        later++;
    }
    return later + 1 == d->length;
}

static void suspect_spikes(arena *a, fit_data *d, size_t c)
{
    const size_t points = fit_points(d);
    const mat bends = mat_zeros(a, points, 1);
    for (size_t k = 1; k + 2 < points; k++) {
        bends.v[k] = bend_at(d, c, k);
    }
    const mat noises = block_noises(a, d, bends);
    const size_t onset = d->timed ? fit_onset(a, d, c) : points;
    const double least_noise = column_quantile(mat_copy(a, noises), 0);
    for (size_t k = 1; k + 2 < points; k++) {
        const double bend = bend_at(d, c, k);
        if (bend > STRAY * noises.v[k / BLOCK] && bend >= bends.v[k + 1] && is_spike(d, c, k) &&
            !(k == onset && is_whole_answer(d, c, k, least_noise))) {
            set_kept(d, c, k, false, between(d, c, k));
        }
    }
}

void strays_suspect(arena *a, fit_data *d)
{
    const size_t points = fit_points(d);
    const size_t last = points - smaller(LAST_POINTS, points / END_SHARE);
    const arena_mark mark = arena_save(a);
    for (size_t c = 0; c < d->values.rows && points >= END_SHARE; c++) {
        for (size_t k = last; k < points; k++) {
            set_kept(d, c, k, false, fit_point(d, d->values, c, last - 1));
        }
        suspect_spikes(a, d, c);
        for (size_t k = 0; k < lowest_rows(d); k++) {
            set_kept(d, c, k, false, fit_point(d, d->values, c, k));
        }
        arena_release(a, mark, NULL);
    }
}

/* ---- With a model ---- */

/* How far each point lies from a model of the others, in units of both their uncertainties. Samples
 * are many beside a model's terms, so no leverage excuses one. */
static mat surprises_of(arena *a, const fit_data *d, size_t c, mat model, mat leverages)
{
    const mat surprises = mat_zeros(a, fit_points(d), 1);
    for (size_t k = 0; k < surprises.rows; k++) {
        const double complex both = d->timed ? 0 : fit_point(d, leverages, c, k);
        const double leverage = (creal(both) + cimag(both)) / 2;
        const double variance = fit_is_kept(d, c, k) ? fmax(1 - leverage, 0.05) : 1 + leverage;
        surprises.v[k] = cabs(fit_point(d, d->given, c, k) - fit_point(d, model, c, k)) *
                         fit_certainty(d, c, k) / sqrt(variance);
    }
    return surprises;
}

static bool *find_strays(arena *a, const fit_data *d, mat surprises)
{
    const mat noises = block_noises(a, d, surprises);
    bool *stray = arena_alloc(a, surprises.rows + 1, sizeof *stray);
    for (size_t k = 0, run = 0; k <= surprises.rows; k++) {
        const bool at_lowest = run == k && !d->timed && run <= 2 * lowest_rows(d);
        stray[k] = k < surprises.rows &&
                   surprises.v[k] > (at_lowest ? STRAY_AT_LOWEST : STRAY) *
                                        fmax(noises.v[k / BLOCK], sqrt(d->exact_cost));
        if (!stray[k] && run > LONGEST_RUN && !at_lowest) {
            memset(stray + k - run, 0, run * sizeof *stray);
        }
        run = stray[k] ? run + 1 : 0;
    }
    return stray;
}

/* The lowest rows come back one at a time, since two wrong ones could bear each other out. None
 * could pass beside an exact model. */
static bool review(arena *a, fit_data *d, pole_set *poles)
{
    const arena_mark mark = arena_save(a);
    mat deviations;
    poles_numerators(a, d, poles, &deviations);
    const mat model = mat_subtract(a, d->values, deviations);
    const mat leverages = d->timed ? (mat){0} : poles_leverages(a, d, poles, deviations);
    bool changed = false;
    for (size_t c = 0; c < model.rows && isfinite(poles->cost); c++) {
        const bool *stray = find_strays(a, d, surprises_of(a, d, c, model, leverages));
        bool one_is_back = false;
        for (size_t k = fit_points(d); k-- > 0;) {
            const bool was_kept = fit_is_kept(d, c, k);
            const bool low = k < lowest_rows(d) && !was_kept;
            const bool kept = !stray[k] && !(low && one_is_back);
            one_is_back |= low && kept && poles->cost > d->exact_cost;
            changed |= kept != was_kept;
            set_kept(d, c, k, kept, fit_point(d, model, c, k));
        }
    }
    arena_release(a, mark, NULL);
    return changed;
}

void strays_settle(arena *a, fit_data *d, const fit_rules *rules, pole_set *poles)
{
    for (size_t i = 0; i < MOST_REVIEWS && fit_points(d) >= END_SHARE && review(a, d, poles); i++) {
        poles_refine(a, rules, poles);
    }
}

size_t strays_keep_lowest(fit_data *d)
{
    size_t count = 0;
    for (size_t c = 0; c < d->values.rows && !d->timed; c++) {
        for (size_t k = 0; k < fit_points(d) && (k < lowest_rows(d) || !fit_is_kept(d, c, k));
             k++) {
            count += !fit_is_kept(d, c, k);
            set_kept(d, c, k, true, 0);
        }
    }
    return count;
}
