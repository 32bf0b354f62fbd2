/* Little-endian fields in a buffer, for messages and files. */
#ifndef EILC_BASE_BYTES_H
#define EILC_BASE_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

void store_u32(uint8_t *out, uint32_t value);
void store_u64(uint8_t *out, uint64_t value);
void store_f64(uint8_t *out, double value);
uint32_t load_u32(const uint8_t *in);
uint64_t load_u64(const uint8_t *in);
double load_f64(const uint8_t *in);

#endif
