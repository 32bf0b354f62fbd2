#include "signals/csv_sheet.h"

#include "signals/csv_header.h"
#include "signals/number.h"
#include "signals/time_words.h"

span sheet_first_cell(const sheet *s, span line)
{
    return csv_cell_at(line, s->dialect.delimiter, 0);
}

/* pandas' ",0,1" above an index that starts at 0. */
static bool heads_an_index(const sheet *s, csv_lines at)
{
    double index = 0;
    return sheet_first_cell(s, at.line).length == 0 &&
           csv_counts_columns(at.line, s->dialect.delimiter, 1) && csv_next_line(&at) &&
           number_parse(sheet_first_cell(s, at.line), s->dialect.mark, &index) && index == 0;
}

bool sheet_starts_stamps(const sheet *s, csv_lines at, size_t col)
{
    char delimiter = s->dialect.delimiter;
    time_stamp stamp;
    return s->options.signal && time_stamp_parse(csv_cell_at(at.line, delimiter, col), &stamp) &&
           csv_next_line(&at) && time_stamp_parse(csv_cell_at(at.line, delimiter, col), &stamp);
}

static bool starts_stamped_rows(const sheet *s, csv_lines at, csv_census n)
{
    return n.cells > 1 && sheet_starts_stamps(s, at, 0) && csv_next_line(&at) &&
           csv_count(at.line, s->dialect).cells == n.cells;
}

/* A title such as "2024-01-05 12:00,3", above a line that starts with words. */
static bool is_stamped_title(const sheet *s, csv_lines at, csv_census n)
{
    return n.leading > n.numbers && csv_next_line(&at) &&
           csv_count(at.line, s->dialect).leading == 0;
}

bool sheet_find_first_row(sheet *s, bool words_first)
{
    s->above = s->higher = (csv_lines){.line = {"", 0}};
    s->named = 0;
    bool under_header = false;
    for (csv_lines lines = {.rest = s->text}; csv_next_line(&lines);) {
        csv_census n = csv_count(lines.line, s->dialect);
        bool mixed = under_header && s->named >= n.reach && (n.leading > 0 || words_first);
        if ((n.numbers > 0 && (n.leading == n.filled || mixed) && !heads_an_index(s, lines) &&
             !is_stamped_title(s, lines, n)) ||
            starts_stamped_rows(s, lines, n)) {
            s->first = lines;
            return true;
        }
        s->named = under_header && s->named > n.reach && lines.blanks == 0 ? s->named : n.reach;
        under_header = n.resembling == 0;
        s->higher = s->above;
        s->above = lines;
    }
    return false;
}

bool sheet_find_worded_row(sheet *s)
{
    csv_lines middle = {.rest = s->text};
    while (csv_next_line(&middle) && middle.rest.length > s->text.length / 2) {
    }
    csv_census usual = csv_count(middle.line, s->dialect);
    s->above = s->higher = (csv_lines){.line = {"", 0}};
    s->named = 0;
    s->worded = true;
    for (csv_lines lines = {.rest = s->text}; usual.numbers > 0 && csv_next_line(&lines);) {
        csv_census n = csv_count(lines.line, s->dialect);
        csv_lines next = lines;
        bool setting =
            n.numbers == 1 && n.leading == 0 && csv_next_line(&next) &&
            !span_equals(sheet_first_cell(s, lines.line), sheet_first_cell(s, next.line));
        if (n.numbers > 0 && !setting && (n.cells == usual.cells || n.leading > 0)) {
            s->first = lines;
            return lines.number < middle.number;
        }
        s->above = lines;
    }
    return false;
}
