#ifndef EILC_REPORT_DIGITS_H
#define EILC_REPORT_DIGITS_H

#include <stddef.h>

enum { DIGITS_SIZE = 32 };

/* Writes what printf's %.17g would in the C locale, several times faster, and returns its length.
 * `text` has room for DIGITS_SIZE bytes. A long trial's signals.csv has millions of numbers. */
size_t digits_write(char *text, double value);

#endif
