/* Residues to bit streams and back. Each lane carries one stream. */
#ifndef EILC_RING_VECTOR_PACKING_H
#define EILC_RING_VECTOR_PACKING_H

enum { VECTORS_IN_GROUP = GROUP / LANES };

static void pack(const modulus *m, uint8_t *out, const uint64_t *in)
{
    const uint64_t bits = m->bits;
    vec pending[VECTORS_IN_GROUP] = {0};
    for (size_t i = 0; i < RING_N; i += GROUP) {
        const uint64_t held = i / GROUP * bits % 64;
        const bool full = held + bits >= 64;
        UNROLLED
        for (size_t k = 0; k < VECTORS_IN_GROUP; k++) {
            const vec x = load(in + i + k * LANES);
            pending[k] |= x << held;
            if (full) {
                store(out + k * sizeof(vec), pending[k]);
                pending[k] = x >> (64 - held);
            }
        }
        out += full ? GROUP * sizeof(uint64_t) : 0;
    }
}

static bool unpack(const modulus *m, uint64_t *out, const uint8_t *in)
{
    const uint64_t bits = m->bits;
    const vec mask = splat((UINT64_C(1) << bits) - 1);
    const vec largest = splat(m->p - 1);
    vec too_large = splat(0);
    for (size_t i = 0; i < RING_N; i += GROUP) {
        const uint64_t position = i / GROUP * bits;
        const uint64_t used = position % 64;
        const uint8_t *words = in + position / 64 * GROUP * sizeof(uint64_t);
        UNROLLED
        for (size_t k = 0; k < VECTORS_IN_GROUP; k++) {
            vec x = load(words + k * sizeof(vec)) >> used;
            if (used + bits > 64) {
                x |= load(words + (VECTORS_IN_GROUP + k) * sizeof(vec)) << (64 - used);
            }
            store(out + i + k * LANES, x & mask);
            too_large |= largest - (x & mask);
        }
    }
    return !any_top_bit(too_large);
}

#endif
