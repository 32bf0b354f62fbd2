#ifndef EILC_BASE_ERROR_H
#define EILC_BASE_ERROR_H

#include "eilc.h"

#include <stdarg.h>

#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

/* Writes the message, if `error` is not NULL. */
void error_write(eilc_error *error, const char *format, ...) PRINTF_LIKE(2, 3);
void error_write_list(eilc_error *error, const char *format, va_list values) PRINTF_LIKE(2, 0);

/* Writes the message and has the value `status`: return FAIL(error, EILC_INVALID, "...", ...); */
#define FAIL(error, status, ...) (error_write((error), __VA_ARGS__), (status))

#define OUT_OF_MEMORY(error)                                                                       \
    FAIL((error), EILC_SYSTEM, "out of memory; close other programs or shorten the trial")

/* Returns from the calling function if `call` does not give EILC_OK. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        eilc_status tried = (call);                                                                \
        if (tried != EILC_OK) {                                                                    \
            return tried;                                                                          \
        }                                                                                          \
    } while (0)

#endif
