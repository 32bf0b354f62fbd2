#include "net/text.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The length of the printable character at `at`, or 0 if there is none. */
static size_t printable_length(const unsigned char *at)
{
    if (at[0] < 0xc0 || at[0] > 0xf4) {
        return at[0] >= ' ' && at[0] <= '~' ? 1 : 0;
    }
    size_t length = at[0] < 0xe0 ? 2 : at[0] < 0xf0 ? 3 : 4;
    uint32_t code = at[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xc0) != 0x80) {
            return 0;
        }
        code = code << 6 | (at[i] & 0x3fU);
    }
    static const uint32_t least[] = {[2] = 0xa0, [3] = 0x800, [4] = 0x10000};
    bool surrogate = code >= 0xd800 && code <= 0xdfff;
    bool layout = code >= 0x2028 && code <= 0x202e; /* line breaks and changes of direction */
    return code < least[length] || code > 0x10ffff || surrogate || layout ? 0 : length;
}

void text_make_line(char *text)
{
    while (*text != '\0') {
        size_t length = printable_length((const unsigned char *)text);
        if (length == 0) {
            *text++ = '?';
        }
        text += length;
    }
}
