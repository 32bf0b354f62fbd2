/* The guard's memory, as it is stored in the journal's last words. */
#ifndef EILC_CLIENT_UPDATE_GUARD_RECORD_H
#define EILC_CLIENT_UPDATE_GUARD_RECORD_H

#include "law/guard.h"

enum { GUARD_RECORD_BYTES = 92 * 8 };

/* Levels keep three digits. */
void guard_record_write(const guard_memory *g, uint8_t *record);

/* Of a record that the older guard wrote, it reads what both have. */
guard_memory guard_record_read(const uint8_t *record);

#endif
