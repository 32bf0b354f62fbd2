#include "learning/read_law.h"

#include "learning/learning_law.h"
#include "model/columns.h"
#include "problem/keys.h"
#include "problem/spelling.h"

/* The first is the default. */
static const learning_law *const LAWS[] = {&LAW_GRADIENT, &LAW_NORM_OPTIMAL, &LAW_PD, &LAW_MATRIX};
enum { LAW_COUNT = sizeof LAWS / sizeof(learning_law *) };

/* NULL for an unknown law. */
static const learning_law *law_of(const node *root)
{
    const node *law = node_find(node_find(root, "learning"), "law");
    for (size_t i = 0; i < LAW_COUNT; i++) {
        if (law == NULL || law->kind != NODE_TEXT || span_is(span_of(law->text), LAWS[i]->name)) {
            return LAWS[i];
        }
    }
    return NULL;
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
    const learning_law *before = law_of(file);
    const learning_law *after = law_of(&overridden);
    const node *learning = node_find(&overridden, "learning");
    if (before == NULL || after == NULL || learning == NULL || learning->kind != NODE_MAP) {
        return overridden;
    }
    node *keys = arena_copy(a, learning->items, learning->count, sizeof *keys);
    for (size_t i = 0; i < learning->count; i++) {
        const char *key = keys[i].key;
        bool of_old_law = spelling_has(before->keys, key) && !spelling_has(after->keys, key);
        if (keys[i].line != 0 && (of_old_law || weight_replaced(learning, key))) {
            keys[i].kind = NODE_NULL;
        }
    }
    node *sections = arena_copy(a, overridden.items, overridden.count, sizeof *sections);
    sections[learning - overridden.items].items = keys;
    overridden.items = sections;
    return overridden;
}

static void forbid_other_laws(field section, const learning_law *law)
{
    for (size_t other = 0; other < LAW_COUNT; other++) {
        for (const char *const *key = LAWS[other]->keys; *key != NULL; key++) {
            field f = field_child(section, *key);
            if (field_given(f) && !spelling_has(law->keys, *key)) {
                field_fail(f,
                           "belongs to the %s law, but the law is %s; remove it, or change "
                           "learning.law",
                           LAWS[other]->name, law->name);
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

void read_law(field section, eilc_problem *problem)
{
    learning_settings *l = &problem->learning;
    field_check_keys(section, LEARNING_KEYS);
    const char *names[LAW_COUNT + 1] = {NULL};
    for (size_t i = 0; i < LAW_COUNT; i++) {
        names[i] = LAWS[i]->name;
    }
    l->law = LAWS[field_choice(field_child(section, "law"), names, 0)];
    forbid_other_laws(section, l->law);
    l->output_weights = read_output_weights(field_child(section, "output_weights"),
                                            output_extent(section.a, problem));
    l->law->read(section, problem);
}
