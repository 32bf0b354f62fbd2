/* A controller whose state matrix is whole, so that its state can stay encrypted for ever. */
#ifndef EILC_LEARNING_INTEGER_FORM_H
#define EILC_LEARNING_INTEGER_FORM_H

#include "model/system.h"

/* z⁺ = F z + G y + W r + M u_fb + R (u_fb + v),  u_fb = H z + J r + D y,  with one state at least.
 */
typedef struct {
    controller parts;
    mat M;
    bool converted; /* if not, it is the controller as given */
    bool found;     /* false if no form was found within the limit on states */
} integer_form;

integer_form integer_form_of(arena *a, const controller *c);

/* The most that |u_fb| can be at any sample, given only that all earlier u_fb, and all other
 * signals so far, were in range. */
mat integer_form_reach(arena *a, const integer_form *form, mat output_range, mat input_range);

#endif
