/* Measured impulse and frequency responses. */
#include "problem/read_measured.h"

#include "base/capacity.h"
#include "base/constants.h"
#include "model/columns.h"
#include "model/fit_weights.h"
#include "problem/response_file.h"

#include <math.h>

/* Beyond what the noise explains. */
#define POOR_MISFIT 0.1

static void report(const system_request *request, field f, const measurement *m)
{
    arena *a = f.a;
    const double period = request->problem->sample_time;
    const fit_residual *r = &m->fit.residual;
    problem_state(a, request->problem, "Fit",
                  measurement_words(a, f.name, &m->data, &m->fit, period));
    if (!(r->beyond_noise <= POOR_MISFIT)) {
        problem_warn(a, request->problem,
                     arena_printf(a,
                                  "%s is fitted poorly, with a misfit of %.0f%%, so learning may "
                                  "diverge on the machine; check the columns and their units, or "
                                  "average more measurements",
                                  f.name, 100 * r->misfit));
    }
    if (m->fit.lasting.ringing > 0) {
        problem_warn(
            a, request->problem,
            arena_printf(
                a,
                "%s rings at %.4g Hz to its end, which is fitted as a resonance. If it is a "
                "hum, learning may diverge there; record some periods at rest before the pulse, so "
                "that eilc can tell, and take a hum off",
                f.name, m->fit.lasting.ringing / (2 * PI * period)));
    }
    if (m->fit.lasting.creep > 0) {
        problem_warn(
            a, request->problem,
            arena_printf(
                a,
                "%s ends %.2g%% of its peak away from where it began, which is fitted as a slow "
                "pole. If the sensor drifts, or the first row is a glitch, the model is wrong at "
                "low frequencies; take the drift off, and record rows before the pulse",
                f.name, 100 * m->fit.lasting.creep));
    }
    if (r->lone_peak > 0) {
        problem_warn(
            a, request->problem,
            arena_printf(a,
                         "%s has a lone peak at %.4g Hz, which the fit leaves out. The "
                         "rows there lie so far apart that it may be a resonance, at which "
                         "learning could diverge; measure more densely around it",
                         f.name, r->lone_peak / (2 * PI * period)));
    }
}

static bool delays_every_input(field section)
{
    field delay = field_child(section, "delay");
    if (!field_given(delay)) {
        return false;
    }
    const mat m = source_read(delay, (source_options){0}).values;
    return column_quantile((mat){m.rows * m.cols, 1, m.v}, 0) > 0;
}

/* Whether the record comes to rest at 0, although its first row is clearly elsewhere. */
static bool ends_at_zero(arena *a, mat column)
{
    const size_t count = divide_up(column.rows, 10);
    double tail = 0;
    for (size_t k = column.rows - count; k < column.rows; k++) {
        tail += column.v[k] / (double)count;
    }
    const double noise = sample_noise(a, column.v, column.rows);
    return fabs(column.v[0]) > 5 * fmax(fmax(fabs(tail), noise), 1e-3 * mat_max_abs(column));
}

/* Sample 0 shows the sensor at rest. A value there is an offset only if the record bears it out, by
 * lingering at it or by coming back to it. Otherwise rows are missing, or the first is a glitch. */
static void check_start(const system_request *request, field f, mat values, double peak)
{
    bool doubtful = false;
    for (size_t c = 0; c < values.cols; c++) {
        const mat h = mat_block(f.a, values, 0, c, values.rows, 1);
        double swing = 0;
        for (size_t k = 0; k < h.rows; k++) {
            swing = fmax(swing, fabs(h.v[k] - h.v[0]));
        }
        const double nearest = fmin(fabs(h.v[1] - h.v[0]), fabs(h.v[h.rows - 1] - h.v[0]));
        const bool no_offset = ends_at_zero(f.a, h);
        if (fabs(h.v[0]) > peak / 2 && (no_offset || !(nearest < swing / 4))) {
            field_fail(f,
                       "is far from zero at sample 0, when the pulse has only begun; record it "
                       "from the pulse on, or if it starts at sample 1, put a row of zeros first");
        }
        values.v[c] = no_offset ? 0 : values.v[c];
        doubtful |= no_offset;
    }
    if (doubtful) {
        problem_warn(
            f.a, request->problem,
            arena_printf(f.a,
                         "%s is not zero at sample 0, when the pulse has only begun, and "
                         "that row is left out. If the record starts later, the model "
                         "lacks that much delay and learning may diverge; add the missing rows",
                         f.name));
    }
}

/* The fit works with a peak of 1, and with a sample as its unit of time. */
static fitted_model fit_in_units(arena *a, measured_response data, double peak, double period)
{
    data.values = mat_scaled(a, data.values, 1 / peak);
    data.before = mat_scaled(a, data.before, 1 / peak);
    fitted_model fit = fit_response(a, &data);
    realisation *core = &fit.system.core;
    const double rate = data.continuous ? 1 / period : 1;
    *core = realisation_balanced(
        a, (realisation){mat_scaled(a, core->A, rate), mat_scaled(a, core->B, rate),
                         mat_scaled(a, core->C, peak), mat_scaled(a, core->D, peak)});
    fit.offsets = mat_scaled(a, fit.offsets, peak);
    fit.residual.deviations = mat_scaled(a, fit.residual.deviations, peak);
    fit.residual.noises = mat_scaled(a, fit.residual.noises, peak);
    return fit;
}

measurement *read_measured(const system_request *request, system_form form)
{
    field f = field_child(request->section, form == FORM_IMPULSE ? "impulse" : "frf");
    /* A sampled plant answers one sample late at the earliest, unless `delay` sees to that. */
    const bool prompt =
        request->continuous || !request->is_plant || delays_every_input(request->section);
    measured_response data = {.continuous = request->continuous,
                              .direct = !(request->continuous && request->is_plant),
                              .least_delay = prompt ? 0 : 1,
                              .most_delay = request->is_plant ? MAX_DELAY_SAMPLES : 0};
    response_read(request, f, form, &data);
    if (data.values.rows < FIT_LEAST_POINTS || data.values.rows > MAX_SAMPLES) {
        field_fail(f, "has %zu point%s; give from %d to %d", data.values.rows,
                   plural(data.values.rows), FIT_LEAST_POINTS, MAX_SAMPLES);
    }
    const double peak = mat_max_abs(data.values);
    if (!(peak > 1e-100 && peak < 1e100)) {
        field_fail(f, "has a largest value of %g; give the response in the units of the signals",
                   peak);
    }
    if (form == FORM_IMPULSE && !prompt && data.before.rows == 0) {
        check_start(request, f, data.values, peak);
    }
    measurement *m = arena_alloc(f.a, 1, sizeof *m);
    m->data = data;
    m->fit = fit_in_units(f.a, data, peak, request->problem->sample_time);
    report(request, f, m);
    return m;
}
