/* Measured impulse and frequency responses. */
#include "problem/read_measured.h"

#include "base/capacity.h"
#include "base/constants.h"
#include "model/columns.h"
#include "model/fit.h"
#include "problem/response_file.h"

#include <math.h>

#define POOR_MISFIT 0.1

static void report(const system_request *request, field f, const measured_response *measured,
                   const fitted_model *fit)
{
    arena *a = f.a;
    const double period = request->problem->sample_time;
    const mat angles = measured->angles;
    const char *delays = "";
    for (size_t j = 0; measured->most_delay > 0 && j < measured->inputs; j++) {
        /* Every sampled model takes one sample to answer, which is not called a delay. */
        const double samples = fmax(fit->system.taps[j].delay - !measured->continuous, 0);
        delays = arena_printf(a, "%s%s%.3g", delays, j == 0 ? " and a delay of " : ", ",
                              samples * period);
    }
    const char *extent_text =
        angles.rows == 0 ? arena_printf(a, "over %zu samples", measured->values.rows)
                         : arena_printf(a, "from %.4g to %.4g Hz", angles.v[0] / (2 * PI * period),
                                        angles.v[angles.rows - 1] / (2 * PI * period));
    problem_state(a, request->problem, "Fit",
                  arena_printf(a, "%s by %s model of order %zu%s%s; the misfit is %.2g%% %s",
                               f.name, fit->stable ? "a stable" : "an unstable",
                               fit->system.core.A.rows, delays, *delays == '\0' ? "" : " s",
                               100 * fit->misfit, extent_text));
    if (!(fit->misfit <= POOR_MISFIT)) {
        problem_warn(a, request->problem,
                     arena_printf(a,
                                  "%s is fitted poorly, with a misfit of %.0f%%, so learning may "
                                  "diverge on the machine; check the columns, average more "
                                  "measurements, or leave out the part that is mostly noise",
                                  f.name, 100 * fit->misfit));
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

delayed_system read_measured(const system_request *request, system_form form)
{
    field f = field_child(request->section, form == FORM_IMPULSE ? "impulse" : "frf");
    /* A sampled plant answers one sample late at the earliest, unless `delay` sees to that. */
    const bool prompt =
        request->continuous || !request->is_plant || delays_every_input(request->section);
    measured_response measured = {.continuous = request->continuous,
                                  .direct = !(request->continuous && request->is_plant),
                                  .least_delay = prompt ? 0 : 1,
                                  .most_delay = request->is_plant ? MAX_DELAY_SAMPLES : 0};
    response_read(request, f, form, &measured);
    if (measured.values.rows < FIT_LEAST_POINTS || measured.values.rows > MAX_SAMPLES) {
        field_fail(f, "has %zu point%s; give from %d to %d", measured.values.rows,
                   plural(measured.values.rows), FIT_LEAST_POINTS, MAX_SAMPLES);
    }
    const double peak = mat_max_abs(measured.values);
    if (!(peak > 1e-100 && peak < 1e100)) {
        field_fail(f, "has a largest value of %g; give the response in the units of the signals",
                   peak);
    }
    if (form == FORM_IMPULSE && !prompt &&
        mat_max_abs((mat){1, measured.values.cols, measured.values.v}) > peak / 2) {
        field_fail(f, "is far from zero at sample 0, when the pulse has only begun; if it starts "
                      "at sample 1, put a row of zeros first");
    }
    measured.values = mat_scaled(f.a, measured.values, 1 / peak);
    fitted_model fit = fit_response(f.a, &measured);
    report(request, f, &measured, &fit);
    realisation *core = &fit.system.core;
    const double rate = request->continuous ? 1 / request->problem->sample_time : 1;
    *core = realisation_balanced(
        f.a, (realisation){mat_scaled(f.a, core->A, rate), mat_scaled(f.a, core->B, rate),
                           mat_scaled(f.a, core->C, peak), mat_scaled(f.a, core->D, peak)});
    return fit.system;
}
