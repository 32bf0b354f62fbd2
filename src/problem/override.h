#ifndef EILC_PROBLEM_OVERRIDE_H
#define EILC_PROBLEM_OVERRIDE_H

#include "problem/document.h"

/* The document after one "KEY=VALUE". Sections on the way to the key are made if need be, and a
 * null value removes the key. */
node override_apply(arena *a, node root, const char *setting);

#endif
