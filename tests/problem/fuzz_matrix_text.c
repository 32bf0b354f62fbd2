/* Any bytes as a MATLAB string, real or complex by the first byte. What is accepted must read back
 * unchanged from a clean string. */
#include "problem/fuzzing.h"
#include "problem/matrix_text.h"

static void check(arena *a, void *context)
{
    span input = *(span *)context;
    bool allow_complex = input.start[0] % 2 != 0;
    mat imaginary = {0};
    mat m = matrix_text_parse(a, (span){input.start + 1, input.length - 1}, "in",
                              allow_complex ? &imaginary : NULL);
    require(!allow_complex || (imaginary.rows == m.rows && imaginary.cols == m.cols));
    must_succeed();
    require_same(m, matrix_text_parse(a, written(a, m, " ", ";"), "out", NULL));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return size == 0 ? 0 : fuzz_with(check, data, size);
}
