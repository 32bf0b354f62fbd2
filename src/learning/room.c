#include "learning/room.h"

#include "os/memory.h"

void room_require(arena *a, const char *name, double bytes)
{
    const double available = memory_available();
    if (bytes > available) {
        arena_raise(a, EILC_REFUSED,
                    "%s: this design needs at least %.3g GB more memory, but only %.3g GB is "
                    "available; use a shorter trial, fewer axes in one job, or learning.basis",
                    name, bytes / 1e9, available / 1e9);
    }
}
