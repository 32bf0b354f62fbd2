/* The host program's locale may write decimal commas, and eilc's files never do. */
#ifndef EILC_OS_LOCALE_H
#define EILC_OS_LOCALE_H

#include <stdbool.h>

typedef struct {
    void *before;
} saved_locale;

/* Until locale_restore(), strtod(), printf() and <ctype.h> work in the calling thread as in the "C"
 * locale. False, with nothing to restore, if there is no memory. */
bool locale_use_plain(saved_locale *saved);
void locale_restore(const saved_locale *saved);

#endif
