/* Measured impulse and frequency responses. */
#include "problem/read_measured.h"

#include "base/capacity.h"
#include "base/constants.h"
#include "model/columns.h"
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

/* Sample 0 shows the sensor at rest. A large value there is an offset only if the record bears it
 * out, by lingering at it or by coming back to it. */
static bool starts_late(mat values, double peak)
{
    for (size_t c = 0; c < values.cols; c++) {
        const double rest = values.v[c];
        double swing = 0;
        for (size_t k = 0; k < values.rows; k++) {
            swing = fmax(swing, fabs(AT(values, k, c) - rest));
        }
        const double nearest =
            fmin(fabs(AT(values, 1, c) - rest), fabs(AT(values, values.rows - 1, c) - rest));
        if (fabs(rest) > peak / 2 && !(nearest < swing / 4)) {
            return true;
        }
    }
    return false;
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
    if (form == FORM_IMPULSE && !prompt && data.before.rows == 0 &&
        starts_late(data.values, peak)) {
        field_fail(f, "is far from zero at sample 0, when the pulse has only begun; if it starts "
                      "at sample 1, put a row of zeros first");
    }
    measurement *m = arena_alloc(f.a, 1, sizeof *m);
    m->data = data;
    m->fit = fit_in_units(f.a, data, peak, request->problem->sample_time);
    report(request, f, m);
    return m;
}
