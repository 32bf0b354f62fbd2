/* The sections of key and job files that describe a feedback step. */
#ifndef EILC_STORE_STEP_SECTION_H
#define EILC_STORE_STEP_SECTION_H

#include "plant/checksum.h"
#include "store/cursor.h"

void cursor_checksum(cursor *c, checksum *check);

void step_shape_walk(cursor *c, void *object); /* of a shape */
void step_plan_walk(cursor *c, void *object);  /* of a plan */

#endif
