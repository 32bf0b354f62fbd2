/* The certificate's three lists of sentences, as they grow. */
#ifndef EILC_CERTIFICATE_FINDINGS_H
#define EILC_CERTIFICATE_FINDINGS_H

#include "base/arena.h"

enum { FINDINGS_MOST = 16 };

typedef struct {
    arena *memory;
    const char *name; /* of the problem file */
    const char **reasons, **warnings;
    size_t reason_count, warning_count;
    const char *text;
} findings;

findings findings_create(arena *memory, const char *name);

/* Each gives the cause and the cure; the place is put in front. */
void findings_reason(findings *f, const char *format, ...) PRINTF_LIKE(2, 3);
void findings_warning(findings *f, const char *format, ...) PRINTF_LIKE(2, 3);

/* Adds the line "topic: statement". */
void findings_line(findings *f, const char *topic, const char *format, ...) PRINTF_LIKE(3, 4);

#endif
