/* Any bytes as a CSV file. What is accepted must be finite, and must read back unchanged from a
 * clean file. The first byte chooses the expected number of columns. */
#include "problem/fuzzing.h"
#include "signals/csv.h"

static void check(arena *a, void *context)
{
    span input = *(span *)context;
    span text = text_decode(a, (span){input.start + 1, input.length - 1}, "in.csv");
    table t = csv_parse(a, text, "in.csv", (uint8_t)input.start[0] % 4);
    require(t.values.rows > 0 && t.values.cols > 0 && mat_finite(t.values));
    for (size_t col = 0; t.names != NULL && col < t.values.cols; col++) {
        require(strlen(t.names[col]) < 64);
    }
    must_succeed();
    require_same(t.values, csv_parse(a, written(a, t.values, ",", "\n"), "out.csv", 0).values);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return size == 0 ? 0 : fuzz_with(check, data, size);
}
