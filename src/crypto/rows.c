#include "crypto/rows.h"

#include <string.h>

size_t row_bytes(params_id id)
{
    const params *set = params_get(id);
    return SEED_BYTES + packed_bytes(set->q_bits) + packed_bytes(set->special_bits);
}

void row_write(const ring *r, row in, uint8_t *out)
{
    memcpy(out, in.seed, SEED_BYTES);
    out += SEED_BYTES;
    for (size_t i = 0; i < PRIME_COUNT; i++) {
        const modulus *m = &r->prime[i];
        m->run->pack(m, out, in.part[i]->b);
        out += packed_bytes(m->bits);
    }
}

eilc_status row_expand(const ring *r, stream *started, row out, eilc_error *error)
{
    for (size_t i = 0; i < PRIME_COUNT; i++) {
        TRY(sample_uniform(started, &r->prime[i], out.part[i]->a, error));
    }
    return EILC_OK;
}

eilc_status row_read(const ring *r, stream *expander, const uint8_t *in, row out, eilc_error *error)
{
    memcpy(out.seed, in, SEED_BYTES);
    in += SEED_BYTES;
    for (size_t i = 0; i < PRIME_COUNT; i++) {
        const modulus *m = &r->prime[i];
        if (!m->run->unpack(m, out.part[i]->b, in)) {
            return FAIL(error, EILC_INVALID,
                        "an encrypted gain has a coefficient that is not below the modulus; the "
                        "job is damaged, so copy it again");
        }
        in += packed_bytes(m->bits);
    }
    TRY(stream_start(expander, out.seed, error));
    return row_expand(r, expander, out, error);
}
