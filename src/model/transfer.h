#ifndef EILC_MODEL_TRANSFER_H
#define EILC_MODEL_TRANSFER_H

#include "model/system.h"

/* A polynomial is a column of coefficients, highest power first. */

/* Without its leading zeros, so the zero polynomial has no rows. It shares p's memory. */
mat polynomial_trimmed(mat p);

/* The controller form of num/den, at rest. Both are trimmed, and num is the shorter. False
 * if a coefficient overflows when den is made monic. */
bool transfer_realise(arena *a, mat num, mat den, state_space *system);

#endif
