#include "report/digits.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { DIGITS = 17, EXACT_POWERS = 22 };

static const double POWERS[EXACT_POWERS + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* Rounds size·10^(16 − exponent) to a whole number. The product is held as the sum of two doubles,
 * to within 1e-14. False if that leaves the rounding or the exponent in doubt. */
static bool leading_digits(double size, int exponent, int64_t *whole)
{
    int shift = DIGITS - 1 - exponent;
    if (shift < 0 || shift > 2 * EXACT_POWERS) {
        return false;
    }
    double first = POWERS[shift / 2];
    double second = POWERS[shift - shift / 2];
    double power = first * second;
    double high = size * power;
    double low = fma(size, power, -high) + size * fma(first, second, -power);
    if (high < POWERS[DIGITS - 1] || high >= POWERS[DIGITS] ||
        (high == POWERS[DIGITS - 1] && low < 0)) {
        return false;
    }
    double rounded = floor(low + 0.5);
    *whole = (int64_t)high + (int64_t)rounded;
    return fabs(low - rounded) < 0.499999;
}

/* Gives the end of the copy. */
static char *append(char *end, const char *text)
{
    return (char *)memcpy(end, text, strlen(text) + 1) + strlen(text);
}

size_t digits_write(char *text, double value)
{
    if (value == 0) {
        return (size_t)(append(text, signbit(value) ? "-0" : "0") - text);
    }
    int exponent = isfinite(value) ? (int)floor(log10(fabs(value))) : DIGITS;
    int64_t whole = 0;
    if (!leading_digits(fabs(value), exponent, &whole)) {
        return (size_t)snprintf(text, DIGITS_SIZE, "%.17g", value);
    }
    char digits[DIGITS];
    for (int i = DIGITS - 1; i >= 0; i--, whole /= 10) {
        digits[i] = (char)('0' + whole % 10);
    }
    int count = DIGITS;
    while (count > 1 && digits[count - 1] == '0') {
        count--;
    }
    bool scientific = exponent < -4;
    int point = scientific ? 1 : exponent + 1; /* digits before it; below 0, zeros after it */
    char *end = append(text, value < 0 ? "-" : "");
    end = append(end, point <= 0 ? "0" : "");
    for (int i = point < 0 ? point : 0; i < count || i < point; i++) {
        if (i == point) {
            *end++ = '.';
        }
        *end++ = (char)(i < 0 ? '0' : digits[i]);
    }
    if (scientific) {
        end = append(end, "e-");
        *end++ = (char)('0' + -exponent / 10);
        *end++ = (char)('0' + -exponent % 10);
    }
    *end = '\0';
    return (size_t)(end - text);
}
