/* What the readers of a problem have to tell the user, which the certificate passes on. */
#ifndef EILC_PROBLEM_NOTES_H
#define EILC_PROBLEM_NOTES_H

#include "problem/problem.h"

/* Add to the problem's notes and warnings. The topic is a literal. */
void problem_state(arena *a, eilc_problem *problem, const char *topic, const char *statement);
void problem_warn(arena *a, eilc_problem *problem, const char *statement);

#endif
