#include "cli.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* The length of the UTF-8 sequence at s, or 0 if there is none: a file's name may be in any
 * encoding, and a long message may be cut inside a character. */
static size_t sequence_length(const unsigned char *s)
{
    if (s[0] < 0x80) {
        return 1;
    }
    if (s[0] < 0xC2 || s[0] > 0xF4) {
        return 0;
    }
    size_t length = s[0] < 0xE0 ? 2 : s[0] < 0xF0 ? 3 : 4;
    for (size_t i = 1; i < length; i++) {
        if ((s[i] & 0xC0) != 0x80) {
            return 0;
        }
    }
    bool overlong = (s[0] == 0xE0 && s[1] < 0xA0) || (s[0] == 0xF0 && s[1] < 0x90);
    bool no_character = (s[0] == 0xED && s[1] >= 0xA0) || (s[0] == 0xF4 && s[1] >= 0x90);
    return overlong || no_character ? 0 : length;
}

static void write_string(FILE *out, const char *text)
{
    fputc('"', out);
    for (const unsigned char *s = (const unsigned char *)text; *s != '\0';) {
        size_t length = sequence_length(s);
        if (length == 0) {
            fputs("\\ufffd", out);
        } else if (*s == '"' || *s == '\\') {
            fprintf(out, "\\%c", *s);
        } else if (*s < 0x20) {
            fprintf(out, "\\u%04x", *s);
        } else {
            fwrite(s, 1, length, out);
        }
        s += length > 0 ? length : 1;
    }
    fputc('"', out);
}

static void write_key(json *j, const char *key)
{
    fprintf(j->out, "%s\n%*s\"%s\": ", j->empty ? "" : ",", 2 * j->depth, "", key);
    j->empty = false;
}

json json_start(FILE *out)
{
    fputc('{', out);
    return (json){.out = out, .depth = 1, .empty = true};
}

void json_open(json *j, const char *key)
{
    write_key(j, key);
    fputc('{', j->out);
    j->depth++;
    j->empty = true;
}

void json_close(json *j)
{
    j->depth--;
    j->empty = false;
    fprintf(j->out, "\n%*s}%s", 2 * j->depth, "", j->depth == 0 ? "\n" : "");
}

static void write_number(FILE *out, double value)
{
    char text[32] = "null";
    for (int digits = 15; isfinite(value) && digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value) {
            break;
        }
    }
    fputs(text, out);
}

void json_number(json *j, const char *key, double value)
{
    write_key(j, key);
    write_number(j->out, value);
}

void json_numbers(json *j, const char *key, const double *values, size_t count)
{
    write_key(j, key);
    fputc('[', j->out);
    for (size_t i = 0; i < count; i++) {
        fputs(i > 0 ? ", " : "", j->out);
        write_number(j->out, values[i]);
    }
    fputc(']', j->out);
}

void json_counts(json *j, const char *key, const uint64_t *values, size_t count)
{
    write_key(j, key);
    fputc('[', j->out);
    for (size_t i = 0; i < count; i++) {
        fprintf(j->out, "%s%" PRIu64, i > 0 ? ", " : "", values[i]);
    }
    fputc(']', j->out);
}

void json_null(json *j, const char *key)
{
    write_key(j, key);
    fputs("null", j->out);
}

void json_count(json *j, const char *key, uint64_t value)
{
    write_key(j, key);
    fprintf(j->out, "%" PRIu64, value);
}

void json_bool(json *j, const char *key, bool value)
{
    write_key(j, key);
    fputs(value ? "true" : "false", j->out);
}

void json_text(json *j, const char *key, const char *text)
{
    if (text == NULL) {
        json_null(j, key);
        return;
    }
    write_key(j, key);
    write_string(j->out, text);
}

void json_texts(json *j, const char *key, const char *const *texts)
{
    write_key(j, key);
    fputc('[', j->out);
    for (size_t i = 0; texts[i] != NULL; i++) {
        fputs(i > 0 ? ", " : "", j->out);
        write_string(j->out, texts[i]);
    }
    fputc(']', j->out);
}
