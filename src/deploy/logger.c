#include "deploy/logger.h"

#include "net/text.h"

void logger_say(logger *log, const char *format, ...)
{
    if (log->write == NULL) {
        return;
    }
    eilc_error line;
    va_list values;
    va_start(values, format);
    error_write_list(&line, format, values);
    va_end(values);
    text_make_line(line.message);
    mutex_lock(&log->lock);
    log->write(log->context, line.message);
    mutex_unlock(&log->lock);
}
