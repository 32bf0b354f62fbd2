/* One key of a problem, given or not, and the reading of single values. Whatever is wrong raises
 * EILC_INVALID with the key's place and name. */
#ifndef EILC_PROBLEM_FIELD_H
#define EILC_PROBLEM_FIELD_H

#include "problem/document.h"

typedef struct {
    arena *a;
    const char *problem_path;
    const char *name;  /* "plant.A"; empty for the whole problem */
    const node *value; /* NULL if it is left out, null or [] */
    const node *place; /* where it is written, or else the nearest section that is */
} field;

/* A NULL-terminated list of words. */
#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

field field_root(arena *a, const node *root, const char *problem_path);
field field_child(field section, const char *key);
field field_item(field list, size_t i); /* under the list's name */
bool field_given(field f);
/* Given, and more than sections with nothing in them, as removing their keys leaves. */
bool field_has_content(field section);

/* "file:line: name" */
const char *field_context(field f);

/* The message is the context, a space, and the text. */
_Noreturn void field_fail(field f, const char *format, ...) PRINTF_LIKE(2, 3);
/* The same with EILC_REFUSED, for what is well formed but cannot be done. */
_Noreturn void field_refuse(field f, const char *format, ...) PRINTF_LIKE(2, 3);

/* Returns f if it is given. */
field field_required(field f, const char *cure);

/* If given, f must be a section with no other keys than these. */
void field_check_keys(field f, const char *const *keys);

/* Fails on the first of these keys that is given, with "`name` `why`". */
void field_forbid(field section, const char *const *keys, const char *why);

/* Each gives `fallback` if the field is not given. Numbers are finite. */
double field_number(field f, double fallback);
double field_positive(field f, double fallback);
uint64_t field_whole(field f, uint64_t least, uint64_t most, uint64_t fallback);
bool field_flag(field f, bool fallback);
size_t field_choice(field f, const char *const *choices, size_t fallback);

#endif
