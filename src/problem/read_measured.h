/* A plant or a controller that is given as a measured response. */
#ifndef EILC_PROBLEM_READ_MEASURED_H
#define EILC_PROBLEM_READ_MEASURED_H

#include "problem/measurement.h"
#include "problem/system_request.h"

/* Fits a model to `impulse` or `frf`, and notes how well it fits. It fills in only the data and the
 * fit. */
measurement *read_measured(const system_request *request, system_form form);

#endif
