#include "problem/frf_polar.h"

#include "base/constants.h"

#include <math.h>

/* No gain is so many dB, or stays within so few of 0 dB. */
#define MOST_DB 400
#define LEAST_DB 0.1

/* Beside its delay, a machine's phase turns by less than this many radians. */
#define MOST_RADIANS (8 * PI)

typedef struct {
    double least, most;
} bounds;

static bounds bounds_of(mat m, size_t col)
{
    bounds b = {INFINITY, -INFINITY};
    for (size_t row = 0; row < m.rows; row++) {
        b = (bounds){fmin(b.least, AT(m, row, col)), fmax(b.most, AT(m, row, col))};
    }
    return b;
}

/* A linear magnitude is never negative, and levels off at 0 as the gain falls. In dB that would be
 * a gain that settles on exactly 1. */
static frf_scale proved_magnitude(mat m, size_t col)
{
    const bounds b = bounds_of(m, col);
    if (b.least < 0) {
        return SCALE_DB;
    }
    const size_t last = m.rows - 1;
    size_t octave = last;
    while (octave > 0 && AT(m, octave, 0) > AT(m, last, 0) / 2) {
        octave--;
    }
    const bool settles = fmax(AT(m, octave, col), AT(m, last, col)) < b.most / 10;
    const bool small = b.most <= 3 && AT(m, last, col) < AT(m, 0, col) / 2;
    return settles || small || b.most > MOST_DB || b.most < LEAST_DB ? SCALE_LINEAR : SCALE_UNKNOWN;
}

/* A phase is in degrees if it strays too far from a delay's straight line to be in radians. It is
 * in radians if, as degrees, it is too small for the fall of the linear magnitude before it: by
 * Bode's relation, each 90° give a slope of 1. */
static frf_scale proved_phase(mat m, size_t col)
{
    const size_t last = m.rows - 1;
    double stray = 0;
    double allowed = 0;
    for (size_t row = 0; row < last; row++) {
        const double hertz = AT(m, row, 0);
        const double phase = AT(m, row, col);
        stray = fmax(stray, fabs(phase - AT(m, last, col) * hertz / AT(m, last, 0)));
        allowed +=
            fmax(fabs(phase), fabs(AT(m, row + 1, col))) / 90 * log(AT(m, row + 1, 0) / hertz);
    }
    const bool degrees = stray > MOST_RADIANS;
    const bool radians = log(AT(m, 0, col - 1) / AT(m, last, col - 1)) > 2 * allowed + 0.2;
    if (degrees == radians) {
        return SCALE_UNKNOWN;
    }
    return degrees ? SCALE_DEGREES : SCALE_RADIANS;
}

typedef frf_scale (*stated_scale)(const table_column *);
typedef frf_scale (*proved_scale)(mat, size_t);

/* The unit of this column of m. One with no unit of its own has that which the others prove. */
static frf_scale scale_of(mat m, table t, frf_layout layout, size_t col, stated_scale stated,
                          proved_scale proved)
{
    frf_scale own = stated(&t.columns[layout.cols[col]]);
    frf_scale shared = SCALE_UNKNOWN;
    for (size_t other = 2 - col % 2; own == SCALE_UNKNOWN && other < m.cols; other += 2) {
        bool open = stated(&t.columns[layout.cols[other]]) == SCALE_UNKNOWN;
        frf_scale scale = open ? proved(m, other) : SCALE_UNKNOWN;
        if (scale != SCALE_UNKNOWN && shared != SCALE_UNKNOWN && scale != shared) {
            return SCALE_UNKNOWN;
        }
        shared = scale == SCALE_UNKNOWN ? shared : scale;
    }
    return own == SCALE_UNKNOWN ? shared : own;
}

static _Noreturn void fail_unit(arena *a, table t, size_t col, const char *subject, bool phase)
{
    const bool text = t.variable == NULL;
    static const char *const cures[2][2] = {
        {"end its variable's name in _db or _abs", "end its variable's name in _deg or _rad"},
        {"put [dB] or [abs] in its heading", "put [deg] or [rad] in its heading"}};
    arena_raise(a, EILC_INVALID,
                "%s has a %s in %s, and neither its name nor its numbers show whether it is %s; %s",
                subject, phase ? "phase" : "magnitude", table_columns_text(a, t, &col, 1),
                phase ? "in degrees or radians" : "in dB or linear", cures[text][phase]);
}

/* The units of all the magnitudes, or of all the phases, which are the even columns. */
static frf_scale *scales_of(arena *a, mat m, table t, frf_layout layout, const char *subject,
                            bool phase)
{
    frf_scale *scales = arena_alloc(a, layout.count, sizeof *scales);
    for (size_t j = 0; j < layout.count; j++) {
        const size_t col = 1 + 2 * j + phase;
        scales[j] = phase ? scale_of(m, t, layout, col, frf_phase_scale, proved_phase)
                          : scale_of(m, t, layout, col, frf_magnitude_scale, proved_magnitude);
        if (scales[j] == SCALE_OTHER) {
            arena_raise(a, EILC_INVALID, "%s has %s in a form that is not read; save %s", subject,
                        table_columns_text(a, t, &layout.cols[col], 1),
                        phase ? "the phase in degrees or radians, with a lag as negative"
                              : "the magnitude as a plain ratio, or in dB");
        }
        if (scales[j] == SCALE_UNKNOWN) {
            fail_unit(a, t, layout.cols[col], subject, phase);
        }
        if (scales[j] == SCALE_LINEAR && bounds_of(m, col).least < 0) {
            arena_raise(a, EILC_INVALID,
                        "%s has a negative magnitude in %s; if it is in dB, say so in its heading",
                        subject, table_columns_text(a, t, &layout.cols[col], 1));
        }
    }
    return scales;
}

static const char *scales_text(const frf_scale *scales, size_t count)
{
    static const char *const names[] = {[SCALE_LINEAR] = "as it stands",
                                        [SCALE_DB] = "in dB",
                                        [SCALE_DEGREES] = "in degrees",
                                        [SCALE_RADIANS] = "in radians"};
    for (size_t j = 1; j < count; j++) {
        if (scales[j] != scales[0]) {
            return "in several units";
        }
    }
    return names[scales[0]];
}

const char *frf_from_polar(arena *a, mat m, table t, frf_layout layout, const char *subject)
{
    const frf_scale *magnitudes = scales_of(a, m, t, layout, subject, false);
    for (size_t i = 0; i < m.rows * layout.count; i++) {
        double *value = &AT(m, i / layout.count, 1 + 2 * (i % layout.count));
        *value = magnitudes[i % layout.count] == SCALE_DB ? pow(10, *value / 20) : *value;
    }
    const frf_scale *phases = scales_of(a, m, t, layout, subject, true);
    for (size_t i = 0; i < m.rows * layout.count; i++) {
        double *pair = &AT(m, i / layout.count, 1 + 2 * (i % layout.count));
        const double angle =
            phases[i % layout.count] == SCALE_DEGREES ? pair[1] / 180 * PI : pair[1];
        pair[1] = pair[0] * sin(angle);
        pair[0] *= cos(angle);
    }
    if (!mat_finite(m)) {
        arena_raise(a, EILC_INVALID, "%s has a magnitude too large to be in dB; check its heading",
                    subject);
    }
    return arena_printf(a, "magnitude %s and phase %s", scales_text(magnitudes, layout.count),
                        scales_text(phases, layout.count));
}
