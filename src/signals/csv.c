#include "signals/csv.h"

#include "base/capacity.h"
#include "signals/csv_dialect.h"
#include "signals/number.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

/* A wider table is a matrix or a signal in rows, and needs no names. */
enum { MAX_NAMED_COLUMNS = 8 * MAX_CHANNELS };

typedef struct {
    arena *a;
    const char *name;
    csv_dialect dialect;
    csv_lines first;    /* the first row of numbers */
    span above, header; /* the line before it, and the line that may name the columns */
    size_t above_number;
    size_t rows, left, right; /* columns `left` to `right` − 1 hold the numbers */
} sheet;

typedef struct {
    span rest;
    char delimiter;
    bool done;
} cells;

static cells cells_of(const sheet *s, span line)
{
    char delimiter = s->dialect.delimiter;
    return (cells){delimiter == ' ' ? span_trimmed(line) : line, delimiter, line.length == 0};
}

/* Gives the cell without its quotes and the blanks around it. */
static bool next_cell(cells *c, span *cell)
{
    if (c->done) {
        return false;
    }
    size_t length = 0;
    for (bool quoted = false; length < c->rest.length; length++) {
        char next = c->rest.start[length];
        if (!quoted && (next == c->delimiter || (c->delimiter == ' ' && next == '\t'))) {
            break;
        }
        quoted ^= next == '"';
    }
    *cell = span_trimmed((span){c->rest.start, length});
    if (cell->length >= 2 && cell->start[0] == '"' && cell->start[cell->length - 1] == '"') {
        *cell = span_trimmed((span){cell->start + 1, cell->length - 2});
    }
    c->done = length == c->rest.length;
    if (!c->done) {
        c->rest = (span){c->rest.start + length + 1, c->rest.length - length - 1};
        c->rest = c->delimiter == ' ' ? span_trimmed(c->rest) : c->rest;
    }
    return true;
}

/* Whether the cell is a number or a damaged one, such as 0.5x, O.5 or #N/A, and not a heading such
 * as r1, 1/s or "2024 trial". */
static bool resembles_number(span cell)
{
    size_t letters = 0;
    size_t digits = 0;
    bool fraction = false;
    for (size_t i = 0; i < cell.length; i++) {
        unsigned char c = (unsigned char)cell.start[i];
        letters += isalpha(c) || c >= 0xC0;
        digits += isdigit(c) != 0;
        fraction |= i > 0 && isdigit(c) && (cell.start[i - 1] == '.' || cell.start[i - 1] == ',');
    }
    double value = 0;
    if (number_parse(cell, '.', &value) || csv_is_missing(cell) ||
        (cell.length > 1 && cell.start[0] == '#' && isupper((unsigned char)cell.start[1]))) {
        return true;
    }
    if (digits == 0 || letters > 2 ||
        (letters > 0 && memchr(cell.start, '/', cell.length) != NULL)) {
        return false;
    }
    return !isalpha((unsigned char)cell.start[0]) || (letters == 1 && fraction);
}

typedef struct {
    size_t cells, filled, resembling;
    size_t leading; /* numbers before any text */
} census;

static census count_cells(const sheet *s, span line)
{
    census n = {0};
    span cell;
    for (cells c = cells_of(s, line); next_cell(&c, &cell); n.cells++) {
        double value = 0;
        n.filled += cell.length > 0;
        bool number = number_parse(cell, s->dialect.mark, &value);
        n.leading += number && n.leading + 1 == n.filled;
        n.resembling += number || resembles_number(cell);
    }
    return n;
}

/* Of a run of full lines of text, the first names the columns and the rest give their units. */
static bool find_first_row(sheet *s, span text)
{
    census before = {0};
    for (csv_lines lines = {.rest = text}; csv_next_line(&lines);) {
        census n = count_cells(s, lines.line);
        bool notes =
            n.leading == n.resembling && before.resembling == 0 && before.filled >= n.filled;
        if (n.leading > 0 && (n.leading == n.filled || notes)) {
            s->first = lines;
            return true;
        }
        bool units = n.cells > 1 && n.cells == before.cells && before.filled >= n.filled &&
                     before.filled > 1 && before.resembling == 0 && lines.blanks == 0;
        s->header = units ? s->header : lines.line;
        s->above = lines.line;
        s->above_number = lines.number;
        before = n;
    }
    return false;
}

static double read_number(const sheet *s, span cell, size_t line, size_t col)
{
    double value = 0;
    if (cell.length == 0) {
        arena_raise(s->a, EILC_INVALID,
                    "%s:%zu: row %zu has an empty cell in column %zu; fill it in", s->name, line,
                    line, col + 1);
    }
    bool number = number_parse(cell, s->dialect.mark, &value);
    if (!number || !isfinite(value)) {
        const char *cure =
            number || csv_is_missing(cell) ? "put the value there" : number_cure(cell);
        arena_raise(s->a, EILC_INVALID,
                    "%s:%zu: row %zu has '%s' in column %zu, which is not a %snumber; %s", s->name,
                    line, line, excerpt(s->a, cell), col + 1, number ? "finite " : "", cure);
    }
    return value;
}

static void require_numbers(const sheet *s, span line, size_t number)
{
    span cell;
    size_t col = 0;
    for (cells c = cells_of(s, line); next_cell(&c, &cell); col++) {
        if (cell.length > 0) {
            read_number(s, cell, number, col);
        }
    }
}

/* Text to the right of the numbers is a note, if the header names its column. */
static void measure(sheet *s)
{
    size_t named = s->dialect.delimiter == ' ' ? 0 : count_cells(s, s->header).filled;
    s->left = SIZE_MAX;
    csv_lines lines = s->first;
    do {
        span cell;
        size_t col = 0;
        for (cells c = cells_of(s, lines.line); next_cell(&c, &cell); col++) {
            bool inside = col >= s->left && col < s->right;
            bool note = col >= s->right && col < named && s->right > 0 && !resembles_number(cell);
            if (cell.length > 0 && !inside && !note) {
                s->left = col < s->left ? col : s->left;
                s->right = col >= s->right ? col + 1 : s->right;
            }
        }
        s->rows++;

        if (s->rows > MAX_MATRIX_ENTRIES / (s->right - s->left)) {
            arena_raise(s->a, EILC_INVALID,
                        "%s:%zu: the table passes the limit of %d numbers; shorten it", s->name,
                        lines.number, MAX_MATRIX_ENTRIES);
        }
    } while (csv_next_line(&lines));
}

/* A first row with a fault in it must not pass for a header. */
static void check_line_above(const sheet *s)
{
    census n = count_cells(s, s->above);
    if (n.cells > 0 && n.filled == 0) {
        read_number(s, (span){"", 0}, s->above_number, 0);
    }
    if (n.resembling > 0 && (n.cells >= s->right || n.resembling == n.filled)) {
        require_numbers(s, s->above, s->above_number);
    }
}

/* A row of empty cells is saved as a blank one. Only a file that has the same gap after every row
 * is free of doubt. */
static const char *gap_warning(const sheet *s)
{
    csv_lines lines = s->first;
    size_t usual = SIZE_MAX;
    size_t first_gap = 0;
    while (csv_next_line(&lines)) {
        first_gap = first_gap == 0 && lines.blanks > 0 ? lines.number - 1 : first_gap;
        if (usual != SIZE_MAX && lines.blanks != usual) {
            return arena_printf(s->a,
                                "row %zu of %s is blank and was skipped; if it is an empty "
                                "cell, fill it in, for the samples after it now come early",
                                lines.blanks > usual ? lines.number - 1 : first_gap, s->name);
        }
        usual = lines.blanks;
    }
    return NULL;
}

static void read_row(const sheet *s, const csv_lines *at, double *out)
{
    cells c = cells_of(s, at->line);
    for (size_t col = 0; col < s->right; col++) {
        span cell;
        if (!next_cell(&c, &cell)) {
            arena_raise(s->a, EILC_INVALID,
                        "%s:%zu: row %zu has %zu cell%s, but others have %zu; give every row the "
                        "same number",
                        s->name, at->number, at->number, col, plural(col), s->right);
        }
        if (col >= s->left) {
            out[col - s->left] = read_number(s, cell, at->number, col);
        }
    }
}

static const char **read_names(const sheet *s)
{
    census n = count_cells(s, s->header);
    if (n.cells < s->right || (s->dialect.delimiter == ' ' && n.cells > s->right) ||
        s->right > MAX_NAMED_COLUMNS) {
        return NULL;
    }
    const char **names = arena_alloc(s->a, s->right, sizeof *names);
    cells c = cells_of(s, s->header);
    span cell;
    for (size_t col = 0; col < s->right && next_cell(&c, &cell); col++) {
        names[col] = excerpt(s->a, cell);
    }
    return names + s->left;
}

/* pandas heads unnamed columns 0, 1, 2, ..., and writes every value with a point or an exponent. */
static bool numbers_head_columns(const sheet *s, mat m)
{
    for (size_t col = 0; col < m.cols; col++) {
        if (m.v[col] != (double)col) {
            return false;
        }
    }
    csv_lines lines = s->first;
    bool whole_with_point = false;
    for (size_t row = 0; row < m.rows; row++, csv_next_line(&lines)) {
        span cell;
        for (cells c = cells_of(s, lines.line); next_cell(&c, &cell);) {
            if ((strspn(cell.start, "-0123456789") >= cell.length) != (row == 0)) {
                return false;
            }
            whole_with_point |= cell.length > 2 &&
                                memcmp(cell.start + cell.length - 2, ".0", 2) == 0 &&
                                (row == 1 || m.cols > 1);
        }
    }
    return whole_with_point;
}

static table read_sheet(sheet *s)
{
    measure(s);
    check_line_above(s);
    table t = {.values = mat_zeros(s->a, s->rows, s->right - s->left), .from_csv = true};
    csv_lines lines = s->first;
    for (size_t row = 0; row < s->rows; row++, csv_next_line(&lines)) {
        read_row(s, &lines, &AT(t.values, row, 0));
    }
    t.warning = gap_warning(s);
    if (s->above.length == 0 && numbers_head_columns(s, t.values)) {
        arena_raise(s->a, EILC_INVALID,
                    "%s:%zu: '%s' may be values or the columns' numbers, as pandas writes them; "
                    "remove it, or put a header of names above the values",
                    s->name, s->first.number, excerpt(s->a, s->first.line));
    }
    t.names = read_names(s);
    return t;
}

/* The text with blanks over the label and delimiter that start each line, as in "r,0,0.1,0.2". */
static span without_row_labels(const sheet *s, span text)
{
    char *copy = arena_copy(s->a, text.start, text.length + 1, 1);
    for (csv_lines lines = {.rest = text}; csv_next_line(&lines);) {
        cells c = cells_of(s, lines.line);
        span label;
        if (next_cell(&c, &label) && !c.done && label.length > 0 && !resembles_number(label)) {
            memset(copy + (lines.line.start - text.start), ' ',
                   (size_t)(c.rest.start - lines.line.start));
        }
    }
    return (span){copy, text.length};
}

table csv_parse(arena *a, span text, const char *name, size_t columns)
{
    sheet s = {.a = a, .name = name, .dialect = csv_detect(a, text, name, columns)};
    if (find_first_row(&s, text)) {
        return read_sheet(&s);
    }
    census last = count_cells(&s, s.above);
    if (last.resembling > 2 && last.cells > s.above_number) {
        span bare = without_row_labels(&s, text);
        sheet rows = {.a = a, .name = name, .dialect = csv_detect(a, bare, name, columns)};
        if (find_first_row(&rows, bare)) {
            return read_sheet(&rows);
        }
    }
    if (last.resembling > 0) {
        require_numbers(&s, s.above, s.above_number);
    }
    arena_raise(
        a, EILC_INVALID,
        "%s: the file has no row of numbers; give plain numbers, with commas between the columns",
        name);
}
