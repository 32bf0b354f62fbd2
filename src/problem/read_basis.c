/* The functions that the feedforward is made of, and its first value. */
#include "base/capacity.h"
#include "model/basis.h"
#include "model/columns.h"
#include "problem/sections.h"

enum { LEAST_SPLINES = 4, MOTION_TERMS = MOTION_FRICTION + 1 };

/* In the order of motion_term. */
static const char *const TERMS[] = {"velocity", "acceleration", "jerk", "snap", "friction", NULL};

/* A list of words, or one word. */
static size_t read_terms(field motion, motion_term terms[MOTION_TERMS])
{
    const bool list = motion.value->kind == NODE_LIST;
    const size_t count = list ? motion.value->count : 1;
    bool seen[MOTION_TERMS] = {false};
    for (size_t i = 0; i < count; i++) {
        const size_t term = field_choice(list ? field_item(motion, i) : motion, TERMS, 0);
        if (seen[term]) {
            field_fail(motion, "has %s twice; remove one", TERMS[term]);
        }
        seen[term] = true;
        terms[i] = (motion_term)term;
    }
    return count;
}

static void read_motion(field motion, eilc_problem *problem)
{
    arena *a = motion.a;
    learning_settings *l = &problem->learning;
    motion_term terms[MOTION_TERMS];
    const size_t count = read_terms(motion, terms);
    l->basis = mat_zeros(a, problem->samples, count * problem->outputs);
    l->basis_per_input = problem->inputs == problem->outputs && problem->inputs > 1;
    for (size_t i = 0; i < problem->outputs; i++) {
        const arena_mark mark = arena_save(a);
        const mat position = mat_block(a, problem->reference, 0, i, problem->samples, 1);
        mat_set_block(l->basis, 0, i * count,
                      basis_motion(a, position, problem->sample_time, terms, count));
        arena_release(a, mark, NULL);
    }
    if (!mat_finite(l->basis)) {
        field_refuse(motion, "overflows a double; check the units of reference and sample_time");
    }
    if (mat_max_abs(l->basis) == 0) {
        field_fail(motion, "is all zero for this reference; give one that moves, or another basis");
    }
}

static void read_functions(field basis, eilc_problem *problem)
{
    learning_settings *l = &problem->learning;
    if (field_given(basis) && basis.value->kind == NODE_MAP) {
        field_check_keys(basis, WORDS("splines", "motion"));
        field splines = field_child(basis, "splines");
        field motion = field_child(basis, "motion");
        if (field_given(motion)) {
            field_forbid(basis, WORDS("splines"), "cannot stand beside motion; remove one");
            read_motion(motion, problem);
        }
        if (field_given(splines) && problem->samples < LEAST_SPLINES) {
            field_fail(splines, "needs a trial of at least %d samples; remove it", LEAST_SPLINES);
        }
        l->splines = field_whole(splines, LEAST_SPLINES, problem->samples, 0);
    } else if (field_given(basis)) {
        l->basis = read_matrix(
            basis, extent_of(basis.a, "the reference", problem->samples, "sample"), (extent){0});
        if (mat_max_abs(l->basis) == 0) {
            field_fail(basis, "is all zero; give one column for each function");
        }
    }
}

static mat feedforward_of_coefficients(field f, const eilc_problem *problem)
{
    arena *a = f.a;
    const learning_settings *l = &problem->learning;
    const size_t m = problem->inputs;
    if (l->splines == 0 && l->basis.rows == 0) {
        field_fail(f, "needs learning.basis; give the basis that they were learned with");
    }
    if (l->splines * problem->samples > MAX_MATRIX_ENTRIES) {
        field_fail(f, "are for %zu splines, too many for so long a trial; use fewer", l->splines);
    }
    const mat functions =
        l->splines > 0 ? basis_splines(a, problem->samples, l->splines) : l->basis;
    const size_t each = functions.cols / (l->basis_per_input ? m : 1);
    const mat given = source_read(f, (source_options){.columns = each}).values;
    const bool flat = given.rows == 1 || given.cols == 1;
    if (given.rows * given.cols != m * each || (!flat && given.rows != m)) {
        field_fail(
            f,
            "is %zu×%zu, but learning.basis has %zu function%s for each of %zu input%s; give "
            "a row for each input, or all in one list",
            given.rows, given.cols, each, plural(each), m, plural(m));
    }
    const mat weights = mat_zeros(a, m, functions.cols);
    for (size_t i = 0; i < m; i++) {
        mat_set_block(weights, i, l->basis_per_input ? i * each : 0,
                      (mat){1, each, given.v + i * each});
    }
    const mat constant = column_repeated(a, problem->operating_input, problem->samples);
    const mat v =
        mat_add(a, mat_multiply_nt(a, functions, weights), (mat){problem->samples, m, constant.v});
    if (!mat_finite(v)) {
        field_refuse(f, "give a feedforward too large for a double; check their units");
    }
    return v;
}

void read_basis(field section, eilc_problem *problem)
{
    read_functions(field_child(section, "basis"), problem);
    field initial = field_child(section, "initial");
    field coefficients = field_child(section, "coefficients");
    if (field_given(initial)) {
        field_forbid(section, WORDS("coefficients"), "cannot stand beside initial; remove one");
        problem->learning.initial =
            read_signal(initial, (signal_wanted){input_extent(section.a, problem), problem->samples,
                                                 problem->sample_time, 'v', problem});
    } else if (field_given(coefficients)) {
        problem->learning.initial = feedforward_of_coefficients(coefficients, problem);
    }
}
