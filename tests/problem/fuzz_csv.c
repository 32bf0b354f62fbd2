/* Any bytes as a CSV file: a matrix, a problem's signal or a trial's log. What is accepted must be
 * finite and of the shape asked for, and must read back unchanged from a clean file. The first byte
 * chooses the use, the number of channels, and the columns that are named. */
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
    channels_wanted wanted = {"in", extent_of(a, "it", channels, "output"), SAMPLE_TIME, 'r', false,
                              true};
    mat m = channels_of(a, t, wanted).values;
    require(m.cols == channels);
    return m;
}

static void check(arena *a, void *context)
{
    static const char *const choices[] = {NULL, NULL, "x", "2,\"Position X\""};
    span input = *(span *)context;
    unsigned first = (uint8_t)input.start[0];
    size_t columns = first % 4;
    unsigned use = columns == 0 ? 0 : first / 4 % 4;
    span text = text_decode(a, (span){input.start + 1, input.length - 1}, "in.csv");
    table t = csv_parse(a, text, "in.csv", (csv_options){.columns = columns, .signal = use > 0});
    t.chosen = choices[first / 16 % 4];
    mat m = use == 0 ? table_matrix(a, t) : (use == 1 ? as_signal : as_log)(a, t, columns);
    require(m.rows > 0 && m.cols > 0 && mat_finite(m));
    must_succeed();
    span clean = written(a, m, ",", "\n");
    require_same(m, table_matrix(a, csv_parse(a, clean, "out.csv", (csv_options){0})));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return size == 0 ? 0 : fuzz_with(check, data, size);
}
