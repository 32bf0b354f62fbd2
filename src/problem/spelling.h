/* Lists of words, each ended by NULL. */
#ifndef EILC_PROBLEM_SPELLING_H
#define EILC_PROBLEM_SPELLING_H

#include "base/arena.h"

bool spelling_has(const char *const *words, const char *word);

/* The word that `typed` most likely stands for, or NULL if none is near. */
const char *spelling_nearest(const char *typed, const char *const *words);

/* "a, b or c" */
const char *spelling_list(arena *a, const char *const *words);

#endif
