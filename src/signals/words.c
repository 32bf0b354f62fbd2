#include "signals/words.h"

#include "base/ascii.h"

#include <ctype.h>
#include <string.h>

bool word_listed(const char *list, span word)
{
    for (size_t length = 0; *list != '\0'; list += length + 1) {
        length = strcspn(list, " ");
        if (length == word.length && ascii_alike(list, word.start, length)) {
            return true;
        }
    }
    return false;
}

bool has_stem(const char *stems, span s)
{
    size_t length = 0;
    for (const char *stem = stems; *stem != '\0'; stem += length + 1) {
        length = strcspn(stem, " ");
        for (size_t at = 0; at + length <= s.length; at++) {
            if (ascii_alike(s.start + at, stem, length)) {
                return true;
            }
        }
    }
    return false;
}

double unit_size(const unit_names *units, span word)
{
    while (units->words != NULL && !word_listed(units->words, word)) {
        units++;
    }
    return units->size;
}

span span_after(span s, size_t count)
{
    return count == 0 ? s : (span){s.start + count, s.length - count};
}

static bool is_letter(char c)
{
    return isalpha((unsigned char)c) || (unsigned char)c >= 0x80;
}

bool next_word(span *rest, span *word)
{
    while (rest->length > 0 && !is_letter(rest->start[0])) {
        *rest = span_after(*rest, 1);
    }
    const char *c = rest->start;
    size_t length = 0;
    while (length < rest->length && is_letter(c[length]) &&
           !(length > 1 && isupper((unsigned char)c[length]) &&
             islower((unsigned char)c[length - 1]))) {
        length++;
    }
    *word = (span){c, length};
    *rest = span_after(*rest, length);
    return length > 0;
}

span cut_brackets(span *s)
{
    static const char *const pairs[][2] = {
        {"(", ")"}, {"[", "]"}, {"{", "}"}, {"<", ">"}, {"（", "）"}};
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++) {
        size_t width = strlen(pairs[i][0]);
        if (s->length < 2 * width ||
            memcmp(s->start + s->length - width, pairs[i][1], width) != 0) {
            continue;
        }
        for (size_t at = s->length - 2 * width + 1; at-- > 0;) {
            if (memcmp(s->start + at, pairs[i][0], width) == 0) {
                span inside = {s->start + at + width, s->length - at - 2 * width};
                *s = span_trimmed((span){s->start, at});
                return span_trimmed(inside);
            }
        }
    }
    return (span){"", 0};
}

bool has_word(const char *list, span s)
{
    for (span word; next_word(&s, &word);) {
        if (word_listed(list, word)) {
            return true;
        }
    }
    return false;
}
