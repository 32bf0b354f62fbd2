#include "base/bytes.h"

#include <string.h>

void store_u32(uint8_t *out, uint32_t value)
{
    for (unsigned i = 0; i < 4; i++) {
        out[i] = (uint8_t)(value >> (8 * i));
    }
}

void store_u64(uint8_t *out, uint64_t value)
{
    store_u32(out, (uint32_t)value);
    store_u32(out + 4, (uint32_t)(value >> 32));
}

void store_f64(uint8_t *out, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    store_u64(out, bits);
}

uint32_t load_u32(const uint8_t *in)
{
    return in[0] | (uint32_t)in[1] << 8 | (uint32_t)in[2] << 16 | (uint32_t)in[3] << 24;
}

uint64_t load_u64(const uint8_t *in)
{
    return load_u32(in) | (uint64_t)load_u32(in + 4) << 32;
}

double load_f64(const uint8_t *in)
{
    uint64_t bits = load_u64(in);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}
