#include "certificate/trusted_band.h"

#include "base/constants.h"
#include "base/fourier.h"
#include "certificate/instability.h"
#include "learning/draft.h"
#include "problem/measurement.h"

#include <math.h>
#include <string.h>

/* A change in each trial that is too slow to count: it doubles an error in 700 trials. */
#define NEGLIGIBLE 1e-3

/* The advised filter holds down a growth that is this many times what the data show. */
#define MARGIN 2

/* A band that reaches this share of half the sample rate leaves nothing to filter. */
#define NEARLY_ALL 0.95

/* The shares of the first error that may lie below the data, by energy, and that the advised filter
 * may keep from being learned, by RMS. */
#define MOST_BELOW 0.5
#define MOST_ABOVE 0.01

static double hertz_of(const draft *d, double angle)
{
    return angle / (2 * PI * d->problem->sample_time);
}

/* The gain of the Q-filter of feedforward.c, whose corner is in Hz, or 0 for none. */
static double filter_gain(const draft *d, double corner, double angle)
{
    return corner > 0
               ? 1 / (1 + pow(tan(angle / 2) / tan(PI * corner * d->problem->sample_time), 4))
               : 1;
}

typedef struct {
    size_t first, end;
} rows;

/* From the first frequency that is learned to the last before any grows, and then outwards for as
 * long as there is any convergence at all. Of several axes, some may be left alone. */
static rows converging(const data_factors *on)
{
    const double *factors = on->factors.v;
    rows band = {0, 0};
    for (size_t i = 0; i < on->measured && !(band.end > 0 && factors[i] > 1 + NEGLIGIBLE); i++) {
        if (on->paces.v[i] > NEGLIGIBLE && factors[i] < 1 + NEGLIGIBLE * NEGLIGIBLE) {
            band = (rows){band.end > 0 ? band.first : i, i + 1};
        }
    }
    while (band.first > 0 && factors[band.first - 1] < 1) {
        band.first--;
    }
    while (band.end > 0 && band.end < on->measured && factors[band.end] < 1) {
        band.end++;
    }
    return band;
}

/* The band's top, or less where that would leave some growth above it. 0 for no filter. */
static double advised_lowpass(const draft *d, const data_factors *on, size_t first, double top)
{
    double corner = top;
    for (size_t i = first; i < on->angles.rows; i++) {
        const double excess = d->plan.forgetting * on->factors.v[i] - 1;
        if (excess > NEGLIGIBLE) {
            corner = fmin(corner, 2 * atan(tan(on->angles.v[i] / 2) / pow(MARGIN * excess, 0.25)));
            corner = fmin(corner, NEARLY_ALL * PI);
        }
    }
    return corner > NEARLY_ALL * PI ? 0 : two_digits_down(hertz_of(d, corner));
}

static size_t worst_of(mat factors, rows among)
{
    size_t worst = among.first;
    for (size_t i = among.first; i < among.end; i++) {
        worst = factors.v[i] > factors.v[worst] ? i : worst;
    }
    return worst;
}

/* A law that is made from the model is as good as the model. */
static const char *cure_of(const draft *d, const char *measuring)
{
    return d->problem->learning.law->modal != NULL ? measuring
                                                   : "tune the law's gains, signs and lead";
}

static void warn_of_growth(findings *f, const draft *d, const trusted_band *t, rows band)
{
    const size_t above = worst_of(t->filtered, (rows){band.first, t->filtered.rows});
    const size_t below = worst_of(t->filtered, (rows){0, band.first + 1});
    if (t->filtered.v[above] > 1 + NEGLIGIBLE) {
        findings_warning(
            f,
            "this design learns outside the trusted band, and may diverge on the machine: near "
            "%.3g Hz, %s an error can grow %.4g times in each trial; set learning.lowpass to %g",
            hertz_of(d, t->on_data.angles.v[above]),
            above < t->on_data.measured ? "by the measured data," : "where nothing was measured,",
            t->filtered.v[above], t->lowpass);
    }
    if (t->filtered.v[below] > 1 + NEGLIGIBLE) {
        findings_warning(
            f,
            "this design learns below the trusted band, and may diverge on the machine: near %.3g "
            "Hz, by the measured data, an error can grow %.4g times in each trial; no lowpass "
            "helps, so %s, or add learning.forgetting",
            hertz_of(d, t->on_data.angles.v[below]), t->filtered.v[below],
            cure_of(d, "measure better there"));
    }
}

/* The share of the first error's energy in each bin, up to half the sample rate. The error is held
 * beyond the trial's ends, which would otherwise add steps; so the lowest bins mean nothing. */
static mat error_spectrum(arena *a, const draft *d)
{
    const size_t samples = d->problem->samples;
    const size_t p = d->problem->outputs;
    const size_t size = fourier_size(4 * samples);
    const fourier f = fourier_in(mat_zeros(a, FOURIER_SPACE, size).v, size);
    const mat shares = mat_zeros(a, size / 2, 1);
    const double whole =
        pow(mat_frobenius((mat){samples, p, d->first_error}), 2) * (double)size / 2;
    for (size_t i = 0; i < p && whole > 0; i++) {
        memset(f.work, 0, 2 * size * sizeof *f.work);
        for (size_t k = 1; k < samples; k++) {
            f.work[2 * k] = d->first_error[k * p + i] - d->first_error[(k - 1) * p + i];
        }
        fourier_transform(&f);
        for (size_t bin = 1; bin < shares.rows; bin++) {
            const double step = hypot(f.work[2 * bin], f.work[2 * bin + 1]);
            shares.v[bin] += pow(step / (2 * sin(PI * (double)bin / (double)size)), 2) / whole;
        }
    }
    return shares;
}

static void warn_of_move(arena *a, findings *f, const draft *d, const trusted_band *t)
{
    const double lowest = d->problem->measured->fit.residual.lowest;
    const mat shares = error_spectrum(a, d);
    double below = mat_max_abs((mat){d->problem->samples, d->problem->outputs, d->first_error}) > 0;
    double unlearned = 0;
    for (size_t bin = 1, row = 0; bin < shares.rows; bin++) {
        const double angle = PI * (double)bin / (double)shares.rows;
        below -= angle >= lowest ? shares.v[bin] : 0;
        while (row + 1 < t->on_data.angles.rows && t->on_data.angles.v[row] < angle) {
            row++;
        }
        /* Learning settles where the filter takes as much as a trial adds. */
        const double passed = filter_gain(d, t->lowpass, angle);
        const double added = passed * fmin(t->on_data.paces.v[row], 1);
        unlearned += passed < 1 ? shares.v[bin] * pow((1 - passed) / (1 - passed + added), 2) : 0;
    }
    /* A trial that holds fewer than two periods hardly tells that frequency from lower ones. */
    if (lowest * (double)d->problem->samples > 2 * 2 * PI && below > MOST_BELOW) {
        findings_warning(f,
                         "the move lies outside the measurement: %.0f%% of its error is below "
                         "%.4g Hz, where the data begin and the model is a guess; %s",
                         100 * below, hertz_of(d, lowest),
                         d->problem->measured->data.angles.rows > 0
                             ? "measure at lower frequencies"
                             : "record the response for longer");
    }
    if (sqrt(unlearned) > MOST_ABOVE) {
        findings_warning(
            f,
            "the move reaches above the trusted band, which ends at %.3g Hz: a "
            "lowpass of %g Hz leaves %.2g%% of its error or more; %s, or make the move smoother",
            t->high, t->lowpass, fmin(100 * sqrt(unlearned), 99),
            cure_of(d, "measure better at higher frequencies"));
    }
}

trusted_band trusted_band_of(arena *a, findings *f, const draft *d)
{
    const fit_residual *residual = &d->problem->measured->fit.residual;
    const arena_mark mark = arena_save(a);
    trusted_band t = TRUSTED_BAND_UNKNOWN;
    const data_factors on = data_factors_of(a, d);
    t.on_data = (data_factors){mat_copy(f->memory, on.angles), mat_copy(f->memory, on.factors),
                               mat_copy(f->memory, on.paces), on.measured};
    t.filtered = mat_scaled(f->memory, on.factors, d->plan.forgetting);
    for (size_t i = 0; i < on.angles.rows; i++) {
        t.filtered.v[i] *= filter_gain(d, d->problem->learning.lowpass, on.angles.v[i]);
    }
    const rows band = converging(&on);
    if (band.end == 0) {
        t.words = "on the measured data, the law converges at no frequency";
        findings_warning(
            f, "%s, so it may diverge on the machine; check the data and the law's gain", t.words);
    } else {
        t.low = hertz_of(d, band.first == 0 ? residual->lowest : on.angles.v[band.first]);
        const double top =
            band.end == on.measured ? fmin(residual->highest, PI) : on.angles.v[band.end - 1];
        t.high = hertz_of(d, top);
        t.lowpass = advised_lowpass(d, &on, band.first, top);
        t.words = arena_printf(
            f->memory, "on the measured data, the law converges from %.4g to %.4g Hz; %s", t.low,
            t.high,
            t.lowpass > 0 ? arena_printf(a, "use learning.lowpass: %g, or less", t.lowpass)
                          : "it needs no Q-filter");
        warn_of_growth(f, d, &t, band);
        warn_of_move(a, f, d, &t);
    }
    arena_release(a, mark, NULL);
    return t;
}
