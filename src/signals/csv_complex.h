/* The cells of a frequency response in a CSV file: complex numbers, as 1+2j, (1+2j) or 1 + 2i, and
 * numbers with a unit. The file is parsed with blanks over the imaginary parts and the units, which
 * are then read from the same places of the original. */
#ifndef EILC_SIGNALS_CSV_COMPLEX_H
#define EILC_SIGNALS_CSV_COMPLEX_H

#include "signals/text.h"

/* A copy of the text with blanks over those, and over the brackets of complex numbers. */
span csv_real_parts(arena *a, span text);

/* The imaginary part that starts here, just after a real part; 0 if none does. */
double csv_imaginary_part(const char *at);

/* The unit, such as " Hz" or "°", that follows a number which ends here; it may be empty. */
span csv_unit_at(const char *at);

#endif
