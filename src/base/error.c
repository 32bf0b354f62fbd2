#include "base/error.h"

#include <stdio.h>
#include <string.h>

void error_write_list(eilc_error *error, const char *format, va_list values)
{
    if (error != NULL) {
        eilc_error text; /* the old message may be one of the values */
        vsnprintf(text.message, sizeof text.message, format, values);
        memcpy(error->message, text.message, strlen(text.message) + 1);
    }
}

void error_write(eilc_error *error, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    error_write_list(error, format, values);
    va_end(values);
}
