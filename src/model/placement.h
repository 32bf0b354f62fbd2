/* Pole placement. Poles are rows of a real and an imaginary part. */
#ifndef EILC_MODEL_PLACEMENT_H
#define EILC_MODEL_PLACEMENT_H

#include "model/matrix.h"

/* The row of a complex pole that lacks its conjugate, or poles.rows if there is none. */
size_t unpaired_pole(arena *a, mat poles);

/* A gain K that gives A − BK these poles, which are paired, inside the unit circle, and may repeat
 * any number of times. False if the result does not have them. */
bool place_poles(arena *a, mat A, mat B, mat poles, mat *K);

#endif
