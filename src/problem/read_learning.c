#include "base/capacity.h"
#include "model/columns.h"
#include "problem/keys.h"
#include "problem/sections.h"
#include "problem/spelling.h"

enum { DEFAULT_TRIALS = 100 };

#define DEFAULT_RELATIVE_WEIGHT 1e-3

/* Both in the order of learning_law. */
static const char *const LAWS[] = {"gradient", "norm-optimal", "pd", "matrix", NULL};
static const char *const LAW_KEYS[][4] = {{"step", "output_weights"},
                                          {"weight", "relative_weight", "output_weights"},
                                          {"kp", "kd", "lead"},
                                          {"gain"}};

/* An index into LAWS; that of its NULL for an unknown law. */
static size_t law_of(const node *root)
{
    const node *law = node_find(node_find(root, "learning"), "law");
    size_t i = 0;
    while (law != NULL && law->kind == NODE_TEXT && LAWS[i] != NULL &&
           !span_is(span_of(law->text), LAWS[i])) {
        i++;
    }
    return i;
}

/* Whether `key` is one way to give the weight, and an override gives the other. */
static bool weight_replaced(const node *learning, const char *key)
{
    const bool absolute = span_is(span_of(key), "weight");
    const node *other = node_find(learning, absolute ? "relative_weight" : "weight");
    return (absolute || span_is(span_of(key), "relative_weight")) && other != NULL &&
           other->line == 0 && other->kind != NODE_NULL;
}

node forget_replaced_law(arena *a, const node *file, node overridden)
{
    size_t before = law_of(file);
    size_t after = law_of(&overridden);
    const node *learning = node_find(&overridden, "learning");
    if (LAWS[before] == NULL || LAWS[after] == NULL || learning == NULL ||
        learning->kind != NODE_MAP) {
        return overridden;
    }
    node *keys = arena_copy(a, learning->items, learning->count, sizeof *keys);
    for (size_t i = 0; i < learning->count; i++) {
        const char *key = keys[i].key;
        bool of_old_law =
            spelling_has(LAW_KEYS[before], key) && !spelling_has(LAW_KEYS[after], key);
        if (keys[i].line != 0 && (of_old_law || weight_replaced(learning, key))) {
            keys[i].kind = NODE_NULL;
        }
    }
    node *sections = arena_copy(a, overridden.items, overridden.count, sizeof *sections);
    sections[learning - overridden.items].items = keys;
    overridden.items = sections;
    return overridden;
}

static void forbid_other_laws(field section, learning_law law)
{
    for (size_t other = 0; LAWS[other] != NULL; other++) {
        for (const char *const *key = LAW_KEYS[other]; *key != NULL; key++) {
            field f = field_child(section, *key);
            if (field_given(f) && !spelling_has(LAW_KEYS[law], *key)) {
                field_fail(f,
                           "belongs to the %s law, but the law is %s; remove it, or change "
                           "learning.law",
                           LAWS[other], LAWS[law]);
            }
        }
    }
}

static mat read_output_weights(field f, extent outputs)
{
    if (!field_given(f)) {
        return column_filled(f.a, outputs.count, 1);
    }
    mat weights = read_nonnegative_channels(f, outputs);
    if (mat_max_abs(weights) == 0) {
        field_fail(f, "is all zero, so nothing would be learnt; weight at least one output");
    }
    return weights;
}

static void read_pd(field section, eilc_problem *problem)
{
    learning_settings *l = &problem->learning;
    field kp = field_child(section, "kp");
    field kd = field_child(section, "kd");
    if (!field_given(kd)) {
        field_required(kp, "the pd law needs kp, kd or both");
    }
    l->kp = read_gain(kp, input_extent(section.a, problem), output_extent(section.a, problem));
    l->kd = read_gain(kd, input_extent(section.a, problem), output_extent(section.a, problem));
}

static extent stacked(arena *a, size_t samples, extent channels)
{
    return (extent){samples * channels.count, arena_printf(a, "%s of each sample", channels.each),
                    arena_printf(a, "%s and the trial %zu samples", channels.why, samples)};
}

static void read_law_weight(field section, learning_settings *l)
{
    l->weight = field_positive(field_child(section, "weight"), 0);
    if (l->weight > 0) {
        field_forbid(section, WORDS("relative_weight"), "cannot stand beside weight; remove one");
    } else {
        l->relative_weight =
            field_positive(field_child(section, "relative_weight"), DEFAULT_RELATIVE_WEIGHT);
    }
}

static void read_law(field section, eilc_problem *problem)
{
    arena *a = section.a;
    learning_settings *l = &problem->learning;
    l->law = (learning_law)field_choice(field_child(section, "law"), LAWS, LAW_GRADIENT);
    forbid_other_laws(section, l->law);
    l->output_weights =
        read_output_weights(field_child(section, "output_weights"), output_extent(a, problem));
    l->step = field_positive(field_child(section, "step"), 0);
    l->lead = field_whole(field_child(section, "lead"), 0, problem->samples - 1, 1);
    if (l->law == LAW_NORM_OPTIMAL) {
        read_law_weight(section, l);
    } else if (l->law == LAW_PD) {
        read_pd(section, problem);
    } else if (l->law == LAW_MATRIX) {
        l->gain =
            read_matrix(field_required(field_child(section, "gain"), "the matrix law needs one"),
                        stacked(a, problem->samples, input_extent(a, problem)),
                        stacked(a, problem->samples, output_extent(a, problem)));
    }
}

static void read_filters(field section, eilc_problem *problem)
{
    learning_settings *l = &problem->learning;
    field forgetting = field_child(section, "forgetting");
    l->forgetting = field_positive(forgetting, 1);
    if (l->forgetting > 1) {
        field_fail(forgetting, "is %g; give the share to keep, above 0 and at most 1",
                   l->forgetting);
    }
    field lowpass = field_child(section, "lowpass");
    l->lowpass = field_positive(lowpass, 0);
    double nyquist = 0.5 / problem->sample_time;
    if (l->lowpass >= nyquist) {
        field_fail(lowpass, "is %g Hz; give a corner below half the sample rate, %g Hz", l->lowpass,
                   nyquist);
    }
}

void read_learning(field section, eilc_problem *problem)
{
    learning_settings *l = &problem->learning;
    field_check_keys(section, LEARNING_KEYS);
    read_law(section, problem);
    read_filters(section, problem);
    read_basis(section, problem);
    l->trials = field_whole(field_child(section, "trials"), 1, MAX_TRIALS, DEFAULT_TRIALS);

    field coordinates = field_child(section, "coordinates");
    l->full_coordinates = field_choice(coordinates, WORDS("reduced", "full"), 0) == 1;
    if (l->full_coordinates && (l->splines > 0 || l->basis.rows > 0)) {
        field_fail(coordinates,
                   "is full, but learning.basis chooses other coordinates; remove one");
    }
    field cutoff = field_child(section, "cutoff");
    l->cutoff_given = field_given(cutoff);
    l->cutoff = field_number(cutoff, 1e-6);
    if (l->cutoff < 0 || l->cutoff >= 1) {
        field_fail(cutoff, "is %g; give a share of the largest singular value, from 0 to below 1",
                   l->cutoff);
    }
}

void read_guard(field guard, eilc_problem *problem)
{
    learning_settings *l = &problem->learning;
    const bool fixed = problem->encryption.fixed_scales;
    l->guard = field_flag(guard, !fixed && !l->full_coordinates);
    if (l->guard && fixed) {
        field_fail(guard, "needs automatic scales, but encryption.scales fixes them; remove one");
    }
}
