/* Small helpers that stand on the C library alone. They are inline and keep no state, so the
 * command can share them and still call nothing of libeilc but its public functions. */
#ifndef EILC_BASE_HELPERS_H
#define EILC_BASE_HELPERS_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { HOST_SIZE = 256 };

typedef struct {
    char text[32];
} amount;

static inline size_t smaller(size_t x, size_t y)
{
    return x < y ? x : y;
}

static inline size_t divide_up(size_t x, size_t y)
{
    return (x + y - 1) / y;
}

/* "s" unless the count is 1. */
static inline const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

/* To three digits: "2.62 MB". `value` is in the first unit, each unit is a thousand of the one
 * before, and NULL ends them. */
static inline amount scaled_amount(double value, const char *const *units)
{
    while (value >= 999.5 && units[1] != NULL) {
        value /= 1000;
        units++;
    }
    amount result;
    snprintf(result.text, sizeof result.text, value >= 999.5 ? "%.0f %s" : "%.3g %s", value,
             units[0]);
    return result;
}

static inline amount bytes_amount(uint64_t bytes)
{
    static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", NULL};
    return scaled_amount((double)bytes, units);
}

/* Splits "HOST:PORT" at its last colon; false if it is no such thing. `host` gets up to HOST_SIZE
 * bytes, without the brackets of "[::1]", and `port` points into the address. */
static inline bool split_address(const char *address, char *host, const char **port)
{
    const char *colon = strrchr(address, ':');
    size_t length = colon == NULL ? 0 : (size_t)(colon - address);
    *port = colon == NULL ? "" : colon + 1;
    size_t digits = strspn(*port, "0123456789");
    if (length == 0 || length >= HOST_SIZE || digits == 0 || (*port)[digits] != '\0' ||
        strtol(*port, NULL, 10) > UINT16_MAX) {
        return false;
    }
    bool bracketed = length > 2 && address[0] == '[' && colon[-1] == ']';
    snprintf(host, HOST_SIZE, "%.*s", (int)(bracketed ? length - 2 : length), address + bracketed);
    return true;
}

#endif
