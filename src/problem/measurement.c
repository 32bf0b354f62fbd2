#include "problem/measurement.h"

#include "base/constants.h"
#include "base/helpers.h"

#include <math.h>

/* A list in words names no more items than this. */
enum { LISTED = 8 };

measurement *measurement_copy(arena *a, const measurement *m)
{
    if (m == NULL) {
        return NULL;
    }
    measurement *copy = arena_copy(a, m, 1, sizeof *m);
    delayed_system *system = &copy->fit.system;
    system->taps = arena_copy(a, system->taps, system->inputs, sizeof *system->taps);
    mat *const matrices[] = {&copy->data.values,
                             &copy->data.before,
                             &copy->data.angles,
                             &system->core.A,
                             &system->core.B,
                             &system->core.C,
                             &system->core.D,
                             &copy->fit.offsets,
                             &copy->fit.hums,
                             &copy->fit.residual.angles,
                             &copy->fit.residual.deviations,
                             &copy->fit.residual.noises,
                             &copy->fit.residual.strays,
                             &copy->added_delays,
                             &copy->point.input,
                             &copy->point.output,
                             &copy->loop.A,
                             &copy->loop.B,
                             &copy->loop.C,
                             &copy->loop.D};
    for (size_t i = 0; i < sizeof matrices / sizeof(mat *); i++) {
        *matrices[i] = mat_copy(a, *matrices[i]);
    }
    return copy;
}

/* To two digits. */
static double percent(double share)
{
    const double unit = share > 0 ? pow(10, floor(log10(share)) - 1) : 1;
    return 100 * round(share / unit) * unit;
}

/* "1, 2 and 50" */
static const char *listed(arena *a, mat column, double unit, int digits)
{
    const char *text = "";
    for (size_t i = 0; i < smaller(column.rows, LISTED); i++) {
        const char *separator = i == 0 ? "" : i + 1 < column.rows ? ", " : " and ";
        text = arena_printf(a, "%s%s%.*g", text, separator, digits, column.v[i] * unit);
    }
    return column.rows > LISTED ? arena_printf(a, "%s, …", text) : text;
}

static const char *delay_words(arena *a, const measured_response *data, const fitted_model *fit,
                               double sample_time)
{
    const mat delays = mat_zeros(a, data->inputs, 1);
    for (size_t j = 0; j < delays.rows; j++) {
        /* Every sampled model takes one sample to answer, which is not called a delay. */
        delays.v[j] = fmax(fit->system.taps[j].delay - !data->continuous, 0);
    }
    return data->most_delay > 0
               ? arena_printf(a, " and a delay of %s s", listed(a, delays, sample_time, 3))
               : "";
}

static const char *misfit_words(arena *a, const measured_response *data, const fit_residual *r,
                                double hertz)
{
    if (data->angles.rows == 0) {
        const size_t samples = (size_t)r->last + 1;
        return arena_printf(a, "the misfit is %.3g%% over %s%zu sample%s", percent(r->misfit),
                            samples < data->values.rows ? "the first " : "", samples,
                            plural(samples));
    }
    if (r->last <= r->first) {
        return "the data are mostly noise";
    }
    const bool whole = r->first <= r->lowest && r->last >= r->highest;
    return arena_printf(a, "the misfit is %.3g%% from %.4g to %.4g Hz%s", percent(r->misfit),
                        r->first * hertz, r->last * hertz,
                        whole ? "" : ", outside which the data are noisy");
}

static const char *stray_words(arena *a, const measured_response *data, mat strays, double hertz)
{
    if (strays.rows == 0) {
        return "";
    }
    return arena_printf(
        a, ". It leaves out %zu stray row%s: %s", strays.rows, plural(strays.rows),
        data->angles.rows > 0
            ? arena_printf(a, "at %s Hz", listed(a, strays, hertz, 4))
            : arena_printf(a, "sample%s %s", plural(strays.rows), listed(a, strays, 1, 7)));
}

const char *measurement_words(arena *a, const char *name, const measured_response *data,
                              const fitted_model *fit, double sample_time)
{
    const double hertz = 1 / (2 * PI * sample_time);
    const char *offset = fit->offsets.rows == 0
                             ? ""
                             : arena_printf(a, ". It takes off a sensor's offset of %s",
                                            listed(a, fit->offsets, 1, 3));
    const char *hum = fit->hums.rows == 0 ? ""
                                          : arena_printf(a, ". It takes off a hum at %s Hz",
                                                         listed(a, fit->hums, hertz, 4));
    return arena_printf(a, "%s by %s model of order %zu%s; %s%s%s%s", name,
                        fit->stable ? "a stable" : "an unstable", fit->system.core.A.rows,
                        delay_words(a, data, fit, sample_time),
                        misfit_words(a, data, &fit->residual, hertz), offset, hum,
                        stray_words(a, data, fit->residual.strays, hertz));
}
