/* Decimal numbers. The calling thread must be in the C locale. */
#ifndef EILC_SIGNALS_NUMBER_H
#define EILC_SIGNALS_NUMBER_H

#include "signals/text.h"

/* arena_try() in the C locale, for the program may have chosen one with a decimal comma. */
eilc_status arena_try_in_c_locale(arena *a, void (*work)(arena *, void *), void *context,
                                  eilc_error *error);

/* Reads the whole span, whose decimal mark is `mark`. Inf and NaN, in the spellings of YAML, MATLAB
 * and Python, count as numbers, and so does one too large for a double, which is infinite. */
bool number_parse(span s, char mark, double *value);

/* 0.6, 0.2j, 0.6-0.2i or (0.6 + 0.2j), into a real and an imaginary part. */
bool complex_parse(span s, double parts[2]);

/* What to do about text that number_parse() refused. */
const char *number_cure(span s);

#endif
