#include "problem/response_file.h"

#include "base/capacity.h"
#include "base/constants.h"
#include "problem/frf_table.h"
#include "problem/notes.h"
#include "problem/response_order.h"

#include <math.h>

/* The last frequency may be half the sample rate, rounded up by this share. */
#define NYQUIST_ROUNDING 1e-4

typedef struct {
    field f;
    signal_wanted wanted;
} attempt;

static void try_signal(arena *a, void *context)
{
    const attempt *t = context;
    const arena_mark mark = arena_save(a);
    read_signal(t->f, t->wanted);
    arena_release(a, mark, NULL);
}

static bool has_channels(field reference, size_t count, double sample_time)
{
    const signal_wanted wanted = {.channels =
                                      extent_of(reference.a, reference.name, count, "response"),
                                  .sample_time = sample_time,
                                  .letter = 'r'};
    return arena_try(reference.a, try_signal, &(attempt){reference, wanted}, NULL) == EILC_OK;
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
               (count % outputs != 0 || !has_channels(reference, outputs, problem->sample_time))) {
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

/* A record often has the pulse itself beside the answer. */
static void check_pulse_columns(field f, const channels_found *found, mat m, bool delayed)
{
    for (size_t j = 0; j < m.cols && found->source.file != NULL; j++) {
        const char *column = table_columns_text(f.a, found->source, &found->cols[j], 1);
        double others = 0;
        for (size_t row = 0; row < m.rows; row++) {
            others = row == found->origin ? others : fmax(others, fabs(AT(m, row, j)));
        }
        if (delayed && m.cols > 1 && fabs(AT(m, found->origin, j)) > 5 * others) {
            field_fail(f,
                       "has %s, which is large at time 0 alone, as the pulse itself is; name the "
                       "responses after a colon, and scale them to a pulse of height 1",
                       column);
        }
    }
}

static void read_impulse(const system_request *request, field f, measured_response *measured)
{
    const double period = request->problem->sample_time;
    if (request->continuous) {
        field_fail(field_child(request->section, "continuous"),
                   "does not apply to impulse, which is the response to a pulse that lasts one "
                   "sample; remove it, and multiply a continuous response by sample_time");
    }
    channels_found found = channels_of(f.a, source_read(f, (source_options){.signal = true}),
                                       (channels_wanted){.subject = field_context(f),
                                                         .channels = {.each = "response"},
                                                         .sample_time = period});
    size_t *cols = arena_copy(f.a, found.cols, found.values.cols, sizeof *cols);
    const char *order = response_order(f.a, found.source, cols, found.values.cols, 1);
    found.warnings[DOUBT_ORDER] = order;
    found.cols = cols;
    const mat m = table_take(f.a, found.taken, cols, found.values.cols);
    /* Times that start later than the record is long are a clock's. */
    if (found.start > 0.5 && found.start <= (double)m.rows) {
        problem_warn(
            f.a, request->problem,
            arena_printf(f.a,
                         "%s starts at %s, and the pulse is taken to come then; if it came "
                         "at time 0, the model lacks that much delay, so add the rows from "
                         "time 0, and if not, count the times from the first row",
                         f.name, duration_text(f.a, found.start * period)));
    }
    if (found.origin == m.rows) {
        field_fail(f, "ends before time 0, which is that of the pulse; record what follows it");
    }
    check_pulse_columns(f, &found, m, measured->least_delay > 0);
    if (found.source.file != NULL && m.cols == 1 && !found.timed && m.rows > 2 && m.v[0] == 0 &&
        track_steps_by(track_in(m, 0), period)) {
        problem_warn(
            f.a, request->problem,
            arena_printf(
                f.a,
                "%s steps by sample_time, as times do; if they are, add the response beside them",
                f.name));
    }
    channels_found after = found;
    after.taken = table_rows(found.taken, found.origin, m.rows);
    if (found.origin > 0) {
        after.timing = arena_printf(f.a, "%s; %zu earlier row%s before time 0", found.timing,
                                    found.origin, found.origin == 1 ? " is" : "s are");
    } else if (found.start > 0.5 || found.start < -0.5) {
        after.timing = arena_printf(f.a, "%s; the pulse is in the first row", found.timing);
    }
    state_channels(f, request->problem, &after);
    measured->before = mat_block(f.a, m, 0, 0, found.origin, m.cols);
    measured->values = mat_block(f.a, m, found.origin, 0, m.rows - found.origin, m.cols);
    split_responses(request, f, m.cols, measured);
}

static void read_frequencies(const system_request *request, field f, measured_response *measured)
{
    const double period = request->problem->sample_time;
    const source_options options = {
        .columns = 2, .signal = true, .allow_complex = true, .allow_missing = true};
    const frf_found found = frf_of(f.a, source_read(f, options), field_context(f), period);
    const mat m = found.points;
    split_responses(request, f, m.cols / 2, measured);
    const double highest = m.rows == 0 ? 0 : AT(m, m.rows - 1, 0);
    if (!request->continuous && highest * period > 0.5 * (1 + NYQUIST_ROUNDING)) {
        field_fail(f,
                   "reaches %g Hz, above half the sample rate, %g Hz; if its frequencies are not "
                   "in %s, give their unit in a heading such as 'w [rad/s]', and if they are and "
                   "the system is continuous, add continuous: true",
                   highest, 0.5 / period, found.unit);
    }
    if (highest * period > 1e6) {
        field_fail(f, "reaches %g Hz, far above the sample rate; check the units of both", highest);
    }
    if (found.reading != NULL) {
        state_reading(f, request->problem, found.reading);
    }
    if (found.warning != NULL) {
        problem_warn(f.a, request->problem, found.warning);
    }
    measured->angles = mat_scaled(f.a, mat_block(f.a, m, 0, 0, m.rows, 1), 2 * PI * period);
    measured->values = mat_block(f.a, m, 0, 1, m.rows, m.cols - 1);
}

void response_read(const system_request *request, field f, system_form form,
                   measured_response *measured)
{
    (form == FORM_IMPULSE ? read_impulse : read_frequencies)(request, f, measured);
    const mat m = measured->values;
    const size_t each = form == FORM_IMPULSE ? 1 : 2;
    bool same = m.cols > each;
    for (size_t row = 0; same && row < m.rows; row++) {
        for (size_t col = each; col < m.cols; col++) {
            same &= AT(m, row, col) == AT(m, row, col - each);
        }
    }
    if (same) {
        problem_warn(f.a, request->problem,
                     arena_printf(f.a,
                                  "%s has the same response %zu times, and each is taken for a "
                                  "channel; if they are copies, name one after a colon",
                                  f.name, m.cols / each));
    }
}
