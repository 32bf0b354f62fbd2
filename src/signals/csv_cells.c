#include "signals/csv_cells.h"

#include "signals/number.h"
#include "signals/time_words.h"

#include <ctype.h>
#include <string.h>

csv_cells csv_cells_of(span line, char delimiter)
{
    return (csv_cells){delimiter == ' ' ? span_trimmed(line) : line, delimiter, line.length == 0};
}

bool csv_next_cell(csv_cells *c, span *cell)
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

span csv_cell_at(span line, char delimiter, size_t col)
{
    span cell = {"", 0};
    csv_cells c = csv_cells_of(line, delimiter);
    for (size_t i = 0; i <= col; i++) {
        if (!csv_next_cell(&c, &cell)) {
            return (span){"", 0};
        }
    }
    return cell;
}

bool csv_resembles_number(span cell)
{
    size_t letters = 0;
    size_t digits = 0;
    bool fraction = false;
    for (size_t i = 0; i < cell.length; i++) {
        unsigned char c = (unsigned char)cell.start[i];
        bool full_width = c == 0xEF && i + 2 < cell.length && cell.start[i + 1] == '\xBC' &&
                          (unsigned char)cell.start[i + 2] < 0x9A; /* digits and signs */
        letters += isalpha(c) || (c >= 0xC0 && !full_width);
        digits += isdigit(c) || (full_width && (unsigned char)cell.start[i + 2] >= 0x90);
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

csv_census csv_count(span line, csv_dialect dialect)
{
    csv_census n = {0};
    span cell;
    for (csv_cells c = csv_cells_of(line, dialect.delimiter); csv_next_cell(&c, &cell); n.cells++) {
        if (cell.length == 0) {
            continue;
        }
        double value = 0;
        time_stamp stamp;
        bool number = number_parse(cell, dialect.mark, &value);
        bool timed = !number && time_stamp_parse(cell, &stamp);
        n.leading += (number || timed) && n.leading == n.filled;
        n.filled++;
        n.numbers += number;
        n.resembling += number || timed || csv_resembles_number(cell);
        n.reach = n.cells + 1;
    }
    return n;
}
