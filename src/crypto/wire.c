#include "crypto/wire.h"

#include <string.h>

static eilc_status damaged(eilc_error *error)
{
    return FAIL(error, EILC_INVALID,
                "a ciphertext has a coefficient that is not below the modulus; it is damaged, or "
                "was made with other parameters");
}

eilc_status wire_read_fresh(const ring *r, stream *expander, const uint8_t *in, uint64_t *b,
                            uint64_t *a_transform, eilc_error *error)
{
    const modulus *q = &r->prime[PRIME_Q];
    if (!q->run->unpack(q, b, in + SEED_BYTES)) {
        return damaged(error);
    }
    TRY(stream_start(expander, in, error));
    return sample_uniform(expander, q, a_transform, error);
}

size_t wire_slot_bytes(unsigned bits)
{
    return (bits + 7) / 8;
}

void wire_write_reply(const ring *r, const uint64_t *b_slots, size_t slots,
                      const uint64_t *a_transform, uint8_t *out)
{
    const modulus *q = &r->prime[PRIME_Q];
    const size_t width = wire_slot_bytes(q->bits);
    q->run->pack(q, out, a_transform);
    out += packed_bytes(q->bits);
    /* Whole words, each of which the next overwrites from its own start on. */
    for (size_t i = 0; i + 1 < slots; i++) {
        memcpy(out + i * width, &b_slots[i], sizeof *b_slots);
    }
    if (slots > 0) {
        memcpy(out + (slots - 1) * width, &b_slots[slots - 1], width);
    }
}

eilc_status wire_read_reply(const ring *r, const uint8_t *in, size_t slots, uint64_t *b_slots,
                            uint64_t *a_transform, eilc_error *error)
{
    const modulus *q = &r->prime[PRIME_Q];
    const size_t width = wire_slot_bytes(q->bits);
    const uint64_t p = q->p;
    bool valid = q->run->unpack(q, a_transform, in);
    in += packed_bytes(q->bits);
    for (size_t i = 0; i < slots; i++) {
        /* The word that ends with the slot; a's bytes lie before the first. */
        uint64_t word;
        memcpy(&word, in + (i + 1) * width - sizeof word, sizeof word);
        b_slots[i] = word >> (8 * (sizeof word - width));
        valid &= b_slots[i] < p;
    }
    return valid ? EILC_OK : damaged(error);
}
