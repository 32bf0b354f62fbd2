/* The update by a matrix: the errors in order, and a row of the gain for each limb of each value.
 */
#include "client/update/gain.h"

#include "base/helpers.h"

#include <inttypes.h>
#include <math.h>

static size_t most_rows(const shape *s)
{
    return s->gains[GAIN_LEARNING].rows;
}

static parcel parcel_at(const shape *s, size_t index)
{
    const size_t width = s->gains[GAIN_LEARNING].width;
    return (parcel){index * width, 1, smaller(width, s->samples * s->outputs - index * width)};
}

/* Where the cloud accumulates, the replies hold all of Θ, and the noise of every update so far. */
static eilc_status read_increment(const plan *p, cipher *c, const uint8_t *in, uint64_t trial,
                                  int64_t *rows, double *increment, eilc_error *error)
{
    const double updates = p->shape.client_accumulates ? 1 : (double)trial;
    TRY(cipher_decrypt_rows(c, GAIN_LEARNING, in, updates * p->learning.spare_limit, rows, error));
    for (size_t i = 0; i < p->shape.coordinates; i++) {
        increment[i] = codec_decode(&p->learning, i, rows);
    }
    const size_t unchecked =
        p->update_check.probes.rows == 0 ? p->shape.gains[GAIN_LEARNING].rows : 0;
    for (size_t i = 0; i < unchecked; i++) {
        if (fabs((double)rows[i]) <= p->learning.output_limit) {
            continue;
        }
        if (p->shape.client_accumulates) {
            return FAIL(error, EILC_BAD_REPLY, "it holds a value that no update can give");
        }
        return FAIL(error, EILC_OUT_OF_RANGE,
                    "trial %" PRIu64 ": the feedforward is out of the range that encryption.scales "
                    "leave it, and could wrap; use coarser scales, or automatic ones",
                    trial);
    }
    return EILC_OK;
}

const update_kind MATRIX_UPDATE = {most_rows, parcel_at, read_increment};
