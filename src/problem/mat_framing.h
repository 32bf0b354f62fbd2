/* matio turns some damage to a MAT-file of version 4, 5 or 7 into wrong numbers, without a word: a
 * missing end, a short variable, or a wrong checksum. These are ruled out before it reads. */
#ifndef EILC_PROBLEM_MAT_FRAMING_H
#define EILC_PROBLEM_MAT_FRAMING_H

#include "signals/text.h"

/* Checks the header, every variable's length, and the contents of the variable `name`, or of the
 * first if the name is empty. Returns the class of the object of that name, or else of the
 * file's first object; or "" if none is seen. Messages start with `context`. */
const char *mat_framing_check(arena *a, const char *path, span name, const char *context);

_Noreturn void mat_framing_fail(arena *a, const char *context);

#endif
