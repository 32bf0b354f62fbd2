#include "base/ascii.h"

char ascii_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

bool ascii_alike(const char *x, const char *y, size_t limit)
{
    for (size_t i = 0; i < limit && (x[i] != '\0' || y[i] != '\0'); i++) {
        if (ascii_lower(x[i]) != ascii_lower(y[i])) {
            return false;
        }
    }
    return true;
}
