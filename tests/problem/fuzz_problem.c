/* Any bytes as a problem file. Text with a slash in it is passed over, and the problem's folder
 * does not exist, so that no input can name a real file. */
#include "problem/fuzzing.h"
#include "problem/problem.h"

static void check(arena *a, void *context)
{
    span text = text_decode(a, *(span *)context, "in");
    if (strpbrk(text.start, "/\\") != NULL) {
        return;
    }
    eilc_problem *p = NULL;
    eilc_error error;
    eilc_status status = eilc_problem_parse(text.start, "in.absent/problem.yaml", NULL, &p, &error);
    if (status != EILC_OK) {
        require(p == NULL);
        arena_raise(a, status, "%s", error.message);
    }
    require(p->reference.rows == p->samples && p->reference.cols == p->outputs);
    require(p->feedback.H.rows == p->inputs && p->feedback.H.cols == p->feedback.F.rows);
    require(mat_finite(p->plant.A) && mat_finite(p->feedback.G) && mat_finite(p->reference));
    eilc_problem_free(p);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz_with(check, data, size);
}
