/* The matrix law: K is the user's own. */
#include "learning/learning_law.h"
#include "model/matrix.h"

static extent stacked(arena *a, size_t samples, extent channels)
{
    return (extent){samples * channels.count, arena_printf(a, "%s of each sample", channels.each),
                    arena_printf(a, "%s and the trial %zu samples", channels.why, samples)};
}

static void read_keys(field section, eilc_problem *problem)
{
    arena *a = section.a;
    problem->learning.gain =
        read_matrix(field_required(field_child(section, "gain"), "the matrix law needs one"),
                    stacked(a, problem->samples, input_extent(a, problem)),
                    stacked(a, problem->samples, output_extent(a, problem)));
}

static mat matrix_of(arena *a, const eilc_problem *problem, mat basis)
{
    return mat_multiply_tn(a, basis, problem->learning.gain);
}

const learning_law LAW_MATRIX = {
    .name = "matrix", .keys = {"gain"}, .read = read_keys, .matrix = matrix_of};
