#include "problem/response_file.h"

#include "base/capacity.h"
#include "base/constants.h"
#include "model/columns.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

/* The last frequency may be half the sample rate, rounded up by this share. */
#define NYQUIST_ROUNDING 1e-4

typedef struct {
    field f;
    signal_wanted wanted;
} attempt;

static signal_wanted wanted_of(field f, size_t channels, double sample_time, char letter)
{
    return (signal_wanted){.channels = extent_of(f.a, f.name, channels, "response"),
                           .sample_time = sample_time,
                           .letter = letter,
                           .recorded = letter != 'r'};
}

static void try_signal(arena *a, void *context)
{
    const attempt *t = context;
    const arena_mark mark = arena_save(a);
    read_signal(t->f, t->wanted);
    arena_release(a, mark, NULL);
}

static bool reads_as(field f, signal_wanted wanted)
{
    eilc_error unused;
    return arena_try(f.a, try_signal, &(attempt){f, wanted}, &unused) == EILC_OK;
}

/* The model's outputs are the reference's channels, and its inputs follow from them. */
static void split_responses(const system_request *request, field f, size_t count,
                            measured_response *measured)
{
    const eilc_problem *problem = request->problem;
    size_t outputs = request->is_plant ? problem->outputs : problem->inputs;
    if (count > MAX_RESPONSES) {
        field_fail(f,
                   "has %zu responses, and the limit is %d; give a row for each point, and "
                   "learn groups of axes apart",
                   count, MAX_RESPONSES);
    }
    if (outputs == 0) {
        field reference = field_required(request->reference, "give a row for each sample");
        outputs = 1;
        while (count > 1 && outputs <= count &&
               (count % outputs != 0 ||
                !reads_as(reference, wanted_of(reference, outputs, problem->sample_time, 'r')))) {
            outputs++;
        }
        if (outputs > count) {
            source_read(reference, (source_options){0}); /* it may have a fault of its own */
        }
    }
    if (count % outputs != 0) {
        field_fail(f,
                   "has %zu response%s, which does not match the columns of the reference; give "
                   "one for each output of each input, and check the reference's times",
                   count, plural(count));
    }
    measured->outputs = outputs;
    measured->inputs = count / outputs;
}

static bool first_column_steps_evenly(mat m)
{
    const double step = (AT(m, m.rows - 1, 0) - m.v[0]) / (double)(m.rows - 1);
    size_t k = 1;
    while (k < m.rows && fabs(AT(m, k, 0) - AT(m, k - 1, 0) - step) < 0.3 * step) {
        k++;
    }
    return k == m.rows;
}

static void read_impulse(const system_request *request, field f, measured_response *measured)
{
    const double period = request->problem->sample_time;
    if (request->continuous) {
        field_fail(field_child(request->section, "continuous"),
                   "does not apply to impulse, which is the response to a pulse that lasts one "
                   "sample; remove it, and multiply a continuous response by sample_time");
    }
    mat given = source_read(f, (source_options){0}).values;
    given = given.rows < given.cols ? mat_transpose(f.a, given) : given;
    size_t count = given.cols - (given.cols > 1 && first_column_steps_evenly(given));
    for (size_t fewer = given.cols > 2 ? given.cols - 2 : 1; fewer < count; fewer++) {
        count = reads_as(f, wanted_of(f, fewer, period, 0)) ? fewer : count;
    }
    signal_wanted wanted = wanted_of(f, count, period, 0);
    wanted.problem = request->problem;
    measured->values = read_signal(f, wanted);
    split_responses(request, f, count, measured);
}

static bool mentions(span heading, const char *const *words)
{
    for (size_t at = 0; at < heading.length; at++) {
        for (const char *const *word = words; *word != NULL; word++) {
            const span part = {heading.start + at, strlen(*word)};
            if ((at == 0 || !isalpha((unsigned char)heading.start[at - 1])) &&
                at + part.length <= heading.length && span_is(part, *word)) {
                return true;
            }
        }
    }
    return false;
}

/* Other columns would be fitted as they stand, and give a model of something else. */
static void check_headings(field f, table t)
{
    size_t count = t.values.cols;
    const size_t *chosen = t.chosen == NULL ? NULL : table_chosen(f.a, t, &count);
    for (size_t i = 0; t.headed && i < count * MAX_HEADING_ROWS; i++) {
        const size_t col = i / MAX_HEADING_ROWS;
        const span name =
            t.columns[chosen == NULL ? col : chosen[col]].headings[i % MAX_HEADING_ROWS];
        if (col == 0 ? mentions(name, WORDS("rad", "omega", "ω", "khz", "rpm"))
                     : mentions(name, WORDS("mag", "phase", "db", "deg", "abs", "ampl", "angle",
                                            "coh")) &&
                           !mentions(name, WORDS("real", "imag", "re ", "im ", "re_", "im_"))) {
            field_fail(f,
                       "has the column '%s'; give hertz, then a real and an imaginary column for "
                       "each response",
                       excerpt(f.a, name));
        }
    }
}

static void read_frequencies(const system_request *request, field f, measured_response *measured)
{
    const double period = request->problem->sample_time;
    const table t = source_read(f, (source_options){.signal = true}); /* keeps the headings */
    const mat m = t.file == NULL ? t.values : table_matrix(f.a, t);
    check_headings(f, t);
    if (m.cols < 3 || m.cols % 2 == 0) {
        field_fail(f,
                   "has %zu column%s; give hertz, then a real and an imaginary column for each "
                   "output of each input",
                   m.cols, plural(m.cols));
    }
    split_responses(request, f, m.cols / 2, measured);
    column_sort(m);
    const double highest = AT(m, m.rows - 1, 0);
    if (m.v[0] < 0) {
        field_fail(f, "has the frequency %g; give hertz from 0 up, in the first column", m.v[0]);
    }
    if (!request->continuous && highest * period > 0.5 * (1 + NYQUIST_ROUNDING)) {
        field_fail(f,
                   "reaches %g Hz, above half the sample rate, %g Hz; give hertz, and if it is "
                   "the response of a continuous system, add continuous: true",
                   highest, 0.5 / period);
    }
    size_t first = 0; /* at 0 Hz an analyser gives offsets, and a rigid body has no response */
    while (first < m.rows && AT(m, first, 0) * period < 1e-12) {
        first++;
    }
    if (highest * period > 1e6) {
        field_fail(f, "reaches %g Hz, far above the sample rate; check the units of both", highest);
    }
    measured->angles =
        mat_scaled(f.a, mat_block(f.a, m, first, 0, m.rows - first, 1), 2 * PI * period);
    measured->values = mat_block(f.a, m, first, 1, m.rows - first, m.cols - 1);
}

void response_read(const system_request *request, field f, system_form form,
                   measured_response *measured)
{
    (form == FORM_IMPULSE ? read_impulse : read_frequencies)(request, f, measured);
}
