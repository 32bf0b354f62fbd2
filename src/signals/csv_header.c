#include "signals/csv_header.h"

#include "signals/csv_cells.h"
#include "signals/number.h"
#include "signals/time_words.h"

#include <string.h>

/* A longer line holds no setting. */
enum { MAX_SETTING_BYTES = 1024 };

bool csv_counts_columns(span line, char delimiter, size_t col)
{
    size_t seen = 0;
    span cell;
    for (csv_cells c = csv_cells_of(line, delimiter); csv_next_cell(&c, &cell); seen++) {
        double value = 0;
        if (seen >= col && (strspn(cell.start, "0123456789") < cell.length ||
                            !number_parse(cell, '.', &value) || value != (double)(seen - col))) {
            return false;
        }
    }
    return seen > col;
}

bool csv_is_numbered_header(span line, char delimiter)
{
    span first = csv_cell_at(line, delimiter, 0);
    heading_sense sense = heading_sense_of(&(table_column){.headings = {first}});
    return (sense.index || sense.timely) && !csv_resembles_number(first) &&
           csv_counts_columns(line, delimiter, 1);
}

/* Where blanks part the cells, a heading keeps its unit, as in "Time (ms)"; and with `wide`, only
 * two blanks or a tab end it. */
static bool next_heading(csv_cells *c, span *cell, bool wide)
{
    if (!csv_next_cell(c, cell)) {
        return false;
    }
    while (c->delimiter == ' ' && !c->done && cell->length > 0) {
        bool near = c->rest.start == cell->start + cell->length + 1 && c->rest.start[-1] == ' ';
        bool unit = strchr("([", c->rest.start[0]) != NULL && strchr("([", cell->start[0]) == NULL;
        span more;
        if (!near || !(wide || unit) || !csv_next_cell(c, &more)) {
            break;
        }
        cell->length = (size_t)(more.start + more.length - cell->start);
    }
    return true;
}

static size_t count_headings(span line, char delimiter, bool wide)
{
    size_t count = 0;
    span cell;
    for (csv_cells c = csv_cells_of(line, delimiter); next_heading(&c, &cell, wide);) {
        count++;
    }
    return count;
}

/* Puts the line's cells under the headings so far, or with `anew` in their place, if it has one
 * for each column. */
static bool add_headings(table *t, span line, char delimiter, bool anew, size_t *rows)
{
    size_t left = t->columns[0].number - 1;
    size_t right = left + t->values.cols;
    bool wide = delimiter == ' ' && count_headings(line, delimiter, false) != right;
    size_t count = count_headings(line, delimiter, wide);
    if (count < right || (delimiter == ' ' && count > right)) {
        return false;
    }
    size_t row = anew ? 0 : *rows - (*rows == MAX_HEADING_ROWS);
    csv_cells c = csv_cells_of(line, delimiter);
    span cell;
    for (size_t col = 0; col < right && next_heading(&c, &cell, wide); col++) {
        if (col >= left) {
            span *headings = t->columns[col - left].headings;
            memset(headings + row, 0, (MAX_HEADING_ROWS - row) * sizeof *headings);
            headings[row] = cell;
        }
    }
    *rows = row + 1;
    return true;
}

/* Whether the cells above the table's columns are words. pandas' "time,0,1" counts too. */
static bool is_heading_row(const table *t, span line, csv_dialect dialect, bool last)
{
    size_t right = t->columns[t->values.cols - 1].number;
    csv_cells c = csv_cells_of(line, dialect.delimiter);
    span cell;
    for (size_t col = 0; col < right && csv_next_cell(&c, &cell); col++) {
        if (csv_resembles_number(cell)) {
            return last && csv_is_numbered_header(line, dialect.delimiter);
        }
    }
    return true;
}

static void note_step(table *t, span key, span value)
{
    const stated_step step = step_stated_by(key, value);
    t->step = step.step != 0 ? step : t->step;
    const stated_start start = start_stated_by(key, value);
    t->start = start.kind != START_NONE ? start : t->start;
}

/* A key ends where a number follows a separator, as in "Delta_X<tab>1E-3" or "# fs = 1 kHz". */
static void read_settings(table *t, span line)
{
    static const char SEPARATORS[] = ",;|\t:=\"";
    size_t start = 0;
    size_t end = 0;
    for (size_t at = 0; at < line.length && line.length <= MAX_SETTING_BYTES; at++) {
        char c = line.start[at];
        bool parted =
            at > 0 && (line.start[at - 1] == ' ' || strchr(SEPARATORS, line.start[at - 1]));
        bool negative = c == '-' && strspn(line.start + at + 1, ".0123456789") > 0;
        if (parted && ((c >= '0' && c <= '9') || c == '.' || negative)) {
            note_step(t, (span){line.start + start, end - start},
                      (span){line.start + at, line.length - at});
            start = end = at;
        } else if (c != ' ' && strchr(SEPARATORS, c) == NULL) {
            start = strcspn(line.start + end, SEPARATORS) < at - end ? at : start;
            end = at + 1;
        }
    }
}

/* Scopes write "Increment" in one line and its value in the next. */
static void read_settings_below(table *t, span keys, span values, char delimiter)
{
    csv_cells k = csv_cells_of(keys, delimiter);
    csv_cells v = csv_cells_of(values, delimiter);
    for (span key, value; csv_next_cell(&k, &key) && csv_next_cell(&v, &value);) {
        note_step(t, key, value);
    }
}

/* numpy and ROS write the header as a comment. */
static void read_comment_header(table *t, span line, csv_dialect dialect, size_t *rows)
{
    line = span_trimmed(line);
    span bare = span_trimmed((span){line.start + 1, line.length - 1});
    if (is_heading_row(t, bare, dialect, false)) {
        add_headings(t, bare, dialect.delimiter, true, rows);
    }
}

typedef struct {
    size_t rows;        /* of headings so far */
    size_t blanks;      /* since the last line */
    bool in_run;        /* that line held headings */
    bool overtaken;     /* a setting came after the headings, so they were settings too */
    span previous;      /* the last line that is no comment */
    span comment;       /* one that follows it */
    span last_headings; /* a line */
    span name, names;   /* the last line that starts with "Name"; the same once a setting follows */
} header_scan;

static void scan_line(table *t, header_scan *h, span line, csv_dialect dialect, bool anew,
                      bool last)
{
    read_settings_below(t, h->previous, line, dialect.delimiter);
    csv_census n = csv_count(line, dialect);
    bool words = is_heading_row(t, line, dialect, last);
    bool added = words && add_headings(t, line, dialect.delimiter, anew, &h->rows);
    if (added) {
        h->last_headings = line;
        h->name = span_is(csv_cell_at(line, dialect.delimiter, 0), "Name") ? line : h->name;
        h->overtaken = false;
    } else if (!words && n.cells > 1) {
        h->names = h->name;
        h->overtaken = true;
    }
    h->in_run = added && n.filled > 1;
    h->previous = line;
    h->comment.length = 0;
    h->blanks = 0;
}

/* Headings are the last run of lines with words above every column. A PLC's scope has none, but
 * names each channel in the first of its settings. */
void csv_read_header(table *t, span above, csv_dialect dialect, size_t spacing)
{
    header_scan h = {.previous = {"", 0}};
    for (span rest = above; rest.length > 0;) {
        span line = csv_take_line(&rest);
        if (csv_is_blank(line)) {
            h.blanks++;
            continue;
        }
        read_settings(t, line);
        if (csv_is_comment(line)) {
            h.comment = line;
        } else {
            scan_line(t, &h, line, dialect, !h.in_run || h.blanks > spacing,
                      span_trimmed(rest).length == 0);
        }
    }
    for (size_t col = 0; h.overtaken && col < t->values.cols; col++) {
        memset(t->columns[col].headings, 0, sizeof t->columns[col].headings);
        h.rows = 0;
    }
    if (h.names.length > 0 && (h.overtaken || (h.blanks > spacing && h.rows == 1))) {
        add_headings(t, h.names, dialect.delimiter, true, &h.rows);
        if (!h.overtaken) {
            add_headings(t, h.last_headings, dialect.delimiter, false, &h.rows);
        }
    }
    if (h.rows == 0 && h.comment.length > 0 && t->values.cols > 1) {
        read_comment_header(t, h.comment, dialect, &h.rows);
    }
    t->headed = h.rows > 0;
}
