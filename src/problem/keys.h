/* The keys of each section, as NULL-terminated lists. */
#ifndef EILC_PROBLEM_KEYS_H
#define EILC_PROBLEM_KEYS_H

#include "base/arena.h"

extern const char *const PROBLEM_KEYS[];
extern const char *const PLANT_KEYS[];
extern const char *const CONTROLLER_KEYS[];
extern const char *const LEARNING_KEYS[];
extern const char *const ENCRYPTION_KEYS[];
extern const char *const MACHINE_KEYS[];
extern const char *const SIMULATION_KEYS[];

/* "under learning" or "at the top level"; NULL for an unknown key, or one too short to tell. */
const char *key_home(arena *a, const char *key);

#endif
