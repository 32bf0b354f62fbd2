/* A walk over the fields of a file, which measures, writes or reads them. One function thus states
 * a layout for all three. Every number takes 8 bytes, little-endian. */
#ifndef EILC_STORE_CURSOR_H
#define EILC_STORE_CURSOR_H

#include "protocol/shape.h"

/* With neither `in` nor `out` it only measures. */
typedef struct {
    const uint8_t *in;
    uint8_t *out;
    size_t size; /* of `in` */
    size_t at;
    bool failed; /* reading passed the end or met an impossible value; later fields read as 0 */
} cursor;

/* Whether `count` items of `size` bytes are left to read. If not, the cursor fails. */
bool cursor_holds(cursor *c, size_t count, size_t size);

void cursor_bytes(cursor *c, void *bytes, size_t size);
void cursor_double(cursor *c, double *value);

/* Gives the number read, which may not pass `limit`, or else `value`. */
size_t cursor_number(cursor *c, size_t value, size_t limit);

/* What is read is not yet known to be valid. */
void cursor_shape(cursor *c, shape *s);

#endif
