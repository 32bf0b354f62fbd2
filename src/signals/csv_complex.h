/* Complex numbers in a CSV file, as 1+2j, (1+2j) or 1 + 2i. The file is parsed with blanks over
 * their imaginary parts, which are then read from the same places of the original. */
#ifndef EILC_SIGNALS_CSV_COMPLEX_H
#define EILC_SIGNALS_CSV_COMPLEX_H

#include "signals/text.h"

/* A copy of the text with blanks over the imaginary parts, and over the brackets in their lines. */
span csv_real_parts(arena *a, span text);

/* The imaginary part that starts here, just after a real part; 0 if none does. */
double csv_imaginary_part(const char *at);

#endif
