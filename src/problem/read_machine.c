#include "model/columns.h"
#include "problem/keys.h"
#include "problem/sections.h"

#include <math.h>
#include <string.h>

static const source_options UNBOUNDED = {.allow_infinite = true};

static mat read_range(field f, extent channels)
{
    if (!field_given(f)) {
        return (mat){0};
    }
    mat range = read_channels(f, channels, (source_options){0});
    for (size_t i = 0; i < range.rows; i++) {
        if (range.v[i] <= 0) {
            field_fail(f, "has %g; give the largest absolute value to expect, above 0", range.v[i]);
        }
    }
    return range;
}

static mat read_bound(field f, extent inputs, double fallback)
{
    if (field_given(f)) {
        return read_channels(f, inputs, UNBOUNDED);
    }
    return column_filled(f.a, inputs.count, fallback);
}

/* Whether each row is a lower and an upper limit, in that order. */
static bool rows_rise(mat pairs)
{
    size_t i = 0;
    while (i < pairs.rows && AT(pairs, i, 0) < AT(pairs, i, 1)) {
        i++;
    }
    return i == pairs.rows;
}

/* One row for each input, from one pair, a pair for each input, or [lowers, uppers]. */
static mat read_pairs(field limits, extent inputs)
{
    arena *a = limits.a;
    const node *n = limits.value;
    if (n->kind == NODE_LIST && n->count == 2 &&
        (n->items[0].kind == NODE_LIST) != (n->items[1].kind == NODE_LIST)) {
        mat lower = read_channels(field_item(limits, 0), inputs, UNBOUNDED);
        return mat_beside(a, lower, read_channels(field_item(limits, 1), inputs, UNBOUNDED));
    }
    mat m = source_read(limits, (source_options){.columns = 2, .allow_infinite = true}).values;
    if (m.rows * m.cols == 2) {
        mat pairs = mat_zeros(a, inputs.count, 2);
        for (size_t i = 0; i < inputs.count; i++) {
            mat_set_block(pairs, i, 0, (mat){1, 2, m.v});
        }
        return pairs;
    }
    mat turned = mat_transpose(a, m);
    bool by_rows = m.rows == inputs.count && m.cols == 2;
    bool by_columns = m.cols == inputs.count && m.rows == 2;
    if (!by_rows && !by_columns) {
        field_fail(limits, "is %zu×%zu, and %s; give [lower, upper], or such a pair for each input",
                   m.rows, m.cols, inputs.why);
    }
    if (by_rows && by_columns && rows_rise(m) && rows_rise(turned) && m.v[1] != m.v[2]) {
        field_fail(limits, "may be a pair for each input, or the lower and then the upper limits; "
                           "write {lower: [...], upper: [...]}");
    }
    return by_rows && (!by_columns || !rows_rise(turned)) ? m : turned;
}

static void read_limits(field limits, extent inputs, machine_settings *machine)
{
    if (!field_given(limits) || limits.value->kind == NODE_MAP) {
        field_check_keys(limits, WORDS("lower", "upper"));
        machine->lower = read_bound(field_child(limits, "lower"), inputs, -INFINITY);
        machine->upper = read_bound(field_child(limits, "upper"), inputs, INFINITY);
    } else {
        mat pairs = read_pairs(limits, inputs);
        machine->lower = mat_block(limits.a, pairs, 0, 0, inputs.count, 1);
        machine->upper = mat_block(limits.a, pairs, 0, 1, inputs.count, 1);
    }
    for (size_t i = 0; i < inputs.count; i++) {
        if (machine->lower.v[i] >= machine->upper.v[i]) {
            field_fail(limits,
                       "runs from %g to %g for input %zu; put the lower limit first, and "
                       "below the upper",
                       machine->lower.v[i], machine->upper.v[i], i + 1);
        }
    }
}

static void read_safe_input(field f, extent inputs, machine_settings *machine)
{
    if (!field_given(f)) {
        return;
    }
    if (f.value->kind == NODE_TEXT && strpbrk(f.value->text, "0123456789") == NULL &&
        !source_names_file(f)) {
        if (!span_is(span_of(f.value->text), "hold")) {
            field_fail(f, "is '%s'; give hold, or numbers", excerpt(f.a, span_of(f.value->text)));
        }
        return;
    }
    machine->safe_input = read_channels(f, inputs, (source_options){0});
    for (size_t i = 0; i < inputs.count; i++) {
        double u = machine->safe_input.v[i];
        if (u < machine->lower.v[i] || u > machine->upper.v[i]) {
            field_fail(f,
                       "is %g for input %zu, outside machine.limits, %g to %g; change one of them",
                       u, i + 1, machine->lower.v[i], machine->upper.v[i]);
        }
    }
}

/* What the client does when the cloud is away or late. */
static void read_outages(field section, eilc_problem *problem)
{
    machine_settings *machine = &problem->machine;
    const feedback_mode mode = problem->encryption.feedback;
    field without = field_child(section, "without_cloud");
    machine->repeat_without_cloud = field_choice(without, WORDS("stop", "repeat"), 0) == 1;
    if (machine->repeat_without_cloud && mode != FEEDBACK_LOCAL) {
        field_fail(without, "is repeat, but the cloud runs the controller, so the machine cannot "
                            "go on without it; use encryption.feedback: local");
    }
    field late = field_child(section, "late_replies");
    const size_t misses = field_whole(late, 0, problem->samples - 1, 0);
    if (misses > 0 && mode == FEEDBACK_INTEGER) {
        field_fail(late, "cannot be used with integer feedback, which keeps the controller's state "
                         "in the cloud; use encryption.feedback: refresh");
    }
    machine->late_replies =
        mode == FEEDBACK_REFRESH ? misses : 0; /* a local step awaits no reply */
}

void read_machine(field section, eilc_problem *problem)
{
    machine_settings *machine = &problem->machine;
    extent inputs = input_extent(section.a, problem);
    field_check_keys(section, MACHINE_KEYS);
    field ranges = field_child(section, "ranges");
    field_check_keys(ranges, WORDS("output", "input", "error"));
    machine->output_range =
        read_range(field_child(ranges, "output"), output_extent(section.a, problem));
    machine->input_range = read_range(field_child(ranges, "input"), inputs);
    machine->error_range =
        read_range(field_child(ranges, "error"), output_extent(section.a, problem));
    read_limits(field_child(section, "limits"), inputs, machine);
    machine->deadline = field_positive(field_child(section, "deadline"), problem->sample_time);
    read_safe_input(field_child(section, "safe_input"), inputs, machine);
    read_outages(section, problem);
}
