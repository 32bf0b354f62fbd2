/* Any bytes as a CSV file: a matrix, a problem's signal, a trial's log, a pulse response or a
 * frequency response. What is accepted must be finite and of the shape asked for, and must read
 * back unchanged from a clean file. The first byte chooses the use, the number of channels, and the
 * columns that are named. */
#include "problem/frf_table.h"
#include "problem/fuzzing.h"
#include "signals/channels.h"
#include "signals/csv.h"
#include "signals/log.h"

enum { SAMPLES = 4 };
#define SAMPLE_TIME 0.01

static mat as_log(arena *a, table t, size_t channels)
{
    trial_log log = log_of(a, t, (log_shape){channels, 1, SAMPLES, SAMPLE_TIME});
    require(log.output.rows == SAMPLES && log.output.cols == channels);
    require(log.feedforward.rows % SAMPLES == 0 && mat_finite(log.feedforward));
    require(log.reference.rows % SAMPLES == 0 && mat_finite(log.reference));
    return log.output;
}

static mat as_signal(arena *a, table t, size_t channels)
{
    channels_wanted wanted = {.subject = "in",
                              .channels = extent_of(a, "it", channels, "output"),
                              .sample_time = SAMPLE_TIME,
                              .letter = channels > 0 ? 'r' : 0,
                              .lenient = channels > 0};
    channels_found found = channels_of(a, t, wanted);
    require(found.values.cols == channels || channels == 0);
    require(found.origin <= found.values.rows && strchr(channels_reading(a, &found), '\n') == NULL);
    return found.values;
}

static void as_frequency_response(arena *a, table t)
{
    frf_found found = frf_of(a, t, "in", SAMPLE_TIME);
    mat m = found.points;
    require(m.cols >= 3 && m.cols % 2 == 1 && mat_finite(m) && strchr(found.reading, '\n') == NULL);
    for (size_t row = 0; row < m.rows; row++) {
        require(AT(m, row, 0) > 0 && (row == 0 || AT(m, row, 0) >= AT(m, row - 1, 0)));
    }
}

static void check(arena *a, void *context)
{
    static const char *const choices[] = {NULL, NULL, "x", "2,\"Position X\""};
    span input = *(span *)context;
    unsigned first = (uint8_t)input.start[0];
    size_t columns = first % 4;
    enum { MATRIX, SIGNAL, LOG, FRF } use = first / 4 % 4;
    use = use == LOG && columns == 0 ? SIGNAL : use; /* of any width, as a pulse response is */
    span text = text_decode(a, (span){input.start + 1, input.length - 1}, "in.csv");
    csv_options options = {.columns = columns,
                           .needed = use == LOG ? SAMPLES : 0,
                           .signal = use != MATRIX,
                           .allow_complex = use == FRF};
    table t = csv_parse(a, text, "in.csv", options);
    t.chosen = choices[first / 16 % 4];
    if (use == FRF) {
        as_frequency_response(a, t);
        return;
    }
    mat m =
        use == MATRIX ? table_matrix(a, t) : (use == SIGNAL ? as_signal : as_log)(a, t, columns);
    require(m.rows > 0 && m.cols > 0 && mat_finite(m));
    must_succeed();
    span clean = written(a, m, ",", "\n");
    require_same(m, table_matrix(a, csv_parse(a, clean, "out.csv", (csv_options){0})));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return size == 0 ? 0 : fuzz_with(check, data, size);
}
