#ifndef EILC_CLIENT_LOGS_H
#define EILC_CLIENT_LOGS_H

#include "signals/log.h"

/* eilc_plant_learn_log(), which each build defines with its own reader of MAT-files. */
eilc_status client_learn_log(eilc_plant *plant, const char *log, mat_reader read_mat,
                             const eilc_trial **trial, eilc_error *error);

#endif
