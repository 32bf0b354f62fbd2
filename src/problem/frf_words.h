/* What the headings of a frequency response's columns say, in many languages. */
#ifndef EILC_PROBLEM_FRF_WORDS_H
#define EILC_PROBLEM_FRF_WORDS_H

#include "signals/table_column.h"

typedef enum {
    ROLE_UNKNOWN,
    ROLE_FREQUENCY,
    ROLE_COMPLEX, /* which the numbers show, and no heading */
    ROLE_REAL,
    ROLE_IMAGINARY,
    ROLE_MAGNITUDE,
    ROLE_PHASE,
    ROLE_OTHER, /* a coherence or an uncertainty */
    ROLES
} frf_role;

typedef enum {
    SCALE_UNKNOWN,
    SCALE_LINEAR,
    SCALE_DB,
    SCALE_OTHER, /* one that is not converted, such as a logarithm */
    SCALE_DEGREES,
    SCALE_RADIANS
} frf_scale;

typedef struct {
    const char *name;
    double hertz;
    bool assumed; /* the headings give none */
    bool strange; /* the heading has a unit that is not known */
} frequency_unit;

frf_role frf_role_of(const table_column *c);

/* As "-Im(Z)" is. */
bool frf_is_negated(const table_column *c);

/* Of a column whose role is known. */
frf_scale frf_magnitude_scale(const table_column *c);
frf_scale frf_phase_scale(const table_column *c);
frequency_unit frf_frequency_unit(const table_column *c, double sample_time);

/* Whether two headings are the same but for their words for roles and units, as "Re H21" and
 * "Im H21". */
bool frf_names_agree(const table_column *x, const table_column *y);

#endif
