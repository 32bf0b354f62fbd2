#include "setup/fit_charts.h"

#include "base/apply.h"
#include "base/constants.h"
#include "base/helpers.h"
#include "model/columns.h"
#include "model/response.h"
#include "problem/measurement.h"

#include <math.h>

/* The points of the model's curve, and the most data that are drawn as dots. */
enum { CURVE_POINTS = 1200, MOST_DOTS = 400 };

/* A pulse is shown for at least so many samples. */
enum { LEAST_SHOWN = 60 };

/* The plot of factors is cut off here. */
#define HIGHEST_FACTOR 2

typedef struct {
    const measurement *m;
    const trusted_band *band;
    double period;
    response model;
    charts done;
} drawing;

/* One response's magnitude, and its phase in degrees. */
typedef struct {
    mat hertz, magnitudes, phases;
} bode;

static series data_series(const double *x, mat values)
{
    return (series){"measured", "data",
                    values.v,   .marks = values.rows <= MOST_DOTS,
                    .x = x,     .points = values.rows};
}

static series model_series(const double *x, mat values)
{
    return (series){"model", "main", values.v, .x = x, .points = values.rows};
}

static const char *title_of(arena *a, const drawing *w, size_t c, const char *what)
{
    const size_t p = w->m->data.outputs;
    return arena_printf(a, "y%zu from u%zu: %s", c % p + 1, c / p + 1, what);
}

static chart *add_frequency_chart(drawing *w, const char *title)
{
    chart *c = &w->done.each[w->done.count++];
    *c = (chart){.title = title,
                 .wide = true,
                 .stride = 1,
                 .x_title = "frequency [Hz]",
                 .log_x = true,
                 .span_label = isnan(w->band->low) ? NULL : "trusted band",
                 .span = {w->band->low, w->band->high}};
    return c;
}

/* Without the delay, whose turns would dwarf all else in the phase. */
static double complex model_at(arena *a, const drawing *w, size_t c, double angle)
{
    const arena_mark mark = arena_save(a);
    const size_t p = w->m->data.outputs;
    const bool continuous = w->m->data.continuous;
    const mat g = response_at(a, &w->model, continuous ? I * angle / w->period : cexp(I * angle));
    const double complex value = complex_at(g, c % p, c / p);
    arena_release(a, mark, NULL);
    return continuous ? value : value * cexp(-I * angle);
}

static bode bode_of(arena *a, const drawing *w, mat angles)
{
    return (bode){mat_scaled(a, angles, 1 / (2 * PI * w->period)), mat_zeros(a, angles.rows, 1),
                  mat_zeros(a, angles.rows, 1)};
}

static void set_point(bode b, size_t k, double complex value, double nearby_phase)
{
    b.magnitudes.v[k] = cabs(value);
    b.phases.v[k] = nearby_phase + remainder(carg(value) * 180 / PI - nearby_phase, 360);
}

/* One point on a zero would otherwise take up most of the plot. */
static void raise_dips(arena *a, mat magnitudes)
{
    const double least = column_quantile(mat_copy(a, magnitudes), 0.05) / 100;
    for (size_t k = 0; k < magnitudes.rows; k++) {
        magnitudes.v[k] = fmax(magnitudes.v[k], least);
    }
}

/* A pulse's spectrum is that of the model, plus that of what the model leaves. */
static void add_bode(arena *a, drawing *w, size_t c)
{
    const measurement *m = w->m;
    const bool timed = m->data.angles.rows == 0;
    const mat angles = timed ? m->fit.residual.angles : m->data.angles;
    const mat values = timed ? m->fit.residual.deviations : m->data.values;
    const double delay = m->fit.system.taps[c / m->data.outputs].delay - !m->data.continuous;
    const mat dense = mat_zeros(a, CURVE_POINTS, 1);
    for (size_t k = 0; k < dense.rows; k++) {
        dense.v[k] = angles.v[0] *
                     pow(angles.v[angles.rows - 1] / angles.v[0], (double)k / (CURVE_POINTS - 1));
    }
    const bode model = bode_of(a, w, dense);
    for (size_t k = 0; k < dense.rows; k++) {
        set_point(model, k, model_at(a, w, c, dense.v[k]), k > 0 ? model.phases.v[k - 1] : -90);
    }
    const bode data = bode_of(a, w, angles);
    for (size_t k = 0, near = 0; k < angles.rows; k++) {
        while (near + 1 < dense.rows && dense.v[near] < angles.v[k]) {
            near++;
        }
        const double complex own =
            (AT(values, k, 2 * c) + I * AT(values, k, 2 * c + 1)) * cexp(I * angles.v[k] * delay);
        set_point(data, k, timed ? own + model_at(a, w, c, angles.v[k]) : own,
                  model.phases.v[near]);
    }
    raise_dips(a, data.magnitudes);
    raise_dips(a, model.magnitudes);
    chart *upper = add_frequency_chart(w, title_of(a, w, c, "magnitude"));
    upper->log_y = true;
    upper->series[0] = data_series(data.hertz.v, data.magnitudes);
    upper->series[1] = model_series(model.hertz.v, model.magnitudes);
    chart *lower = add_frequency_chart(w, title_of(a, w, c, "phase in degrees, without the delay"));
    lower->series[0] = data_series(data.hertz.v, data.phases);
    lower->series[1] = model_series(model.hertz.v, model.phases);
}

static void add_pulse(arena *a, drawing *w, size_t c)
{
    const measurement *m = w->m;
    const realisation r = m->fit.system.core;
    const size_t output = c % m->data.outputs;
    const size_t input = c / m->data.outputs;
    const size_t delay = (size_t)m->fit.system.taps[input].delay;
    const size_t samples =
        smaller(m->data.values.rows, LEAST_SHOWN + 2 * (size_t)m->fit.residual.last);
    const mat times = mat_zeros(a, samples, 1);
    const mat model = column_filled(a, samples, m->fit.offsets.rows > 0 ? m->fit.offsets.v[c] : 0);
    const mat state = mat_block(a, r.B, 0, input, r.B.rows, 1);
    const mat next = mat_copy(a, state);
    for (size_t k = 0; k < samples; k++) {
        times.v[k] = (double)k * w->period;
        model.v[k] += k == delay ? AT(r.D, output, input) : 0;
        if (k > delay) {
            model.v[k] += vector_dot(&AT(r.C, output, 0), state.v, state.rows);
            apply(r.A, state.v, next.v);
            vector_flush(next.v, next.rows, 1e-290);
            mat_set_block(state, 0, 0, next);
        }
    }
    w->done.each[w->done.count++] =
        (chart){.title = title_of(a, w, c, "response to a pulse"),
                .wide = true,
                .stride = 1,
                .x_title = "time [s]",
                .series = {data_series(times.v, mat_block(a, m->data.values, 0, c, samples, 1)),
                           model_series(times.v, model)}};
}

static const double *cut_off(arena *a, mat factors)
{
    const mat shown = mat_copy(a, factors);
    for (size_t i = 0; i < shown.rows; i++) {
        shown.v[i] = fmin(shown.v[i], HIGHEST_FACTOR);
    }
    return shown.v;
}

static void add_factors(arena *a, drawing *w, bool filtered)
{
    const data_factors *on = &w->band->on_data;
    chart *c = add_frequency_chart(w, "What a trial leaves of an error, by the data");
    c->points = on->angles.rows;
    c->x = mat_scaled(a, on->angles, 1 / (2 * PI * w->period)).v;
    c->series[0] =
        (series){.label = "|1 − LG|", .style = "early", .values = cut_off(a, on->factors)};
    c->series[1] = (series){.label = "|Q(1 − LG)|",
                            .style = "main",
                            .values = filtered ? cut_off(a, w->band->filtered) : NULL};
    c->series[2] =
        (series){.label = "growth", .style = "goal", .values = column_filled(a, c->points, 1).v};
}

charts fit_charts(arena *a, const eilc_design *design)
{
    const eilc_problem *problem = design->problem;
    const measurement *m = problem->measured;
    const size_t responses = m->data.inputs * m->data.outputs;
    drawing w = {m, &design->band, problem->sample_time, response_prepare(a, m->fit.system.core),
                 .done.each = arena_alloc(a, 3 * responses + 1, sizeof(chart))};
    for (size_t c = 0; c < responses; c++) {
        if (m->data.angles.rows == 0) {
            add_pulse(a, &w, c);
        }
        add_bode(a, &w, c);
    }
    if (design->band.on_data.angles.rows > 0) {
        add_factors(a, &w, problem->learning.lowpass > 0 || problem->learning.forgetting < 1);
    }
    return w.done;
}
