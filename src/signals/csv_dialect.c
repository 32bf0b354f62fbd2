#include "signals/csv_dialect.h"

#include "signals/number.h"
#include "signals/time_words.h"

#include <string.h>

#define NUMBER_CHARACTERS "0123456789+-.,eE"

/* What the lines of numbers show. A word is what stands between blanks, quotes, ; and |. */
typedef struct {
    size_t lines;
    csv_lines first;
    span header; /* the line before the first */
    bool semicolon, bar, tab, several_words;
    bool parting_comma; /* one outside quotes that cannot be a decimal mark */
    bool quoted_comma;
    size_t comma_words, point_words;
    size_t grouped_words; /* such as 1,234 or 1.234 */
    size_t grouped_commas;
    size_t twice_marked; /* such as 1.234,5; counted as nothing else */
    csv_lines grouped;
    bool padded_fraction; /* as in 0,05: not two whole numbers */
    bool counts_up;       /* the parts before the commas rise, as times would */
    double last_whole;
} evidence;

/* Text is NUL-terminated and a line ends in \n, so neither scan can leave it. */
static bool made_of(span line, const char *characters)
{
    return strspn(line.start, characters) >= line.length;
}

static bool holds(span s, char c)
{
    return s.length > 0 && memchr(s.start, c, s.length) != NULL;
}

bool csv_is_missing(span cell)
{
    static const char *const words[] = {"#N/A",  "#NV",    "#DIV/0!", "#VALUE!", "#REF!", "#NAME?",
                                        "#NUM!", "#NULL!", "NA",      "N/A",     "null",  "None"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        if (span_is(cell, words[i])) {
            return true;
        }
    }
    return false;
}

/* Spreadsheets write their errors, in every language, as # and capitals. */
bool csv_is_comment(span line)
{
    line = span_trimmed(line);
    span word = {line.start, strcspn(line.start, " \t\n,;|")};
    bool error = word.length > 1 && (csv_is_missing(word) || holds(word, '!') || holds(word, '?'));
    return (line.start[0] == '#' && !error) || line.start[0] == '%';
}

/* "" alone is how a program writes an empty cell in a single column. */
bool csv_is_blank(span line)
{
    return made_of(line, " \t,;|\"") && !span_is(span_trimmed(line), "\"\"");
}

span csv_take_line(span *rest)
{
    span line = {rest->start, strcspn(rest->start, "\n")};
    size_t taken = line.length + (line.length < rest->length);
    *rest = (span){line.start + taken, rest->length - taken};
    return line;
}

bool csv_next_line(csv_lines *lines)
{
    lines->blanks = 0;
    while (lines->rest.length > 0) {
        span line = csv_take_line(&lines->rest);
        lines->number++;
        if (csv_is_blank(line)) {
            lines->blanks++;
        } else if (!csv_is_comment(line)) {
            lines->line = line;
            return true;
        }
    }
    return false;
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Whether the mark might part the thousands. */
static bool is_grouped(span word, const char *mark)
{
    const char *digits = word.start + (word.start[0] == '-' || word.start[0] == '+');
    return mark - digits >= 1 && mark - digits <= 3 && digits[0] != '0' &&
           word.start + word.length - mark == 4 && strspn(mark + 1, "0123456789") == 3;
}

static bool is_twice_marked(span word, const char *point, const char *comma)
{
    size_t decimals = (size_t)(word.start + word.length - comma - 1);
    return is_grouped((span){word.start, (size_t)(comma - word.start)}, point) && decimals > 0 &&
           strspn(comma + 1, "0123456789") == decimals;
}

static void weigh_comma(evidence *e, span word, const char *comma, bool quoted)
{
    double value = 0;
    e->comma_words++;
    e->quoted_comma |= quoted;
    if (quoted || e->parting_comma) {
        return;
    }
    e->parting_comma = comma == word.start || !is_digit(comma[-1]) || !is_digit(comma[1]) ||
                       !number_parse(word, ',', &value);
    e->padded_fraction |= comma[1] == '0' && is_digit(comma[2]);
    number_parse((span){word.start, (size_t)(comma - word.start)}, '.', &value);
    e->counts_up = e->comma_words == 1 || (e->counts_up && value > e->last_whole);
    e->last_whole = value;
}

static void weigh_word(evidence *e, const csv_lines *at, span word, bool quoted)
{
    const char *comma = memchr(word.start, ',', word.length);
    const char *point = memchr(word.start, '.', word.length);
    if (comma != NULL && word.length == 1 && !quoted) {
        e->parting_comma = true;
        return;
    }
    if (comma != NULL && point != NULL && point < comma && is_twice_marked(word, point, comma)) {
        e->twice_marked++;
        return;
    }
    if (comma != NULL) {
        weigh_comma(e, word, comma, quoted);
    }
    e->point_words += point != NULL;
    const char *mark = comma != NULL ? comma : point;
    if (mark != NULL && is_grouped(word, mark)) {
        e->grouped = e->grouped_words++ == 0 ? *at : e->grouped;
        e->grouped_commas += comma != NULL;
    }
}

static void weigh_line(evidence *e, const csv_lines *at)
{
    span line = span_trimmed(at->line);
    e->semicolon |= holds(line, ';');
    e->bar |= holds(line, '|');
    e->tab |= holds(line, '\t');
    size_t words = 0;
    bool quoted = false;
    for (size_t i = 0; i < line.length;) {
        span word = {line.start + i, strcspn(line.start + i, " \t\n\";|")};
        if (word.length == 0) {
            quoted ^= line.start[i++] == '"';
            continue;
        }
        if (made_of(word, NUMBER_CHARACTERS) && !is_date(word)) {
            weigh_word(e, at, word, quoted);
        }
        words++;
        i += word.length;
    }
    e->several_words |= words > 1;
}

static evidence gather(span text, size_t columns)
{
    evidence e = {0};
    for (csv_lines lines = {.rest = text}; csv_next_line(&lines);) {
        if (made_of(lines.line, NUMBER_CHARACTERS " \t\";|") &&
            strcspn(lines.line.start, "0123456789\n") < lines.line.length) {
            e.first = e.lines++ == 0 ? lines : e.first;
            weigh_line(&e, &lines);
        } else if (e.lines == 0) {
            e.header = lines.line;
        }
    }
    /* "1.234,5" is two numbers, unless it strays among the decimal commas of a single column. */
    bool strays = e.twice_marked < e.comma_words && (columns == 1 || e.padded_fraction);
    if (e.twice_marked > 0 && !strays && !e.several_words) {
        e.parting_comma = true;
        e.point_words += e.twice_marked;
    }
    return e;
}

/* Where every row holds words or a time stamp. */
static evidence gather_among_words(span text)
{
    evidence e = {0};
    for (csv_lines lines = {.rest = text}; csv_next_line(&lines);) {
        weigh_line(&e, &lines);
    }
    return e;
}

/* Each line is one word that reads as a number with a decimal comma, or as two whole numbers. */
static bool comma_is_decimal(arena *a, const evidence *e, const char *name, size_t columns)
{
    if (e->padded_fraction || (e->comma_words < e->lines && columns < 2)) {
        return true;
    }
    const char *comma = holds(e->header, ',') ? strchr(e->header.start, ',') : NULL;
    if (columns >= 2 || (comma != NULL && (comma[1] != ' ' || e->counts_up))) {
        return false;
    }
    if (columns == 0 || e->counts_up) {
        arena_raise(a, EILC_INVALID,
                    "%s:%zu: '%s' may be two whole numbers or one with a decimal comma; write "
                    "decimal points, or add a header such as time,value for two columns",
                    name, e->first.number, excerpt(a, span_trimmed(e->first.line)));
    }
    return true;
}

/* As in "x 0.5" or "0.1 RUN 0.5", but not in "0.5 mm". */
static bool blanks_part_words(span line)
{
    size_t words = 0;
    size_t numbers = 0;
    bool ends_in_number = false;
    for (span rest = span_trimmed(line); rest.length > 0; words++) {
        span word = {rest.start, strcspn(rest.start, " \n")};
        double value = 0;
        ends_in_number = number_parse(word, '.', &value);
        numbers += ends_in_number;
        rest = span_trimmed(
            (span){word.start + word.length, rest.length - smaller(word.length, rest.length)});
    }
    return !holds(line, ',') && numbers > 0 && words > (ends_in_number ? 1 : 2);
}

static char choose_delimiter(arena *a, const evidence *e, const char *name, size_t columns)
{
    if (e->semicolon || e->bar) {
        return e->semicolon ? ';' : '|';
    }
    if (e->parting_comma) {
        return ',';
    }
    /* LabVIEW leaves its column of times empty. */
    if (e->several_words || (holds(e->first.line, '\t') && holds(e->header, '\t'))) {
        return e->tab || !e->several_words ? '\t' : ' ';
    }
    if (e->comma_words > 0 && !e->quoted_comma && !comma_is_decimal(a, e, name, columns)) {
        return ',';
    }
    /* One column, or no numbers. A title then keeps its commas and blanks. */
    if (e->lines > 0) {
        return '\n';
    }
    if (holds(e->header, ';')) {
        return ';';
    }
    if (holds(e->header, '\t')) {
        return '\t';
    }
    if (holds(e->header, '|')) {
        return '|';
    }
    return blanks_part_words(e->header) ? ' ' : ',';
}

/* Excel's first line, "sep=;". */
static char declared_delimiter(span text)
{
    bool declared = text.length > 5 && span_is((span){text.start, 4}, "sep=") &&
                    strchr(",;|\t", text.start[4]) != NULL;
    return (char)(declared ? text.start[4] : '\0');
}

csv_dialect csv_detect(arena *a, span text, const char *name, size_t columns)
{
    evidence e = gather(text, columns);
    csv_dialect d = {declared_delimiter(text), '.'};
    if (d.delimiter == '\0') {
        d.delimiter = choose_delimiter(a, &e, name, columns);
    }
    e = e.lines == 0 ? gather_among_words(text) : e;
    /* With both marks in the file, the stray one is that of the fewer cells that leave no doubt. */
    bool commas_in_cells = d.delimiter == ',' ? e.quoted_comma : e.comma_words > 0;
    size_t sure_commas = e.comma_words - e.grouped_commas + e.twice_marked;
    size_t sure_points = e.point_words - (e.grouped_words - e.grouped_commas);
    if (commas_in_cells &&
        (e.point_words == 0 || (d.delimiter != ',' && sure_commas > sure_points))) {
        d.mark = ',';
    }
    /* Semicolons go with decimal commas, and every other delimiter with decimal points. */
    bool unusual_mark = (d.mark == ',') != (d.delimiter == ';');
    size_t marked = d.mark == ',' ? e.comma_words : e.point_words;
    if (unusual_mark && marked > 0 && !(commas_in_cells && e.point_words > 0) &&
        e.grouped_words == marked) {
        arena_raise(a, EILC_INVALID,
                    "%s:%zu: in '%s', '%c' may mark decimals or thousands; save the file with "
                    "decimal points, commas between the cells and no thousands separator",
                    name, e.grouped.number, excerpt(a, span_trimmed(e.grouped.line)), d.mark);
    }
    return d;
}
