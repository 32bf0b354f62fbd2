#include "signals/csv.h"

#include "base/capacity.h"
#include "signals/csv_complex.h"
#include "signals/csv_header.h"
#include "signals/csv_sheet.h"
#include "signals/number.h"
#include "signals/sampling.h"
#include "signals/time_words.h"
#include "signals/words.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

/* A signal in one row, with its label. */
enum { MAX_COLUMNS = MAX_SAMPLES + 1 };

static csv_cells cells_of(const sheet *s, span line)
{
    return csv_cells_of(line, s->dialect.delimiter);
}

static void require_numbers(const sheet *s, const csv_lines *at)
{
    span cell;
    size_t col = 1;
    for (csv_cells c = cells_of(s, at->line); csv_next_cell(&c, &cell); col++) {
        double value = 0;
        if (cell.length > 0 && (!number_parse(cell, s->dialect.mark, &value) || !isfinite(value))) {
            table_fail_cell(s->a, s->name, at->number, col, cell);
        }
    }
}

/* TwinCAT ends its files with EOF. */
static bool next_row(const sheet *s, csv_lines *lines)
{
    if (!csv_next_line(lines)) {
        return false;
    }
    csv_lines after = *lines;
    return !span_is(sheet_first_cell(s, lines->line), "EOF") || csv_next_line(&after);
}

static void check_size(const sheet *s, size_t line)
{
    if (s->rows > s->options.max_rows) {
        arena_raise(s->a, EILC_INVALID,
                    "%s:%zu: the file passes the limit of %zu rows of numbers; shorten the trial "
                    "or sample it more slowly",
                    s->name, line, s->options.max_rows);
    }
    if (s->right > MAX_COLUMNS) {
        arena_raise(s->a, EILC_INVALID,
                    "%s:%zu: the row passes the limit of %d numbers; shorten the trial or sample "
                    "it more slowly",
                    s->name, line, MAX_SAMPLES);
    }
    if (s->rows > MAX_MATRIX_ENTRIES / (s->right - s->left)) {
        arena_raise(s->a, EILC_INVALID,
                    "%s:%zu: the table passes the limit of %d numbers; shorten it", s->name, line,
                    MAX_MATRIX_ENTRIES);
    }
}

static bool is_spare(const sheet *s, size_t row)
{
    return s->options.needed > 0 && row >= s->options.needed;
}

/* Text to the right of the numbers is a note, if the header names its column. */
static void measure(sheet *s)
{
    size_t named = s->dialect.delimiter == ' ' ? 0 : s->named;
    s->left = SIZE_MAX;
    csv_lines lines = s->first;
    do {
        span cell;
        size_t col = 0;
        for (csv_cells c = cells_of(s, lines.line);
             !is_spare(s, s->rows) && csv_next_cell(&c, &cell); col++) {
            if (cell.length == 0 || (col >= s->left && col < s->right)) {
                continue;
            }
            bool note = col >= s->right && col < named && s->right > 0 &&
                        !csv_resembles_number(cell) &&
                        !(s->rows == 0 && sheet_starts_stamps(s, lines, col));
            if (!note) {
                s->left = col < s->left ? col : s->left;
                s->right = col >= s->right ? col + 1 : s->right;
            }
        }
        s->rows++;
        check_size(s, lines.number);
    } while (next_row(s, &lines));
}

/* Blank lines between the first two rows. */
static size_t spacing(const sheet *s)
{
    csv_lines second = s->first;
    return csv_next_line(&second) ? second.blanks : 0;
}

/* A name, and then a value. */
static bool is_setting(const sheet *s, span line)
{
    span key = sheet_first_cell(s, line);
    return key.length > 0 && !csv_resembles_number(key) &&
           csv_count(line, s->dialect).resembling > 0;
}

/* A first row with a fault in it must not pass for a header or a setting. So a setting must be set
 * apart by a blank line, follow another, or be one that is known. */
static bool above_is_no_row(const sheet *s)
{
    char delimiter = s->dialect.delimiter;
    span line = s->above.line;
    span key = sheet_first_cell(s, line);
    if (csv_is_numbered_header(line, delimiter)) {
        return true;
    }
    if (!is_setting(s, line) || s->left > 0) {
        return false;
    }
    csv_cells c = cells_of(s, line);
    bool over_numbers = false;
    span cell;
    for (size_t col = 0; col < s->right && csv_next_cell(&c, &cell); col++) {
        over_numbers |= csv_resembles_number(cell);
    }
    return !over_numbers || s->first.blanks > spacing(s) ||
           step_stated_by(key, csv_cell_at(line, delimiter, 1)).step != 0 ||
           (is_setting(s, s->higher.line) &&
            !span_equals(key, sheet_first_cell(s, s->higher.line)));
}

static void check_line_above(const sheet *s)
{
    csv_census n = csv_count(s->above.line, s->dialect);
    if (n.cells > 0 && n.filled == 0) {
        table_fail_cell(s->a, s->name, s->above.number, 1, (span){"", 0});
    }
    if (n.resembling > 0 && (n.cells >= s->right || n.resembling == n.filled) &&
        !above_is_no_row(s)) {
        require_numbers(s, &s->above);
    }
}

/* A row of empty cells is saved as a blank one. Only a file that has the same gap after every row
 * is free of doubt. */
static const char *gap_warning(const sheet *s)
{
    csv_lines lines = s->first;
    size_t usual = SIZE_MAX;
    size_t first_gap = 0;
    while (next_row(s, &lines)) {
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

/* Blames the row that differs from most: the short one, or one that a stray separator widens. */
static _Noreturn void fail_ragged(const sheet *s, const csv_lines *at, size_t cells)
{
    size_t wide_rows = 0;
    csv_lines wide = *at;
    csv_lines lines = s->first;
    do {
        if (csv_count(lines.line, s->dialect).reach >= s->right && wide_rows++ == 0) {
            wide = lines;
        }
    } while (next_row(s, &lines));
    if (2 * wide_rows < s->rows) {
        arena_raise(s->a, EILC_INVALID,
                    "%s:%zu: row %zu, '%s', has %zu cells, but others have %zu; give every row the "
                    "same number, and no thousands separator",
                    s->name, wide.number, wide.number, excerpt(s->a, span_trimmed(wide.line)),
                    s->right, cells);
    }
    lines = *at;
    arena_raise(s->a, EILC_INVALID, "%s:%zu: row %zu has %zu cell%s, but others have %zu; %s",
                s->name, at->number, at->number, cells, plural(cells), s->right,
                next_row(s, &lines)
                    ? "give every row the same number"
                    : "save the file again if it was cut short, or put # before a note");
}

/* Not a number, nor a damaged one, nor one with a unit, nor one as in "np.float64(0.5)". */
static bool is_words(span cell)
{
    span name = cell;
    double value = 0;
    if (number_parse(cut_brackets(&name), '.', &value) && has_word("float int ", name)) {
        return false;
    }
    return cell.length == 0 || is_date(cell) || csv_is_missing(cell) ||
           (!csv_resembles_number(cell) && strspn(cell.start, "+-.0123456789") == 0);
}

/* The first row decides whether a column holds time stamps. `before` is the last row's value. */
static double read_cell(const sheet *s, table_column *c, span cell, const double *before)
{
    double value = 0;
    time_stamp stamp;
    if (!c->stamps && number_parse(cell, s->dialect.mark, &value) && isfinite(value)) {
        c->aside = false;
        return value;
    }
    if (s->options.signal && (before == NULL || c->stamps) && time_stamp_parse(cell, &stamp)) {
        c->stamps = true;
        c->aside = false;
        bool wraps = before != NULL && stamp.period > 0;
        return wraps ? *before + remainder(stamp.seconds - *before, stamp.period) : stamp.seconds;
    }
    c->aside = c->aside && is_words(cell);
    return NAN;
}

static void note_unit(const sheet *s, const csv_lines *at, table_column *c, span unit)
{
    if (c->unit.start != NULL && !span_equals(c->unit, unit)) {
        arena_raise(s->a, EILC_INVALID,
                    "%s:%zu: row %zu has another unit in column %zu than the rows above; save the "
                    "column in one unit",
                    s->name, at->number, at->number, c->number);
    }
    c->unit = unit;
}

/* False for a spare row with too few cells, or with more than the first row and the header. */
static bool read_row(const sheet *s, const csv_lines *at, table *t, size_t row, size_t most)
{
    csv_cells c = cells_of(s, at->line);
    span cell;
    size_t col = 0;
    for (; col < s->right && csv_next_cell(&c, &cell); col++) {
        if (col < s->left) {
            continue;
        }
        size_t j = col - s->left;
        table_column spare = t->columns[j];
        double *value = &AT(t->values, row, j);
        *value = read_cell(s, is_spare(s, row) ? &spare : &t->columns[j], cell,
                           row == 0 ? NULL : value - t->values.cols);
        if (s->original != NULL && isfinite(*value)) {
            const char *after = s->original + (cell.start + cell.length - s->text.start);
            AT(t->imaginary, row, j) = csv_imaginary_part(after);
            note_unit(s, at, &t->columns[j], csv_unit_at(after));
        }
    }
    if (col < s->right && !is_spare(s, row)) {
        fail_ragged(s, at, col);
    }
    bool sound = col == s->right;
    for (; is_spare(s, row) && csv_next_cell(&c, &cell); col++) {
        sound &= col < most || cell.length == 0;
    }
    return sound;
}

static void read_rows(const sheet *s, table *t)
{
    table_row *rows = arena_alloc(s->a, s->rows, sizeof *rows);
    size_t cells = csv_count(s->first.line, s->dialect).cells;
    csv_lines lines = s->first;
    for (size_t row = 0; row < s->rows; row++, csv_next_line(&lines)) {
        bool sound = read_row(s, &lines, t, row, cells > s->named ? cells : s->named);
        rows[row] = (table_row){lines.number, lines.line, !sound};
        for (size_t col = 0; !sound && col < t->values.cols; col++) {
            AT(t->values, row, col) = NAN;
        }
    }
    t->rows = rows;
}

/* A column is set aside if the header or all rows vouch for its words, or if it is wholly empty.
 * A timer's preset, such as T#5s in every row, counts as a word. */
static void settle_asides(const sheet *s, table *t)
{
    csv_cells cells = cells_of(s, s->first.line);
    span cell;
    for (size_t col = 0; col < s->right && csv_next_cell(&cells, &cell); col++) {
        if (col >= s->left) {
            table_column *c = &t->columns[col - s->left];
            const track k = track_in(t->values, col - s->left);
            const bool preset =
                c->stamps && isalpha((unsigned char)cell.start[0]) && track_steps_by(k, 0);
            c->stamps &= !preset;
            c->aside |= preset;
            c->aside &= cell.length == 0 ? c->headings[0].length == 0
                                         : (t->headed || s->worded) && !csv_is_missing(cell);
        }
    }
}

typedef enum { NOT_PANDAS, MAYBE_PANDAS, LIKE_PANDAS } likeness;

/* pandas heads unnamed columns 0, 1, 2, ..., and writes a column either as whole numbers or with a
 * point or an exponent in every value. */
static likeness pandas_likeness(const sheet *s)
{
    if (s->above.line.length > 0 || s->rows < 2 ||
        !csv_counts_columns(s->first.line, s->dialect.delimiter, 0)) {
        return NOT_PANDAS;
    }
    bool *whole = arena_alloc(s->a, s->right, sizeof *whole);
    bool any_whole = false;
    bool whole_with_point = false;
    csv_lines lines = s->first;
    for (size_t row = 1; row < s->rows && next_row(s, &lines); row++) {
        csv_cells c = cells_of(s, lines.line);
        span cell;
        for (size_t col = 0; col < s->right && csv_next_cell(&c, &cell); col++) {
            bool plain = strspn(cell.start, "-0123456789") >= cell.length;
            if (row > 1 && plain != whole[col]) {
                return NOT_PANDAS;
            }
            whole[col] = plain;
            any_whole |= plain;
            whole_with_point |= cell.length > 2 &&
                                memcmp(cell.start + cell.length - 2, ".0", 2) == 0 &&
                                (row == 1 || s->right > 1);
        }
    }
    return whole_with_point && !any_whole ? LIKE_PANDAS : MAYBE_PANDAS;
}

void csv_fail_counting_row(arena *a, const char *name, size_t line)
{
    arena_raise(a, EILC_INVALID,
                "%s:%zu: row %zu may be values or the columns' numbers, as pandas writes them; "
                "remove it, or put a header of names above the values",
                name, line, line);
}

/* In a single column, "about 0.5" right below the name may be a sample as well as a heading. */
static const char *heading_warning(const sheet *s)
{
    span line = span_trimmed(s->above.line);
    span last = {line.start + line.length, 0};
    while (last.length < line.length && last.start[-1] != ' ') {
        last = (span){last.start - 1, last.length + 1};
    }
    double value = 0;
    if (s->dialect.delimiter != '\n' || s->higher.line.length == 0 || s->first.blanks > 0 ||
        strcspn(line.start, ":=") < line.length || !number_parse(last, s->dialect.mark, &value) ||
        memchr(last.start, s->dialect.mark, last.length) == NULL) {
        return NULL;
    }
    return arena_printf(s->a,
                        "row %zu of %s, '%s', is taken for a heading; if it is a sample, make it a "
                        "plain number, for the others now come early",
                        s->above.number, s->name, excerpt(s->a, line));
}

static table read_sheet(sheet *s)
{
    measure(s);
    check_line_above(s);
    size_t cols = s->right - s->left;
    table t = {.values = mat_zeros(s->a, s->rows, cols),
               .imaginary = mat_zeros(s->a, s->original == NULL ? 0 : s->rows, cols),
               .file = s->name,
               .delimiter = s->dialect.delimiter,
               .above = {s->text.start, (size_t)(s->first.line.start - s->text.start)},
               .columns = arena_alloc(s->a, cols, sizeof(table_column))};
    for (size_t col = 0; col < cols; col++) {
        t.columns[col] = (table_column){.number = s->left + col + 1, .aside = true};
    }
    read_rows(s, &t);
    t.warning = gap_warning(s);
    t.warning = t.warning != NULL ? t.warning : heading_warning(s);
    csv_read_header(&t, t.above, s->dialect, spacing(s));
    for (size_t col = 0; col < cols; col++) {
        table_column *c = &t.columns[col];
        c->headings[MAX_HEADING_ROWS - 1] =
            c->unit.length > 0 ? c->unit : c->headings[MAX_HEADING_ROWS - 1];
    }
    settle_asides(s, &t);
    likeness pandas = t.headed ? NOT_PANDAS : pandas_likeness(s);
    if (pandas == LIKE_PANDAS) {
        csv_fail_counting_row(s->a, s->name, s->first.number);
    }
    t.counting_row = pandas == MAYBE_PANDAS ? s->first.number : 0;
    return t;
}

/* The text with blanks over the label and delimiter that start each line, as in "r,0,0.1,0.2". */
static span without_row_labels(const sheet *s)
{
    char *copy = arena_copy(s->a, s->text.start, s->text.length + 1, 1);
    for (csv_lines lines = {.rest = s->text}; csv_next_line(&lines);) {
        csv_cells c = cells_of(s, lines.line);
        span label;
        if (csv_next_cell(&c, &label) && !c.done && label.length > 0 &&
            !csv_resembles_number(label)) {
            memset(copy + (lines.line.start - s->text.start), ' ',
                   (size_t)(c.rest.start - lines.line.start));
        }
    }
    return (span){copy, s->text.length};
}

static table read_labelled_rows(const sheet *labelled, sheet *bare)
{
    table t = read_sheet(bare);
    t.row_labels = arena_alloc(bare->a, bare->rows, sizeof *t.row_labels);
    csv_lines lines = bare->first;
    for (size_t row = 0; row < bare->rows; row++, csv_next_line(&lines)) {
        span line = {labelled->text.start + (lines.line.start - bare->text.start),
                     lines.line.length};
        span label = sheet_first_cell(labelled, line);
        t.row_labels[row] = csv_resembles_number(label) ? (span){"", 0} : label;
    }
    t.counting_row = 0;
    return t;
}

static sheet sheet_of(arena *a, span text, const char *name, csv_options options)
{
    options.max_rows = options.max_rows == 0 ? MAX_SAMPLES : options.max_rows;
    return (sheet){.a = a,
                   .name = name,
                   .text = text,
                   .options = options,
                   .dialect = csv_detect(a, text, name, options.columns)};
}

/* The text without its last line, if that is spare and may have been cut short. Such a line must
 * not decide the file's dialect. */
static span without_cut_line(span text, size_t needed)
{
    csv_lines lines = {.rest = text};
    span last = {text.start, 0};
    size_t before = 0;
    size_t count = 0;
    for (; needed > 0 && csv_next_line(&lines); count++) {
        before = last.length;
        last = lines.line;
    }
    return count > needed && last.length < before
               ? (span){text.start, (size_t)(last.start - text.start)}
               : text;
}

/* `text` may go on after the part in which the first row was found. */
static table read_to_end(sheet *s, span text)
{
    s->first.rest.length += text.length - s->text.length;
    s->text = text;
    return read_sheet(s);
}

table csv_parse(arena *a, span text, const char *name, csv_options options)
{
    const char *original = options.allow_complex ? text.start : NULL;
    text = options.allow_complex ? csv_real_parts(a, text) : text;
    sheet s = sheet_of(a, without_cut_line(text, options.needed), name, options);
    s.original = original;
    if (sheet_find_first_row(&s, false)) {
        return read_to_end(&s, text);
    }
    sheet mixed = s;
    if (options.signal && sheet_find_first_row(&mixed, true) &&
        mixed.first.number < s.above.number) {
        return read_to_end(&mixed, text);
    }
    csv_census last = csv_count(s.above.line, s.dialect);
    if (last.resembling > 2 && last.cells > s.above.number) {
        s.text = text;
        sheet bare = sheet_of(a, without_row_labels(&s), name, options);
        bare.original = original;
        if (sheet_find_first_row(&bare, false)) {
            return read_labelled_rows(&s, &bare);
        }
    }
    if (options.signal && sheet_find_worded_row(&mixed)) {
        return read_to_end(&mixed, text);
    }
    if (last.resembling > 0) {
        require_numbers(&s, &s.above);
    }
    arena_raise(
        a, EILC_INVALID,
        "%s: the file has no row of numbers; give plain numbers, with commas between the columns",
        name);
}
