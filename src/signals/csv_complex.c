#include "signals/csv_complex.h"

#include "base/ascii.h"
#include "signals/number.h"

#include <ctype.h>
#include <string.h>

#define DIGITS "0123456789"

static size_t unsigned_length(const char *s)
{
    if (ascii_alike(s, "nan", 3) || ascii_alike(s, "inf", 3)) {
        return 3;
    }
    size_t at = strspn(s, DIGITS);
    if (s[at] == '.' || (s[at] == ',' && at > 0)) {
        at += 1 + strspn(s + at + 1, DIGITS);
    }
    if (at > 0 && (s[at] == 'e' || s[at] == 'E')) {
        at += s[at + 1] == '+' || s[at + 1] == '-' ? 2 : 1;
        at += strspn(s + at, DIGITS);
    }
    return at;
}

/* The length of "+2j", " - 2i" or NumPy's "+-2j"; or 0. In "1 -2j" the blank parts two cells. */
static size_t imaginary_length(const char *s, double *value)
{
    size_t at = strspn(s, " ");
    if ((s[at] != '+' && s[at] != '-') || (at > 0 && s[at + 1] != ' ')) {
        return 0;
    }
    bool negative = s[at++] == '-';
    at += strspn(s + at, " ");
    if (s[at] == '-') {
        negative = !negative;
        at++;
    }
    span number = {s + at, unsigned_length(s + at)};
    at += number.length;
    if ((s[at] != 'i' && s[at] != 'j') || isalnum((unsigned char)s[at + 1]) ||
        !(number_parse(number, '.', value) || number_parse(number, ',', value))) {
        return 0;
    }
    *value = negative ? -*value : *value;
    return at + 1;
}

span csv_unit_at(const char *at)
{
    static const char *const units[] = {"Hz", "kHz", "mHz", "rad/s", "rpm",
                                        "dB", "deg", "°",   "rad"};
    at += *at == ' ';
    for (size_t i = 0; i < sizeof units / sizeof *units; i++) {
        const size_t length = strlen(units[i]);
        if (strncmp(at, units[i], length) == 0 && strchr(" \t,;|\"\r\n", at[length]) != NULL) {
            return (span){at, length};
        }
    }
    return (span){at, 0};
}

/* Only in a row of two numbers or more, so that a title such as "10 Hz sweep" stays one. */
static void blank_units(char *line, const char *end)
{
    for (int blanking = 0; blanking < 2; blanking++) {
        size_t numbers = 0;
        for (char *c = line; c < end;) {
            c += strspn(c, " \t,;|\"\r+-");
            const size_t length = c < end ? unsigned_length(c) : 0;
            if (length == 0 && c < end) {
                return;
            }
            c += length;
            numbers += length > 0;
            const span unit = length > 0 ? csv_unit_at(c) : (span){c, 0};
            const size_t taken = unit.length > 0 ? (size_t)(unit.start - c) + unit.length : 0;
            memset(c, ' ', blanking ? taken : 0);
            c += taken;
        }
        if (numbers < 2) {
            return;
        }
    }
}

span csv_real_parts(arena *a, span text)
{
    char *copy = arena_copy(a, text.start, text.length + 1, 1);
    for (char *line = copy; *line != '\0'; line += *line == '\n') {
        char *end = line + strcspn(line, "\n");
        bool found = false;
        blank_units(line, end);
        for (char *c = line; c < end; c++) {
            double value = 0;
            size_t length = strchr(DIGITS ".nNf", *c) != NULL ? imaginary_length(c + 1, &value) : 0;
            memset(c + 1, ' ', length);
            found |= length > 0;
        }
        for (; line < end; line++) {
            *line = (char)(found && (*line == '(' || *line == ')') ? ' ' : *line);
        }
    }
    return (span){copy, text.length};
}

double csv_imaginary_part(const char *at)
{
    double value = 0;
    return imaginary_length(at, &value) > 0 ? value : 0;
}
