#include "problem/keys.h"

#include "problem/spelling.h"

#include <string.h>

const char *const PROBLEM_KEYS[] = {"sample_time", "plant",   "controller", "reference", "learning",
                                    "encryption",  "machine", "simulation", NULL};
const char *const PLANT_KEYS[] = {"continuous", "A",       "B",   "C",     "D",
                                  "x0",         "num",     "den", "zeros", "poles",
                                  "gain",       "impulse", "frf", "delay", "operating_point",
                                  NULL};
const char *const CONTROLLER_KEYS[] = {
    "lqr", "observer",   "pid", "F",   "G",     "W",     "R",    "H",   "J", "D",
    "z0",  "continuous", "num", "den", "zeros", "poles", "gain", "frf", NULL};
const char *const LEARNING_KEYS[] = {
    "law",         "step",   "weight",     "relative_weight", "output_weights", "kp",      "kd",
    "lead",        "gain",   "forgetting", "lowpass",         "basis",          "initial", "trials",
    "coordinates", "cutoff", "guard",      "inject",          "coefficients",   NULL};
const char *const ENCRYPTION_KEYS[] = {"feedback",  "packing", "parameters",
                                       "tolerance", "scales",  NULL};
const char *const MACHINE_KEYS[] = {"ranges",        "limits",       "deadline", "safe_input",
                                    "without_cloud", "late_replies", NULL};
const char *const SIMULATION_KEYS[] = {"plant", "disturbance", "input_disturbance",
                                       "noise", "seed",        NULL};

const char *key_home(arena *a, const char *key)
{
    static const struct {
        const char *name;
        const char *const *keys;
    } sections[] = {{"plant", PLANT_KEYS},       {"controller", CONTROLLER_KEYS},
                    {"learning", LEARNING_KEYS}, {"encryption", ENCRYPTION_KEYS},
                    {"machine", MACHINE_KEYS},   {"simulation", SIMULATION_KEYS}};
    if (spelling_has(PROBLEM_KEYS, key)) {
        return "at the top level";
    }
    const char *home = NULL;
    for (size_t i = 0; i < sizeof sections / sizeof *sections && strlen(key) > 2; i++) {
        if (spelling_has(sections[i].keys, key)) {
            home = arena_printf(a, "%s %s", home == NULL ? "under" : arena_printf(a, "%s or", home),
                                sections[i].name);
        }
    }
    return home;
}
