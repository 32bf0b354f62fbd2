#include "signals/number.h"

#include "os/locale.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The largest double takes 309 digits in fixed notation. */
enum { MAX_NUMBER_BYTES = 400 };

eilc_status arena_try_in_c_locale(arena *a, void (*work)(arena *, void *), void *context,
                                  eilc_error *error)
{
    saved_locale before;
    if (!locale_use_plain(&before)) {
        return OUT_OF_MEMORY(error);
    }
    eilc_status status = arena_try(a, work, context, error);
    locale_restore(&before);
    return status;
}

static size_t skip_digits(span s, size_t at)
{
    while (at < s.length && s.start[at] >= '0' && s.start[at] <= '9') {
        at++;
    }
    return at;
}

static bool is_sign(span s, size_t at)
{
    return at < s.length && (s.start[at] == '+' || s.start[at] == '-');
}

static bool parse_word(span s, double *value)
{
    size_t sign = is_sign(s, 0);
    span word = {s.start + sign, s.length - sign};
    if (span_is(word, "inf") || span_is(word, ".inf") || span_is(word, "infinity")) {
        *value = s.start[0] == '-' ? -INFINITY : INFINITY;
        return true;
    }
    *value = NAN;
    return span_is(word, "nan") || span_is(word, ".nan");
}

bool number_parse(span s, char mark, double *value)
{
    size_t first = is_sign(s, 0);
    size_t point = skip_digits(s, first);
    bool has_point = point < s.length && s.start[point] == mark;
    size_t end = has_point ? skip_digits(s, point + 1) : point;
    if (end - first == (size_t)has_point) {
        return parse_word(s, value);
    }
    if (end < s.length && (s.start[end] == 'e' || s.start[end] == 'E')) {
        size_t exponent = end + 1 + is_sign(s, end + 1);
        size_t after = skip_digits(s, exponent);
        end = after > exponent ? after : end;
    }
    if (end != s.length || end >= MAX_NUMBER_BYTES) {
        return false;
    }
    char text[MAX_NUMBER_BYTES];
    memcpy(text, s.start, end);
    text[end] = '\0';
    if (has_point) {
        text[point] = '.';
    }
    *value = strtod(text, NULL);
    return true;
}

bool complex_parse(span s, double parts[2])
{
    char text[MAX_NUMBER_BYTES];
    if (s.length >= 2 && s.start[0] == '(' && s.start[s.length - 1] == ')') {
        s = (span){s.start + 1, s.length - 2};
    }
    s = span_trimmed(s);
    size_t length = 0;
    size_t split = 0; /* where the imaginary part starts */
    for (size_t i = 0; i < s.length; i++) {
        if (length == sizeof text) {
            return false;
        }
        if (is_sign(s, i) && length > 0 && text[length - 1] != 'e' && text[length - 1] != 'E') {
            split = length;
        }
        bool beside_sign = is_sign(s, i + 1) || (length > 0 && split == length - 1 && split > 0);
        if (s.start[i] != ' ' || !beside_sign) {
            text[length++] = s.start[i];
        }
    }
    parts[0] = parts[1] = 0;
    if (length == 0 || (text[length - 1] != 'i' && text[length - 1] != 'j')) {
        return number_parse(s, '.', &parts[0]);
    }
    return (split == 0 || number_parse((span){text, split}, '.', &parts[0])) &&
           number_parse((span){text + split, length - 1 - split}, '.', &parts[1]);
}

const char *number_cure(span s)
{
    double parts[2];
    if (number_parse(s, ',', parts)) {
        return "write it with a decimal point and no thousands separator";
    }
    if (complex_parse(s, parts) && parts[1] != 0) {
        return "only poles and zeros may be complex, and an frf";
    }
    return "write a plain number such as 0.05 or 1e-3, with no unit, separator or arithmetic";
}
