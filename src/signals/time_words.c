#include "signals/time_words.h"

#include "signals/number.h"
#include "signals/words.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

static const char TIME_WORDS[] =
    "t ts tout stamp elapsed clock secs sec second seconds ms msec millis us usec micros ns nsec "
    "nsecs nanosec dauer "
    "temps tiempo tempo tijd tid aika czas čas Čas cas idő zaman timp waktu durée ";
/* Those of them that may as well name a channel. */
static const char VAGUE_WORDS[] = "ts stamp clock sec second us ns tempo tid cas ";
/* These count inside a longer word too. */
static const char TIME_STEMS[] =
    "time zeit x_value время Время ВРЕМЯ 时间 時間 時刻 시간 χρόνος Χρόνος ";
static const char INDEX_WORDS[] = "index idx i k n no nr num number sample samples step timestep "
                                  "count counter tick ticks cycle row line record point frame scan "
                                  "seq sequence id name unnamed ";
static const char STEP_KEYS[] =
    "deltax deltat dt ts sampletime samplingtime sampleinterval samplinginterval sampleperiod "
    "samplingperiod timestep timeincrement increment xincrement xincr interval abtastzeit "
    "abtastintervall tinterval hresolution ";
/* Those of them that call time x, as scopes do. */
static const char X_STEP_KEYS[] = "deltax increment xincrement xincr ";
static const char START_KEYS[] = "starttime t0 tstart hoffset ";
static const char X_START_KEYS[] = "start x0 xstart xorg xorigin xzero ";
static const char RATE_KEYS[] = "fs samplerate samplingrate samplefrequency samplingfrequency "
                                "scanrate abtastrate abtastfrequenz ";

static const unit_names TIME_UNITS[] = {
    {"s sec secs second seconds sek sekunden seg с сек 秒 ", 1},
    {"ms msec msecs millis millisec millisecond milliseconds millisekunden мс 毫秒 ミリ秒 ", 1e-3},
    {"us µs μs usec µsec μsec usecs micros microsec microsecond microseconds мкс 微秒 ", 1e-6},
    {"ns nsec nsecs nanos nanosec nanosecs nanosecond nanoseconds ", 1e-9},
    {"min mins minute minutes ", 60},
    {"h hr hour hours ", 3600},
    {NULL, 0},
};
static const unit_names RATE_UNITS[] = {
    {"hz s/s sa/s sps 1/s ", 1}, {"khz ks/s ksa/s ", 1e3}, {"mhz ms/s msa/s ", 1e6}, {NULL, 0}};

/* "X_Value" and pandas' "Unnamed: 0" count as one word each. N, K and I are more often newtons,
 * kelvins and a current than the indices n, k and i. */
static bool has_only_axis_words(span heading)
{
    if (word_listed(TIME_STEMS, heading) || span_is(heading, "Unnamed: 0")) {
        return true;
    }
    span word;
    for (span rest = heading; next_word(&rest, &word);) {
        bool capital = word.length == 1 && isupper((unsigned char)word.start[0]);
        bool index = word_listed(INDEX_WORDS, word) && !capital;
        if (!has_stem(TIME_STEMS, word) && !word_listed(TIME_WORDS, word) && !index &&
            unit_size(TIME_UNITS, word) == 0) {
            return false;
        }
    }
    for (size_t i = 0; i < heading.length; i++) {
        if (isdigit((unsigned char)heading.start[i])) {
            return false;
        }
    }
    return true;
}

/* A last word is a unit only where the others speak of time, so "x_min" and "v_m_s" have none. */
static heading_sense sense_of_row(span heading)
{
    bool index = false;
    span inside = cut_brackets(&heading);
    double unit = unit_size(TIME_UNITS, inside);
    bool timely = has_stem(TIME_STEMS, heading);
    size_t count = 0;
    span first = {"", 0};
    span last = first;
    span word;
    for (span rest = heading; next_word(&rest, &word); count++) {
        first = count == 0 ? word : first;
        last = word;
        bool numbered = rest.length > 0 && isdigit((unsigned char)rest.start[0]);
        bool divisor = word.start > heading.start && word.start[-1] == '/' && word.length > 2 &&
                       heading.start[0] != '/'; /* as a topic of ROS starts */
        timely |= word_listed(TIME_WORDS, word) && !numbered && !divisor &&
                  !(word.start[0] == 'T' && word_listed("t ts ", word));
        index |= word_listed(INDEX_WORDS, word) && !numbered;
    }
    bool suffixed = unit == 0 && unit_size(TIME_UNITS, last) != 0 &&
                    (timely || (count == 2 && span_is(first, "t")));
    unit = suffixed ? unit_size(TIME_UNITS, last) : unit;

    /* Not "T", which is often a temperature or a torque. */
    bool named = span_equals(first, span_of("t")) || span_is(first, "time");
    return (heading_sense){
        .time = named && first.start == heading.start && (inside.length == 0 || unit != 0) &&
                (first.length == heading.length || (suffixed && count == 2)),
        .timely = timely,
        .index = index || word_listed(INDEX_WORDS, inside) || span_is(heading, "#"),
        .unit = unit};
}

heading_sense heading_sense_of(const table_column *c)
{
    bool empty = c->headings[0].length == 0;
    heading_sense sense = {.index = empty, .bare = empty && c->number == 1};
    for (size_t i = 0; i < MAX_HEADING_ROWS; i++) {
        /* Alone, "s" and "h" are more often a distance and a height. */
        double unit = i == 0 ? 0 : unit_size(TIME_UNITS, c->headings[i]);
        if (unit != 0) {
            sense.unit = unit;
        } else if (c->headings[i].length > 0) {
            heading_sense row = sense_of_row(c->headings[i]);
            sense.time |= row.time;
            sense.timely |= row.timely;
            sense.index |= row.index;
            /* Below the names, "steps" and "ticks" are units. */
            sense.bare |=
                (row.timely || (row.index && i == 0)) && has_only_axis_words(c->headings[i]);
            sense.unit = row.unit != 0 ? row.unit : sense.unit;
        }
    }
    /* "Step" above "mm" is as little an index as "Step [mm]". */
    sense.bare &= sense.time || c->headings[1].length == 0 || sense.unit != 0 ||
                  has_only_axis_words(c->headings[1]);
    sense.vague = word_listed(VAGUE_WORDS, c->headings[0]) && c->headings[1].length == 0;
    return sense;
}

double time_unit_of(const table_column *c)
{
    return c->stamps ? 1 : heading_sense_of(c).unit;
}

static size_t count_of(span s, const char *characters)
{
    size_t length = 0;
    while (length < s.length && strchr(characters, s.start[length]) != NULL) {
        length++;
    }
    return length;
}

/* Takes a number with either decimal mark from the start of `rest`. */
static bool take_number(span *rest, double *value)
{
    span text = {rest->start, count_of(*rest, "0123456789+-.,eE")};
    while (text.length > 0 && !isdigit((unsigned char)text.start[text.length - 1])) {
        text.length--;
    }
    *rest = span_trimmed(span_after(*rest, text.length));
    return (number_parse(text, '.', value) || number_parse(text, ',', value)) && isfinite(*value);
}

/* The length of the date that starts the text, or 0. */
static size_t date_length(span s)
{
    size_t day = count_of(s, "0123456789");
    if (day == 0 || day == 3 || day > 4 || day == s.length ||
        strchr("-./ ", s.start[day]) == NULL) {
        return 0;
    }
    size_t at = day + 1;
    while (at < s.length && isalnum((unsigned char)s.start[at])) {
        at++;
    }
    bool month =
        at > day + 1 && at < s.length && s.start[at] == s.start[day] &&
        ((at <= day + 3 && s.start[day] != ' ') || isalpha((unsigned char)s.start[day + 1]));
    size_t year = month ? count_of(span_after(s, at + 1), "0123456789") : 0;
    return year == 0 || year > 4 ? 0 : at + 1 + year;
}

bool is_date(span cell)
{
    return cell.length > 0 && date_length(cell) == cell.length;
}

static bool clock_parse(span s, bool dated, time_stamp *stamp)
{
    size_t fields = 0;
    double total = 0;
    double value = 0;
    for (bool more = true; more; fields++) {
        span text = {s.start, count_of(s, "0123456789.,")};
        if (fields == 3 || !(number_parse(text, '.', &value) || number_parse(text, ',', &value))) {
            return false;
        }
        total = 60 * total + value;
        dated &= text.length <= 2;
        more = text.length < s.length && s.start[text.length] == ':';
        s = span_after(s, text.length + more);
    }
    s = span_trimmed(s);
    bool zone = s.length <= 6 && (word_listed("z utc am pm ", s) || count_of(s, "+-") == 1);
    bool minutes_first = fields == 2 && !dated;
    /* Half a day suits clocks of 12 hours and of 24. */
    *stamp = (time_stamp){fields == 2 && dated ? 60 * total : total, minutes_first ? 3600 : 43200};
    return fields > 1 && (s.length == 0 || zone) && isfinite(stamp->seconds);
}

/* A PLC's "T#1m2s500ms", or ISO 8601's "PT1M2.5S". */
static bool duration_parse(span cell, double *seconds)
{
    const size_t letters = count_of(cell, "LTIMEPtime");
    const bool plc = letters < cell.length && cell.start[letters] == '#';
    span rest = span_after(cell, letters + plc);
    if (!word_listed(plc ? "t lt time ltime " : "pt ", (span){cell.start, letters}) ||
        rest.length == 0) {
        return false;
    }
    *seconds = 0;
    for (double value = 0; rest.length > 0;) {
        span word;
        if (!take_number(&rest, &value) || !next_word(&rest, &word)) {
            return false;
        }
        const double unit = span_is(word, "m") ? 60 : unit_size(TIME_UNITS, word);
        *seconds += unit != 0 ? value * unit : NAN;
    }
    return isfinite(*seconds);
}

bool time_stamp_parse(span cell, time_stamp *stamp)
{
    *stamp = (time_stamp){0};
    if (duration_parse(cell, &stamp->seconds)) {
        return true;
    }
    span rest = cell;
    double value = 0;
    if (!take_number(&rest, &value) && date_length(cell) == 0) {
        return false;
    }
    if (rest.length > 5 && span_is((span){rest.start, 5}, "days ")) { /* pandas */
        return clock_parse(span_after(rest, 5), false, stamp);
    }
    if (date_length(cell) > 0) {
        rest = span_after(cell, date_length(cell));
        return clock_parse(span_after(rest, count_of(rest, " T_-")), true, stamp);
    }
    double unit = unit_size(TIME_UNITS, rest);
    *stamp = (time_stamp){value * unit, 0};
    return unit != 0 ? isfinite(stamp->seconds) : clock_parse(cell, false, stamp);
}

stated_step step_stated_by(span key, span value)
{
    key = span_trimmed(key);
    span inside = cut_brackets(&key);
    char letters[32];
    span name = {letters, 0};
    span word;
    for (span rest = key; next_word(&rest, &word);) {
        if (name.length > 0 &&
            (unit_size(TIME_UNITS, word) != 0 || unit_size(RATE_UNITS, word) != 0) &&
            (word_listed(STEP_KEYS, name) || word_listed(RATE_KEYS, name))) {
            inside = word;
        } else if (name.length + word.length <= sizeof letters) {
            memcpy(letters + name.length, word.start, word.length);
            name.length += word.length;
        } else {
            return (stated_step){0};
        }
    }
    bool rate = word_listed(RATE_KEYS, name);
    double number = 0;
    value = span_after(value, count_of(value, " \t\""));
    const bool of_x = word_listed(X_STEP_KEYS, name) || span_equals(key, span_of("XInc"));
    const bool step = of_x || word_listed(STEP_KEYS, name) || span_equals(key, span_of("tInc"));
    if (!(rate || step) || !take_number(&value, &number) || number <= 0) {
        return (stated_step){0};
    }
    if (inside.length == 0) {
        inside = span_after(value, count_of(value, " \t\",;|(["));
        size_t length = 0;
        while (length < inside.length && strchr(" \t\",;|)]", inside.start[length]) == NULL) {
            length++;
        }
        inside.length = length;
    }
    double unit = unit_size(rate ? RATE_UNITS : TIME_UNITS, inside);
    if (rate) {
        return (stated_step){1 / (number * (unit == 0 ? 1 : unit)), unit != 0, false};
    }
    /* LabVIEW and scopes write a step of 1 for a signal that has no timing. */
    bool untimed = unit == 0 && number == 1 && of_x;
    return (stated_step){untimed ? 0 : number, unit, of_x};
}

/* The length of the record before time 0. A bare 1 is a switch, or the first row's number. */
static stated_start lead_of(span key, span unit, bool percent, double length)
{
    const double size = unit_size(TIME_UNITS, unit);
    if (percent || has_word("percent pct ", unit)) {
        return (stated_start){START_SHARE, -length / 100, 0};
    }
    if (size != 0 || (unit.length == 0 && has_stem("time ", key))) {
        return (stated_start){START_TIME, -length, size};
    }
    if (has_word("samples points pts ", unit.length > 0 ? unit : key)) {
        return (stated_start){START_SAMPLES, -length, 0};
    }
    return (stated_start){length == 1 && unit.length == 0 ? START_NONE : START_UNCLEAR, -length, 0};
}

stated_start start_stated_by(span key, span value)
{
    key = span_trimmed(key);
    span unit = cut_brackets(&key);
    char letters[24];
    span name = {letters, 0};
    for (size_t i = 0; i < key.length && name.length < sizeof letters; i++) {
        letters[name.length] = key.start[i];
        name.length += isalnum((unsigned char)key.start[i]) != 0;
    }
    const bool lead = word_listed("pretrigger pretriggersamples pretriggerpoints pretriggertime "
                                  "pretriggerlength triggerpoint triggersample ",
                                  name);
    const bool of_x = word_listed(X_START_KEYS, name);
    double number = 0;
    if (!(lead || of_x || word_listed(START_KEYS, name)) || !take_number(&value, &number) ||
        number == 0) {
        return (stated_start){0};
    }
    const bool percent = has_stem("% ", unit) || count_of(value, "%") > 0;
    const bool in_next_cell = count_of(value, ",;|\t\"") > 0;
    span word;
    if (unit.length == 0 && next_word(&value, &word) &&
        (!in_next_cell || unit_size(TIME_UNITS, word) != 0)) {
        unit = word;
    }
    if (lead) {
        return lead_of(key, unit, percent, fabs(number));
    }
    const double size = unit_size(TIME_UNITS, unit);
    const start_kind bare = of_x ? START_X : START_TIME;
    return (stated_start){size != 0          ? START_TIME
                          : unit.length == 0 ? bare
                                             : START_NONE,
                          number, size};
}

const char *time_unit_name(double unit)
{
    static const char *const names[] = {"s", "ms", "µs", "ns", "minutes", "hours"};
    size_t i = 0;
    while (i + 1 < sizeof names / sizeof *names && TIME_UNITS[i].size != unit) {
        i++;
    }
    return names[i];
}

const char *duration_text(arena *a, double seconds)
{
    double size = fabs(seconds);
    if (size >= 0.9999995 || size == 0) {
        return arena_printf(a, "%g s", seconds);
    }
    return size >= 0.9999995e-3 ? arena_printf(a, "%g ms", seconds * 1e3)
                                : arena_printf(a, "%g µs", seconds * 1e6);
}
