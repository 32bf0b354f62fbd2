/* The full build reads logs from MAT-files too, with the library that reads a problem's. */
#include "client/logs.h"
#include "problem/mat_table.h"

eilc_status eilc_plant_learn_log(eilc_plant *plant, const char *log, const eilc_trial **trial,
                                 eilc_error *error)
{
    return client_learn_log(plant, log, mat_table_read, trial, error);
}
