/* Refusing a design before it takes more memory than there is. */
#ifndef EILC_LEARNING_ROOM_H
#define EILC_LEARNING_ROOM_H

#include "base/arena.h"

/* Raises EILC_REFUSED unless `bytes` more are available. `name` is the problem file's. */
void room_require(arena *a, const char *name, double bytes);

#endif
