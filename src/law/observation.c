#include "law/observation.h"

#include "base/helpers.h"
#include "law/feedforward.h"

#include <math.h>
#include <string.h>

/* A level below this is rounding, and so is an error below this share of another output's. */
static const double NEGLIGIBLE = 1e-9, QUIET = 0.01;

/* An anchor counts as having at least this share of the plan's need, so that no feedforward within
 * that need is strong. */
static const double LEAST_ANCHOR = 0.85;

size_t observed_groups(const plan *p)
{
    return p->shape.outputs > p->shape.inputs ? 1 : smaller(p->shape.outputs, CHANNEL_GROUPS);
}

void observe_errors(const plan *p, const double *output, double *levels)
{
    const shape *s = &p->shape;
    const size_t groups = observed_groups(p);
    const double widest = mat_max_abs(p->error_range);
    double largest = 0;
    memset(levels, 0, CHANNEL_GROUPS * sizeof *levels);
    for (size_t i = 0; i < s->outputs; i++) {
        double sum = 0;
        for (size_t at = i; at < s->samples * s->outputs; at += s->outputs) {
            const double error = p->reference.v[at] - output[at];
            sum += error * error;
        }
        double *level = &levels[i % groups];
        *level = hypot(*level, sqrt(sum / (double)s->samples) /
                                   (groups == 1 ? widest : p->error_range.v[i]));
        largest = fmax(largest, *level);
    }
    for (size_t i = 0; i < CHANNEL_GROUPS; i++) {
        levels[i] = fmax(fmax(levels[i], NEGLIGIBLE), i < groups ? QUIET * largest : 0);
    }
}

static double swing_of(const plan *p, size_t input, double value)
{
    return feedforward_clip(p, input, value) - p->guard.centre.v[input];
}

static double peak_of(const plan *p, const double *table, size_t input)
{
    const shape *s = &p->shape;
    double low = table[input];
    double high = low;
    for (size_t at = input; at < s->samples * s->inputs; at += s->inputs) {
        low = table[at] < low ? table[at] : low;
        high = table[at] > high ? table[at] : high;
    }
    return fmax(fabs(swing_of(p, input, low)), fabs(swing_of(p, input, high)));
}

static double distance_of(const plan *p, guard_tables tables, size_t input)
{
    double most = 0;
    for (size_t at = input; at < p->shape.samples * p->shape.inputs; at += p->shape.inputs) {
        const double distance = fabs(tables.next[at] - tables.anchor[at]);
        most = distance > most ? distance : most;
    }
    return most;
}

observation observe_update(const band_meter *meter, const double *errors, guard_tables tables,
                           spectral_line watched)
{
    const plan *p = meter->plan;
    observation o = {0};
    for (size_t i = 0; i < p->shape.inputs; i++) {
        const double anchor = peak_of(p, tables.anchor, i);
        o.ran[i] = peak_of(p, tables.ran, i);
        o.next[i] = peak_of(p, tables.next, i);
        o.need[i] = fmax(p->guard.need.v[i], anchor);
        o.reach = fmax(o.reach, o.next[i] / o.need[i]);
        o.gain = fmax(o.gain, o.next[i] / fmax(anchor, LEAST_ANCHOR * p->guard.need.v[i]));
        o.distance = fmax(o.distance, distance_of(p, tables, i) / o.need[i]);
    }
    o.spectrum = band_meter_read(meter, tables, o.need, watched);
    memcpy(o.levels + LEVEL_ERRORS, errors, CHANNEL_GROUPS * sizeof *errors);
    o.levels[LEVEL_UPDATE] = fmax(o.spectrum.update, NEGLIGIBLE);
    for (size_t b = 0; b < BANDS; b++) {
        o.levels[LEVEL_BANDS + b] = fmax(o.spectrum.bands[b].update, NEGLIGIBLE);
    }
    return o;
}

double observed_share(const plan *p, const observation *o, guard_tables tables, double multiple)
{
    const shape *s = &p->shape;
    double share = 1;
    for (size_t at = 0; o->reach > multiple && at < s->samples * s->inputs; at++) {
        const size_t i = at % s->inputs;
        const double most = multiple * fmax(o->need[i], o->ran[i]);
        const double from = tables.ran[at];
        const double to = tables.next[at];
        if (fabs(swing_of(p, i, to)) > most) {
            share = fmin(share, (p->guard.centre.v[i] + copysign(most, swing_of(p, i, to)) - from) /
                                    (to - from));
        }
    }
    return share;
}
