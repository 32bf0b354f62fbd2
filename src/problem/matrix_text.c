#include "problem/matrix_text.h"

#include "base/capacity.h"
#include "signals/number.h"

#include <string.h>

typedef struct {
    arena *a;
    const char *context;
    const char *at, *end;
    bool allow_complex;
    size_t rows, cols, filled; /* complete rows, their length, and entries in the open row */
    mat real, imaginary;       /* empty during the pass that finds the size */
} scanner;

static bool sees(const scanner *s, const char *characters)
{
    return s->at < s->end && *s->at != '\0' && strchr(characters, *s->at) != NULL;
}

static bool sees_continuation(const scanner *s)
{
    return s->end - s->at >= 3 && memcmp(s->at, "...", 3) == 0;
}

/* Spaces, comments and "...", which joins a line to the next. */
static void skip_blanks(scanner *s)
{
    for (;;) {
        if (sees(s, " \t")) {
            s->at++;
        } else if (sees(s, "%")) {
            const char *newline = memchr(s->at, '\n', (size_t)(s->end - s->at));
            s->at = newline == NULL ? s->end : newline;
        } else if (sees_continuation(s)) {
            s->at += 3;
            while (sees(s, " \t")) {
                s->at++;
            }
            s->at += sees(s, "\n");
        } else {
            return;
        }
    }
}

static void skip_word(scanner *s)
{
    while (s->at < s->end && !sees(s, " \t\n,;]%") && !sees_continuation(s)) {
        s->at++;
    }
}

/* As in MATLAB, "1 -2" is two entries and "1 - 2i" is one. */
static span next_entry(scanner *s)
{
    const char *start = s->at;
    skip_word(s);
    if (s->end - s->at > 3 && (memcmp(s->at, " + ", 3) == 0 || memcmp(s->at, " - ", 3) == 0)) {
        s->at += 3;
        skip_word(s);
    }
    return (span){start, (size_t)(s->at - start)};
}

static void read_entry(scanner *s)
{
    span entry = next_entry(s);
    double parts[2] = {0, 0};
    if (!(s->allow_complex ? complex_parse(entry, parts) : number_parse(entry, '.', parts))) {
        arena_raise(s->a, EILC_INVALID, "%s has '%s' in row %zu, which is not a number; %s",
                    s->context, excerpt(s->a, entry), s->rows + 1, number_cure(entry));
    }
    size_t index = s->rows * s->cols + s->filled++;
    if (index >= MAX_MATRIX_ENTRIES) {
        arena_raise(s->a, EILC_INVALID, "%s has more than the limit of %d entries; make it smaller",
                    s->context, MAX_MATRIX_ENTRIES);
    }
    if (s->real.v != NULL) {
        s->real.v[index] = parts[0];
    }
    if (s->imaginary.v != NULL) {
        s->imaginary.v[index] = parts[1];
    }
}

static void end_row(scanner *s)
{
    if (s->filled == 0) {
        return;
    }
    if (s->rows > 0 && s->filled != s->cols) {
        arena_raise(s->a, EILC_INVALID,
                    "%s has %zu value%s in row %zu, but %zu in row 1; give every row the same "
                    "number",
                    s->context, s->filled, plural(s->filled), s->rows + 1, s->cols);
    }
    s->cols = s->filled;
    s->rows++;
    s->filled = 0;
}

static void read_rows(scanner *s)
{
    bool after_entry = false;
    for (skip_blanks(s); s->at < s->end && !sees(s, "]"); skip_blanks(s)) {
        if (!sees(s, ",;\n")) {
            read_entry(s);
            after_entry = true;
            continue;
        }
        if (!sees(s, ",")) {
            end_row(s);
        } else if (!after_entry) {
            arena_raise(s->a, EILC_INVALID,
                        "%s has a comma with no value before it in row %zu; add the value or "
                        "remove the comma",
                        s->context, s->rows + 1);
        }
        s->at++;
        after_entry = false;
    }
    end_row(s);
}

/* Returns whether the matrix is transposed. */
static bool read_matrix(scanner *s)
{
    bool bracketed = sees(s, "[");
    s->at += bracketed;
    read_rows(s);
    if (bracketed != sees(s, "]")) {
        arena_raise(s->a, EILC_INVALID, "%s has unmatched brackets; write it as [1 2; 3 4]",
                    s->context);
    }
    s->at += bracketed;
    bool transposed = sees(s, "'");
    s->at += transposed;
    for (skip_blanks(s); sees(s, ";\n"); skip_blanks(s)) {
        s->at++;
    }
    if (s->at < s->end) {
        arena_raise(s->a, EILC_INVALID,
                    "%s has '%s' after its closing bracket; write one matrix of plain numbers, as "
                    "in [1 2; 3 4]",
                    s->context, excerpt(s->a, (span){s->at, (size_t)(s->end - s->at)}));
    }
    return transposed;
}

mat matrix_text_parse(arena *a, span text, const char *context, mat *imaginary)
{
    text = span_trimmed(text);
    scanner fill = {.a = a,
                    .context = context,
                    .at = text.start,
                    .end = text.start + text.length,
                    .allow_complex = imaginary != NULL};
    scanner size = fill;
    read_matrix(&size);
    fill.real = mat_zeros(a, size.rows, size.cols);
    if (imaginary != NULL) {
        fill.imaginary = mat_zeros(a, size.rows, size.cols);
    }
    bool transposed = read_matrix(&fill);
    if (imaginary != NULL) { /* MATLAB's ' conjugates */
        *imaginary =
            transposed ? mat_scaled(a, mat_transpose(a, fill.imaginary), -1) : fill.imaginary;
    }
    return transposed ? mat_transpose(a, fill.real) : fill.real;
}
