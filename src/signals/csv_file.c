#include "signals/csv_file.h"

#include "base/ascii.h"
#include "base/capacity.h"

#include <ctype.h>
#include <string.h>

/* A row of MAX_SAMPLES numbers fits with room to spare, and so do a spreadsheet's empty rows. */
enum { MAX_LINE_BYTES = 8 << 20, MAX_LINES = 1 << 22, PIECE_BYTES = 1 << 16 };

/* Titles and settings that start with a digit are not rows. */
enum { SPARE_ROWS = 10000 };

size_t csv_path_length(const char *name)
{
    for (const char *colon = strchr(name, ':'); colon != NULL; colon = strchr(colon + 1, ':')) {
        const char *extension = colon;
        while (extension > name && isalnum((unsigned char)extension[-1])) {
            extension--;
        }
        if (extension > name && extension[-1] == '.' && isalpha((unsigned char)*extension)) {
            return (size_t)(colon - name);
        }
    }
    return strlen(name);
}

size_t mat_path_length(const char *name)
{
    for (const char *dot = strchr(name, '.'); dot != NULL; dot = strchr(dot + 1, '.')) {
        if (ascii_alike(dot, ".mat", 4) && (dot[4] == '\0' || dot[4] == ':')) {
            return (size_t)(dot + 4 - name);
        }
    }
    return 0;
}

/* Also "/dev/stdin:x" and "log:x", if there is such a file. */
static size_t path_length(arena *a, const char *name)
{
    if (file_exists(name)) {
        return strlen(name);
    }
    for (const char *colon = strchr(name, ':'); colon != NULL; colon = strchr(colon + 1, ':')) {
        if (file_exists(arena_printf(a, "%.*s", (int)(colon - name), name))) {
            return (size_t)(colon - name);
        }
    }
    return csv_path_length(name);
}

typedef struct {
    size_t max_rows;
    size_t rows; /* lines that start as a number does */
    size_t feeds, returns;
    size_t run; /* bytes since the last of either */
} line_count;

static void count_lines(arena *a, line_count *n, span bytes, const char *context)
{
    for (size_t i = 0; i < bytes.length; i++) {
        char c = bytes.start[i];
        n->feeds += c == '\n';
        n->returns += c == '\r';
        n->rows += n->run == 0 && (c == '-' || (c >= '0' && c <= '9'));
        n->run = c == '\n' || c == '\r' ? 0 : n->run + 1;
        if (n->run > MAX_LINE_BYTES) {
            arena_raise(a, EILC_INVALID,
                        "%s: a row passes the limit of %d MiB, and a trial has at most %d samples; "
                        "shorten it, with one row for each sample",
                        context, MAX_LINE_BYTES >> 20, MAX_SAMPLES);
        }
    }
    if (n->feeds > MAX_LINES || n->returns > MAX_LINES || n->rows > n->max_rows + SPARE_ROWS) {
        arena_raise(a, EILC_INVALID,
                    "%s: the file passes the limit of %zu rows of numbers; shorten the trial or "
                    "sample it more slowly",
                    context, n->max_rows);
    }
}

/* Refuses a file that cannot be a table before it takes up memory. False for a pipe. */
static bool look_ahead(arena *a, const char *path, line_count *n, const char *context)
{
    file_facts facts;
    if (file_examine(path, &facts) != 0 || facts.type != FILE_IS_PLAIN) {
        return false;
    }
    if (facts.size > MAX_LINES && facts.size <= MAX_TABLE_BYTES) {
        arena_mark mark = arena_save(a);
        open_file *file = text_file_open(a, path, context);
        char *piece = arena_alloc(a, PIECE_BYTES, 1);
        size_t count = 0;
        for (uint64_t at = 0; file_read_at(file, at, piece, PIECE_BYTES, &count) == 0 && count > 0;
             at += count) {
            if (at == 0) {
                text_refuse_other_formats(a, (span){piece, count}, path);
            }
            count_lines(a, n, (span){piece, count}, context);
        }
        arena_release(a, mark, NULL);
    }
    return true;
}

table csv_read(arena *a, const char *name, const char *context, csv_options options)
{
    size_t length = path_length(a, name);
    const char *path = arena_printf(a, "%.*s", (int)length, name);
    context = *context == '\0' ? path : arena_printf(a, "%s: %s", context, path);
    line_count n = {.max_rows = options.max_rows == 0 ? MAX_SAMPLES : options.max_rows};
    bool looked = look_ahead(a, path, &n, context);
    arena_mark mark = arena_save(a);
    span bytes = text_file_read(a, path, MAX_TABLE_BYTES, context);
    if (!looked) {
        count_lines(a, &n, bytes, context);
    }
    span text = text_decode(a, bytes, path);
    arena_release(a, mark, text.start);
    table t = csv_parse(a, text, path, options);
    t.chosen = name[length] == ':' && name[length + 1] != '\0' ? name + length + 1 : NULL;
    return t;
}
