#include "law/codec.h"

#include <math.h>

double half_modulus(params_id id)
{
    return (double)params_get(id)->q / 2;
}

static double input_unit(const codec *c, size_t index)
{
    return c->input_unit.v[index % c->input_unit.rows];
}

int64_t codec_encode(const codec *c, size_t index, double x)
{
    return llrint(x / input_unit(c, index)) * (int64_t)c->boost;
}

double codec_decode_input(const codec *c, size_t index, int64_t value)
{
    return rint((double)value / c->boost) * input_unit(c, index);
}

double codec_decode(const codec *c, size_t index, const int64_t *rows)
{
    const double radix = (double)((uint64_t)1 << c->limb_bits);
    double sum = 0;
    for (size_t limb = c->limbs; limb-- > 0;) {
        sum = sum / radix + (double)rows[index * c->limbs + limb];
    }
    return sum * c->output_unit.v[index];
}
