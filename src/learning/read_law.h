/* The table of laws, and the reading of a problem's own. */
#ifndef EILC_LEARNING_READ_LAW_H
#define EILC_LEARNING_READ_LAW_H

#include "problem/sections.h"

/* Checks the keys of the `learning` section, and reads those of the law. */
void read_law(field section, eilc_problem *problem);

/* If overrides changed the law, or the kind of its weight, the document without the keys that the
 * file gave to its own. */
node forget_replaced_law(arena *a, const node *file, node overridden);

#endif
