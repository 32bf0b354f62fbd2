#include "problem/field.h"

#include "problem/keys.h"
#include "problem/spelling.h"
#include "signals/number.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

field field_root(arena *a, const node *root, const char *problem_path)
{
    return (field){a, problem_path, "", root, root};
}

/* MATLAB's jsonencode writes an empty matrix as []. */
static bool holds_nothing(const node *n)
{
    return n->kind == NODE_NULL || (n->kind == NODE_LIST && n->count == 0);
}

field field_child(field section, const char *key)
{
    const node *n = node_find(section.value, key);
    field f = section;
    f.name = arena_printf(f.a, "%s%s%s", section.name, *section.name == '\0' ? "" : ".", key);
    f.value = n == NULL || holds_nothing(n) ? NULL : n;
    f.place = n == NULL ? section.place : n;
    return f;
}

field field_item(field list, size_t i)
{
    list.value = list.place = &list.value->items[i];
    return list;
}

bool field_given(field f)
{
    return f.value != NULL;
}

static bool has_content(const node *n)
{
    for (size_t i = 0; n->kind == NODE_MAP && i < n->count; i++) {
        if (has_content(&n->items[i])) {
            return true;
        }
    }
    return n->kind != NODE_MAP && !holds_nothing(n);
}

bool field_has_content(field section)
{
    return field_given(section) && has_content(section.value);
}

const char *field_context(field f)
{
    return arena_printf(f.a, "%s: %s", node_place(f.a, f.place),
                        *f.name == '\0' ? "the problem" : f.name);
}

void field_fail(field f, const char *format, ...)
{
    eilc_error text;
    va_list values;
    va_start(values, format);
    error_write_list(&text, format, values);
    va_end(values);
    arena_raise(f.a, EILC_INVALID, "%s %s", field_context(f), text.message);
}

void field_refuse(field f, const char *format, ...)
{
    eilc_error text;
    va_list values;
    va_start(values, format);
    error_write_list(&text, format, values);
    va_end(values);
    arena_raise(f.a, EILC_REFUSED, "%s %s", field_context(f), text.message);
}

field field_required(field f, const char *cure)
{
    if (!field_given(f)) {
        field_fail(f, "is missing; %s", cure);
    }
    return f;
}

static const char *unknown_key_cure(field section, const char *key, const char *const *keys)
{
    double number = 0;
    if (number_parse(span_of(key), '.', &number)) {
        return "write numbers with a decimal point, and lists in brackets";
    }
    if (strpbrk(key, ":=") != NULL) {
        return "write key: value, with a space after the colon";
    }
    const char *near = spelling_nearest(key, keys);
    const char *home = key_home(section.a, key);
    if (home != NULL && (near == NULL || !span_is(span_of(key), near))) {
        return arena_printf(
            section.a, "it belongs %s, so check its indentation, or with --set give its whole name",
            home);
    }
    return near != NULL ? arena_printf(section.a, "did you mean '%s'?", near)
                        : arena_printf(section.a, "use %s", spelling_list(section.a, keys));
}

void field_check_keys(field f, const char *const *keys)
{
    if (!field_given(f)) {
        return;
    }
    if (f.value->kind != NODE_MAP) {
        field_fail(f, "must be a section of keys; write key: value, using %s",
                   spelling_list(f.a, keys));
    }
    for (size_t i = 0; i < f.value->count; i++) {
        const node *entry = &f.value->items[i];
        if (!spelling_has(keys, entry->key)) {
            f.place = entry;
            field_fail(f, "has an unknown key '%s'; %s", excerpt(f.a, span_of(entry->key)),
                       unknown_key_cure(f, entry->key, keys));
        }
    }
}

void field_forbid(field section, const char *const *keys, const char *why)
{
    for (; *keys != NULL; keys++) {
        field f = field_child(section, *keys);
        if (field_has_content(f)) {
            field_fail(f, "%s", why);
        }
    }
}

static span single_value(field f, const char *kind)
{
    if (f.value->kind != NODE_TEXT) {
        field_fail(f, "is a %s; give %s", f.value->kind == NODE_MAP ? "section" : "list", kind);
    }
    return (span){f.value->text, f.value->count};
}

double field_number(field f, double fallback)
{
    if (!field_given(f)) {
        return fallback;
    }
    span text = single_value(f, "one number");
    double value = 0;
    if (!number_parse(text, '.', &value)) {
        field_fail(f, "is '%s', which is not a number; %s", excerpt(f.a, text), number_cure(text));
    }
    if (!isfinite(value)) {
        field_fail(f, "is %s; give a finite number", excerpt(f.a, text));
    }
    return value;
}

double field_positive(field f, double fallback)
{
    double value = field_number(f, fallback);
    if (field_given(f) && value <= 0) {
        field_fail(f, "is %g; give a number above 0", value);
    }
    return value;
}

uint64_t field_whole(field f, uint64_t least, uint64_t most, uint64_t fallback)
{
    if (!field_given(f)) {
        return fallback;
    }
    double number = field_number(f, 0);
    bool whole = number >= 0 && number <= 0x1p53 && number == floor(number);
    uint64_t value = whole ? (uint64_t)number : 0;
    if (strspn(f.value->text, "0123456789") == f.value->count) { /* exact beyond 2^53 */
        errno = 0;
        value = strtoull(f.value->text, NULL, 10);
        whole = errno == 0;
    }
    if (!whole || value < least || value > most) {
        field_fail(f, "is %s; give a whole number from %" PRIu64 " to %" PRIu64,
                   excerpt(f.a, span_of(f.value->text)), least, most);
    }
    return value;
}

bool field_flag(field f, bool fallback)
{
    static const char *const spellings[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    if (!field_given(f)) {
        return fallback;
    }
    span text = single_value(f, "true or false");
    for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++) {
        if (span_is(text, spellings[i])) {
            return i % 2 == 1;
        }
    }
    field_fail(f, "is '%s'; give true or false", excerpt(f.a, text));
}

size_t field_choice(field f, const char *const *choices, size_t fallback)
{
    if (!field_given(f)) {
        return fallback;
    }
    const char *all = spelling_list(f.a, choices);
    span text = single_value(f, all);
    for (size_t i = 0; choices[i] != NULL; i++) {
        if (span_is(text, choices[i])) {
            return i;
        }
    }
    const char *near = spelling_nearest(text.start, choices);
    if (near != NULL) {
        field_fail(f, "is '%s', which is not one of %s; did you mean '%s'?", excerpt(f.a, text),
                   all, near);
    }
    field_fail(f, "is '%s'; use %s", excerpt(f.a, text), all);
}
