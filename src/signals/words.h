/* The words of a heading. A list is of words with a blank after each, which match in any ASCII
 * case. */
#ifndef EILC_SIGNALS_WORDS_H
#define EILC_SIGNALS_WORDS_H

#include "signals/text.h"

/* An array of these ends with NULL words. */
typedef struct {
    const char *words;
    double size;
} unit_names;

bool word_listed(const char *list, span word);

/* Whether the text has one of the list as a word, or also inside a longer word. */
bool has_word(const char *list, span s);
bool has_stem(const char *stems, span s);

/* 0 if the word is none of the units. */
double unit_size(const unit_names *units, span word);

span span_after(span s, size_t count);

/* Takes the next run of letters from `rest`. A capital after a small letter starts a new word,
 * but for the S of "mS". */
bool next_word(span *rest, span *word);

/* Parts "Time (ms)" into "Time" and "ms". Without brackets, the inside is empty. */
span cut_brackets(span *s);

#endif
