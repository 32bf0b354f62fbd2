/* Text as people save it, and pieces of it for messages. */
#ifndef EILC_SIGNALS_TEXT_H
#define EILC_SIGNALS_TEXT_H

#include "base/arena.h"
#include "base/helpers.h"
#include "os/file.h"

typedef struct {
    const char *start;
    size_t length;
} span;

span span_of(const char *text);
span span_trimmed(span s);
bool span_equals(span x, span y);
bool span_is(span s, const char *word); /* whatever the case */

/* A file for reading, which the arena closes. Messages start with `context`. */
open_file *text_file_open(arena *a, const char *path, const char *context);

/* The bytes of a file of at most `limit`. */
span text_file_read(arena *a, const char *path, size_t limit, const char *context);

/* Raises, with the way to get a CSV file, if the bytes start as a known binary format does. */
void text_refuse_other_formats(arena *a, span bytes, const char *name);

/* From UTF-8, UTF-16, UTF-32 or else Latin-1, to UTF-8 that ends in a NUL, with no byte-order mark.
 * Every line ends in \n, and typographic spaces and minus signs become plain ones. */
span text_decode(arena *a, span bytes, const char *name);

/* A short start of the text, with no control characters. */
const char *excerpt(arena *a, span s);

#endif
