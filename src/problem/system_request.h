/* What the readers of a plant or a controller are asked for. */
#ifndef EILC_PROBLEM_SYSTEM_REQUEST_H
#define EILC_PROBLEM_SYSTEM_REQUEST_H

#include "problem/sections.h"

typedef enum {
    FORM_MATRICES, /* or any other that is the section's own */
    FORM_POLYNOMIALS,
    FORM_ROOTS,
    FORM_IMPULSE,
    FORM_FREQUENCY
} system_form;

typedef struct {
    field section;
    bool is_plant;
    bool continuous;
    eilc_problem *problem; /* its inputs and outputs are 0 while the model is being read */
    field reference;       /* which then tells the outputs of a measured response */
    bool weighed; /* the controller is designed on its states, which must stay as they are */
} system_request;

#endif
