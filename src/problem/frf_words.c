#include "problem/frf_words.h"

#include "base/ascii.h"
#include "base/constants.h"
#include "signals/words.h"

#include <ctype.h>
#include <string.h>

/* Words count alone, and stems inside a longer word too. */
typedef struct {
    const char *words, *stems;
} vocabulary;

static const vocabulary OTHER = {
    "coh gamma γ γ² std stdev sigma σ var variance snr ",
    "coher cohér kohär koher coeren uncertain огерент 相干 コヒーレンス "};
static const vocabulary DECIBELS = {"db dbv dbm dbr дб дБ ",
                                    "decibel dezibel magdb gaindb ampdb tudedb 20log 20*log "};
static const vocabulary REAL = {"re ",
                                "real réel reel reell reëel ействит еществ 实部 実部 実数 실수 "};
static const vocabulary IMAGINARY = {"im ", "imag immag нимая 虚部 虚数 허수 "};
static const vocabulary MAGNITUDE = {
    "mag abs amp ampl gain mod lin linear ",
    "magnitud amplitu betrag modul módul ampiezza ganancia ganho "
    "guadagno verstärk versterk мплитуд одуль 幅 ゲイン 增益 크기 | "};
static const vocabulary PHASE = {"ph pha phs phi φ ϕ arg ang fas faz ",
                                 "phase fase faza angle angulo ángulo angolo winkel argument vaihe "
                                 "фаза Фаза 相位 位相 위상 ∠ "};
static const vocabulary DEGREES = {"deg degs grad grados gradi graden graus град ",
                                   "degr phasedeg ° º 度 "};
static const vocabulary RADIANS = {"rad rads radps radsec рад ", "radian phaserad 弧度 "};
static const vocabulary FREQUENCY = {
    "f hz cps rpm cpm Гц гц кГц кгц ",
    "freq fréq frek frec hertz khz mhz астот 频率 頻率 周波数 振動数 "
    "주파수 taajuus zęstot kmitočet "};
static const vocabulary ANGULAR = {"w om wout ω Ω ",
                                   "omega oméga pulsa kreisfreq winkelfreq hoekfreq "
                                   "cirkelfreq vinkelfrek kulmataaj angula angola circular "
                                   "ругов глова иклич 角频 角頻 角周波 角振動 각주파 圆频 "};

static bool speaks_of(vocabulary v, span s)
{
    return has_word(v.words, s) || has_stem(v.stems, s);
}

static bool any_speaks_of(vocabulary v, const table_column *c)
{
    bool found = false;
    for (size_t i = 0; i < MAX_HEADING_ROWS; i++) {
        found |= speaks_of(v, c->headings[i]);
    }
    return found;
}

/* In "Gain: Phase" and "Angle magnitude", the last word counts. */
static frf_role polar_role(span heading)
{
    frf_role role = has_stem("| ", heading) ? ROLE_MAGNITUDE : ROLE_UNKNOWN;
    for (span word; next_word(&heading, &word);) {
        role = speaks_of(MAGNITUDE, word) ? ROLE_MAGNITUDE : role;
        role = speaks_of(PHASE, word) && !speaks_of(ANGULAR, word) ? ROLE_PHASE : role;
    }
    return role;
}

/* "dB re 1 m/N" is no real part, and "Frequency response, real" no frequency. */
static frf_role role_of_row(span heading)
{
    if (speaks_of(OTHER, heading)) {
        return ROLE_OTHER;
    }
    if (speaks_of(DECIBELS, heading)) {
        return ROLE_MAGNITUDE;
    }
    bool real = speaks_of(REAL, heading);
    if (real != speaks_of(IMAGINARY, heading)) {
        return real ? ROLE_REAL : ROLE_IMAGINARY;
    }
    frf_role polar = polar_role(heading);
    if (polar != ROLE_UNKNOWN) {
        return polar;
    }
    return speaks_of(FREQUENCY, heading) || speaks_of(ANGULAR, heading) ? ROLE_FREQUENCY
                                                                        : ROLE_UNKNOWN;
}

/* A title may stand above the names, so the lowest heading counts first. A unit alone counts last:
 * "rad" is a phase's, "rad/s" a frequency's, and "rad/Nm" a response's. */
frf_role frf_role_of(const table_column *c)
{
    frf_role by_unit = ROLE_UNKNOWN;
    for (size_t i = MAX_HEADING_ROWS; i-- > 0;) {
        span h = c->headings[i];
        frf_role role = role_of_row(h);
        if (role != ROLE_UNKNOWN) {
            return c->number == 1 && by_unit == ROLE_FREQUENCY ? by_unit : role;
        }
        if (has_stem("/min ", h) || (speaks_of(RADIANS, h) && has_word("s sec с sample ", h))) {
            by_unit = ROLE_FREQUENCY;
        } else if ((speaks_of(DEGREES, h) || speaks_of(RADIANS, h)) && !has_stem("/ ", h)) {
            by_unit = ROLE_PHASE;
        }
    }
    return by_unit;
}

bool frf_is_negated(const table_column *c)
{
    bool negated = false;
    for (size_t i = 0; i < MAX_HEADING_ROWS; i++) {
        span rest = c->headings[i];
        span word;
        negated |= next_word(&rest, &word) && word.start == c->headings[i].start + 1 &&
                   word.start[-1] == '-' &&
                   (speaks_of(REAL, word) || speaks_of(IMAGINARY, word) || speaks_of(PHASE, word));
    }
    return negated;
}

/* As in "abs", "Gain (lin)" and "Linear magnitude", but not "Linear axis". */
static bool says_linear(span heading)
{
    bool said = false;
    for (span word; next_word(&heading, &word);) {
        said = word_listed("abs lin linear ratio ", word) || has_stem("absol ", word) ||
               (said && (speaks_of(MAGNITUDE, word) || word.length < 3));
    }
    return said;
}

/* A unit such as m/N is linear. */
frf_scale frf_magnitude_scale(const table_column *c)
{
    if (any_speaks_of(DECIBELS, c)) {
        return SCALE_DB;
    }
    if (any_speaks_of((vocabulary){"log lg ln percent ", "(%) [%] |^2 |² "}, c)) {
        return SCALE_OTHER;
    }
    bool linear = any_speaks_of((vocabulary){"", "| (-) [-] (1) [1] abs( "}, c);
    for (size_t i = 0; i < MAX_HEADING_ROWS; i++) {
        span name = c->headings[i];
        linear |= says_linear(name);
        span unit = cut_brackets(&name);
        unit = unit.length == 0 && i > 0 ? name : unit;
        linear |= has_stem("/ ", unit) && !has_word("y u ", unit);
    }
    return linear ? SCALE_LINEAR : SCALE_UNKNOWN;
}

frf_scale frf_phase_scale(const table_column *c)
{
    bool lag = false; /* its last word but for the unit */
    span name = c->headings[0];
    cut_brackets(&name);
    for (span word; next_word(&name, &word);) {
        lag =
            span_is(word, "lag") || (lag && (speaks_of(DEGREES, word) || speaks_of(RADIANS, word)));
    }
    if (lag ||
        any_speaks_of((vocabulary){"mrad mdeg gon turns cycles ", "[pi (pi [π (π /pi /π "}, c)) {
        return SCALE_OTHER;
    }
    bool degrees = any_speaks_of(DEGREES, c);
    if (degrees == any_speaks_of(RADIANS, c)) {
        return SCALE_UNKNOWN;
    }
    return degrees ? SCALE_DEGREES : SCALE_RADIANS;
}

/* Case tells mHz from MHz. */
static bool has_millihertz(span heading)
{
    for (size_t at = 0; at + 3 <= heading.length; at++) {
        if (memcmp(heading.start + at, "mHz", 3) == 0) {
            return true;
        }
    }
    return false;
}

static const vocabulary PI_WORDS = {"pi ", "π "};

/* No name if the heading gives none. */
static frequency_unit unit_in(span heading, double sample_time)
{
    static const struct {
        vocabulary words;
        frequency_unit unit;
    } units[] = {
        {{"krad ", ""}, {.name = "krad/s", .hertz = 1e3 / (2 * PI)}},
        {{"rad rads radps radsec рад ", "radian "}, {.name = "rad/s", .hertz = 1 / (2 * PI)}},
        {{"кГц кгц ", "khz kilohertz "}, {.name = "kHz", .hertz = 1e3}},
        {{"", "mhz "}, {.name = "MHz", .hertz = 1e6}},
        {{"rpm cpm ", "/min /мин min-1 min^-1 min⁻¹ "},
         {.name = "cycles per minute", .hertz = 1.0 / 60}},
        {{"hz cps Гц гц ", "hertz "}, {.name = "Hz", .hertz = 1}},
    };
    if (has_word("sample ", heading) && speaks_of(RADIANS, heading)) {
        return speaks_of(PI_WORDS, heading)
                   ? (frequency_unit){.name = "π rad/sample", .hertz = 0.5 / sample_time}
                   : (frequency_unit){.name = "rad/sample", .hertz = 1 / (2 * PI * sample_time)};
    }
    if (has_millihertz(heading)) {
        return (frequency_unit){.name = "mHz", .hertz = 1e-3};
    }
    for (size_t i = 0; i < sizeof units / sizeof *units; i++) {
        if (speaks_of(units[i].words, heading)) {
            return units[i].unit;
        }
    }
    return (frequency_unit){0};
}

/* A unit counts before a name. "ω/2π" is in hertz, and "2πf" is not. */
frequency_unit frf_frequency_unit(const table_column *c, double sample_time)
{
    for (size_t i = MAX_HEADING_ROWS; i-- > 0;) {
        frequency_unit unit = unit_in(c->headings[i], sample_time);
        span name = c->headings[i];
        cut_brackets(&name);
        unit.strange = has_word("log lg ", name);
        if (unit.name != NULL) {
            return unit;
        }
    }
    if (any_speaks_of(ANGULAR, c) != any_speaks_of(PI_WORDS, c)) {
        return (frequency_unit){.name = "rad/s", .hertz = 1 / (2 * PI)};
    }
    span name = c->headings[0];
    span inside = cut_brackets(&name);
    return (frequency_unit){.name = "Hz",
                            .hertz = 1,
                            .assumed = true,
                            .strange = (inside.length > 0 && !has_word("s sec ", inside)) ||
                                       any_speaks_of((vocabulary){"ghz log lg ", "normal "}, c)};
}

/* The words and digits that tell one response from another. */
static uint64_t name_hash(const table_column *c)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < MAX_HEADING_ROWS; i++) {
        span rest = c->headings[i];
        for (size_t at = 0; at < rest.length; at++) {
            hash = isdigit((unsigned char)rest.start[at]) ? hash * 131 + (uint8_t)rest.start[at]
                                                          : hash;
        }
        for (span word; next_word(&rest, &word);) {
            bool own = frf_role_of(&(table_column){.headings = {word}}) == ROLE_UNKNOWN;
            for (size_t at = 0; own && at < word.length; at++) {
                hash = hash * 131 + (uint8_t)ascii_lower(word.start[at]);
            }
        }
    }
    return hash;
}

bool frf_names_agree(const table_column *x, const table_column *y)
{
    return name_hash(x) == name_hash(y);
}
