/* A server's log, which any of its threads may write to. */
#ifndef EILC_DEPLOY_LOGGER_H
#define EILC_DEPLOY_LOGGER_H

#include "base/error.h"
#include "os/thread.h"

typedef struct {
    eilc_log *write; /* may be NULL */
    void *context;
    mutex lock;
} logger;

/* One line, whatever a file's name or a peer puts in it. */
void logger_say(logger *log, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
