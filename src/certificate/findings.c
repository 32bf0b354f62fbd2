#include "certificate/findings.h"

findings findings_create(arena *memory, const char *name)
{
    return (findings){.memory = memory,
                      .name = name,
                      .reasons = arena_alloc(memory, FINDINGS_MOST + 1, sizeof(char *)),
                      .warnings = arena_alloc(memory, FINDINGS_MOST + 1, sizeof(char *)),
                      .text = ""};
}

static void add(const findings *f, const char **list, size_t *count, const eilc_error *sentence)
{
    if (*count < FINDINGS_MOST) {
        list[(*count)++] = arena_printf(f->memory, "%s: %s", f->name, sentence->message);
    }
}

void findings_reason(findings *f, const char *format, ...)
{
    eilc_error sentence;
    va_list values;
    va_start(values, format);
    error_write_list(&sentence, format, values);
    va_end(values);
    add(f, f->reasons, &f->reason_count, &sentence);
}

void findings_warning(findings *f, const char *format, ...)
{
    eilc_error sentence;
    va_list values;
    va_start(values, format);
    error_write_list(&sentence, format, values);
    va_end(values);
    add(f, f->warnings, &f->warning_count, &sentence);
}

void findings_line(findings *f, const char *topic, const char *format, ...)
{
    eilc_error sentence;
    va_list values;
    va_start(values, format);
    error_write_list(&sentence, format, values);
    va_end(values);
    f->text = arena_printf(f->memory, "%s%s: %s\n", f->text, topic, sentence.message);
}
