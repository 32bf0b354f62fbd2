#include "client/summary.h"

void summary_notice(client_summary *s, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    error_write_list(&s->notice, format, values);
    va_end(values);
    s->shown.notice = s->notice.message;
}

void summary_warn(client_summary *s, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    error_write_list(&s->warning, format, values);
    va_end(values);
    s->shown.warning = s->warning.message;
}

void summary_count_trial(client_summary *s, double rms_error)
{
    s->shown.trials++;
    s->shown.rms_error = rms_error;
}
