/* The numbers of a measured response, from the columns in which they were saved. */
#ifndef EILC_PROBLEM_RESPONSE_FILE_H
#define EILC_PROBLEM_RESPONSE_FILE_H

#include "model/measured_response.h"
#include "problem/system_request.h"

/* Fills in the channels, the values and the angles, from the field `impulse` or `frf`. */
void response_read(const system_request *request, field f, system_form form,
                   measured_response *measured);

#endif
