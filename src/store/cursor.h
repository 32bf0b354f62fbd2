/* A walk over the fields of a file, which measures, writes or reads them. One function thus states
 * a layout for all three. Every number takes 8 bytes, little-endian. */
#ifndef EILC_STORE_CURSOR_H
#define EILC_STORE_CURSOR_H

#include "base/matrix.h"

/* With neither `in` nor `out` it only measures. */
typedef struct {
    const uint8_t *in;
    uint8_t *out;
    size_t size; /* of `in` */
    size_t at;
    bool failed;   /* reading passed the end or met an impossible value; later fields read as 0 */
    bool newer;    /* it failed at a section that this release does not know */
    arena *memory; /* for what reading allocates */
} cursor;

/* Whether `count` items of `size` bytes are left to read. If not, the cursor fails. */
bool cursor_holds(cursor *c, size_t count, size_t size);

void cursor_bytes(cursor *c, void *bytes, size_t size);
void cursor_double(cursor *c, double *value);

/* Gives the number read, which may not pass `limit`, or else `value`. */
size_t cursor_number(cursor *c, size_t value, size_t limit);

void cursor_size(cursor *c, size_t *value);
void cursor_flag(cursor *c, bool *value);

/* Its rows, its columns and its values row by row. */
void cursor_matrix(cursor *c, mat *m);

typedef struct {
    uint64_t tag;
    void (*walk)(cursor *c, void *object);
} section;

/* A reader may skip a section that it does not know if its tag is at least this. */
#define SECTION_OPTIONAL ((uint64_t)1 << 32)

/* A count, and then for each section its tag, its size and its fields. A section that a file lacks
 * leaves the object as it was. */
void cursor_sections(cursor *c, const section *sections, size_t count, void *object);

#endif
