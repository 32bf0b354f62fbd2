/* The shape, as key and job files hold it. */
#ifndef EILC_STORE_SHAPE_FIELDS_H
#define EILC_STORE_SHAPE_FIELDS_H

#include "protocol/shape.h"
#include "store/cursor.h"

/* s->version says which layout it has. What is read is not yet known to be valid. */
void cursor_shape(cursor *c, shape *s);

void cursor_tiling(cursor *c, tiling *t);

#endif
