#include "problem/notes.h"

static void append_note(arena *a, problem_note **notes, size_t *count, problem_note note)
{
    problem_note *longer = arena_alloc(a, *count + 1, sizeof *longer);
    for (size_t i = 0; i < *count; i++) {
        longer[i] = (*notes)[i];
    }
    longer[(*count)++] = note;
    *notes = longer;
}

void problem_state(arena *a, eilc_problem *problem, const char *topic, const char *statement)
{
    append_note(a, &problem->notes, &problem->note_count, (problem_note){topic, statement});
}

void problem_warn(arena *a, eilc_problem *problem, const char *statement)
{
    append_note(a, &problem->warnings, &problem->warning_count, (problem_note){NULL, statement});
}
