#include "model/fit_lasting.h"

#include "base/apply.h"
#include "base/constants.h"
#include "model/decompose.h"

#include <math.h>

/* An oscillation lasts if the record has so many of its periods, and changes it by less than this
 * share. */
#define PERIODS 3
#define STEADY 0.2

/* As shares of the peak: a lasting part matters from the first, and a slow one is minor up to the
 * second. */
#define MATTERS 2e-3
#define MINOR (1.0 / 3)

/* The weighted sum of squares by which the rows before the pulse must decide. */
#define PROOF 25

static double sinusoid_at(sinusoid s, size_t c, double time)
{
    return AT(s.parts, c, 0) * cos(s.angle * time) + AT(s.parts, c, 1) * sin(s.angle * time);
}

void sinusoid_take_off(sinusoid s, const measured_response *from)
{
    for (size_t c = 0; c < from->values.cols; c++) {
        for (size_t k = 0; k < from->values.rows; k++) {
            AT(from->values, k, c) -= sinusoid_at(s, c, (double)k);
        }
        for (size_t k = 0; k < from->before.rows; k++) {
            AT(from->before, k, c) -= sinusoid_at(s, c, (double)k - (double)from->before.rows);
        }
    }
}

/* The part of each response that one factor gives, whose numerators start in this column. */
static mat part_of(arena *a, const fit_data *d, const pole_set *poles, factor f, mat numerators,
                   size_t column)
{
    const mat part = mat_zeros(a, numerators.rows, d->length);
    const mat terms = mat_zeros(a, 3, d->length);
    for (size_t c = 0; c < part.rows; c++) {
        signal_of_delay(d, poles->delays[c / d->form.outputs], &AT(terms, 2, 0));
        signal_filtered(d, f, &AT(terms, 2, 0), terms.v);
        apply_transpose_add((mat){f.degree, d->length, terms.v}, &AT(numerators, c, column),
                            &AT(part, c, 0));
    }
    return part;
}

/* The nearest one to the second half of each row; no parts if there is none. */
static sinusoid sinusoid_of(arena *a, const fit_data *d, mat part, double angle)
{
    const size_t first = (d->origin + d->length) / 2;
    const mat waves = mat_zeros(a, 2, d->length);
    for (size_t k = first; k < d->length; k++) {
        AT(waves, 0, k) = cos(angle * (double)(k - d->origin));
        AT(waves, 1, k) = sin(angle * (double)(k - d->origin));
    }
    mat parts;
    const bool solved =
        mat_solve(a, mat_multiply_nt(a, waves, waves), mat_multiply_nt(a, waves, part), &parts);
    return (sinusoid){angle, solved ? mat_transpose(a, parts) : (mat){0}};
}

typedef struct {
    double strength; /* the sinusoid's weighted sum of squares there, about its mean */
    double share;    /* of its amplitude that they show */
} evidence;

/* What the rows before the pulse say of it. */
static evidence evidence_for(const fit_data *d, sinusoid s)
{
    double strength = 0;
    double shown = 0;
    for (size_t c = 0; c < s.parts.rows; c++) {
        double mean = 0;
        for (size_t k = 0; k < d->origin; k++) {
            mean += sinusoid_at(s, c, (double)k - (double)d->origin) / (double)d->origin;
        }
        for (size_t k = 0; k < d->origin; k++) {
            const double wave = sinusoid_at(s, c, (double)k - (double)d->origin) - mean;
            const double weight = pow(fit_certainty(d, c, k), 2);
            strength += wave * wave * weight;
            shown += wave * AT(d->given, c, k) * weight;
        }
    }
    return (evidence){strength, strength > 0 ? shown / strength : 0};
}

/* A hum has its whole amplitude before the pulse, and a resonance none. One that still rings from
 * an earlier pulse has something between. */
static bool proves(evidence e, double share)
{
    return e.strength > PROOF && fabs(e.share - share) < STEADY + 1 / sqrt(e.strength);
}

/* The largest of the responses' last tenths, as a share of their peaks. */
static double final_share(const fit_data *d, mat signals)
{
    double share = 0;
    for (size_t c = 0; c < signals.rows; c++) {
        share = fmax(share, fit_final_peak(d, signals, c) / AT(d->sizes, c, 0));
    }
    return share;
}

fit_lasting lasting_parts(arena *a, const fit_data *d, pole_set poles, sinusoid *hum)
{
    mat deviations;
    const mat numerators = poles_numerators(a, d, &poles, &deviations);
    mat slow = mat_zeros(a, numerators.rows, d->length);
    fit_lasting found = {0};
    double strongest = 0;
    for (size_t i = 0, column = 0; i < poles.count; column += poles.factors[i++].degree) {
        const factor f = poles.factors[i];
        const double real = f.centre + sqrt(fmax(-f.spread, 0));
        const double imaginary = sqrt(fmax(f.spread, 0));
        const double angle = atan2(imaginary, 1 + real);
        const double growth = root_growth(d, real, imaginary);
        if (angle < 2 * PI * PERIODS * d->slowest) {
            slow = growth > -d->slowest
                       ? mat_add(a, slow, part_of(a, d, &poles, f, numerators, column))
                       : slow;
        } else if (fabs(growth) < STEADY * d->slowest) {
            const mat part = part_of(a, d, &poles, f, numerators, column);
            const sinusoid s = sinusoid_of(a, d, part, angle);
            const evidence e = evidence_for(d, s);
            if (proves(e, 1) && e.strength > strongest) {
                *hum = s;
                strongest = e.strength;
            }
            found.ringing = !proves(e, 0) && final_share(d, part) > MATTERS ? angle : found.ringing;
        }
    }
    const double creep = final_share(d, slow);
    bool grows = false;
    for (size_t c = 0; c < slow.rows; c++) {
        grows |= fabs(AT(slow, c, d->length - 1)) >
                 (1 + STEADY) * fabs(AT(slow, c, (d->origin + d->length) / 2));
    }
    /* One that does not grow is no drift, and rows before the pulse show that it is no offset. */
    found.creep = creep > MATTERS && creep < MINOR && (grows || d->origin == 0) ? creep : 0;
    return found;
}
