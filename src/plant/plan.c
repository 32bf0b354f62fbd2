#include "plant/plan.h"

#include <math.h>

static bool sized(mat m, size_t rows, size_t cols)
{
    return m.rows == rows && (rows == 0 || m.cols == cols) && mat_finite(m);
}

static bool positive(mat m, size_t rows)
{
    bool good = sized(m, rows, 1);
    for (size_t i = 0; good && i < rows; i++) {
        good = m.v[i] > 0;
    }
    return good;
}

static bool codec_valid(const plan *p, const codec *c, gain_role role, size_t inputs,
                        size_t outputs)
{
    return positive(c->input_unit, inputs) && sized(c->output_unit, outputs, 1) && c->boost >= 1 &&
           c->boost < half_modulus(p->shape.parameters) && c->boost == floor(c->boost) &&
           c->limb_bits < 63 && c->limbs * outputs == p->shape.gains[role].rows &&
           c->spare_limit > 0 && c->output_limit > 0 &&
           c->output_limit <= half_modulus(p->shape.parameters);
}

/* Whether every value in range is encoded inside the modulus. */
static bool encodable(const plan *p, const codec *c, size_t first, mat ranges)
{
    bool good = true;
    for (size_t i = 0; good && i < ranges.rows; i++) {
        good = (ranges.v[i] / c->input_unit.v[first + i] + 1) * c->boost <
               half_modulus(p->shape.parameters);
    }
    return good;
}

static bool inside(const double *values, size_t count, mat ranges)
{
    bool good = true;
    for (size_t i = 0; good && i < count; i++) {
        good = fabs(values[i]) <= ranges.v[i % ranges.rows];
    }
    return good;
}

static bool refresh_valid(const plan *p)
{
    const shape *s = &p->shape;
    const codec *c = &p->step;
    return p->fed_back == 0 && positive(p->state_range, s->states) && sized(p->z0, s->states, 1) &&
           inside(p->z0.v, s->states, p->state_range) &&
           codec_valid(p, c, GAIN_STEP, s->gains[GAIN_STEP].cols, s->inputs + s->states) &&
           encodable(p, c, 0, p->state_range) && encodable(p, c, s->states, p->output_range) &&
           encodable(p, c, s->states + s->outputs, p->output_range) &&
           encodable(p, c, s->states + 2 * s->outputs, p->input_range);
}

static bool integer_valid(const plan *p)
{
    const shape *s = &p->shape;
    const size_t kinds = (p->fed_back & 1) + (p->fed_back >> 1);
    bool good = p->fed_back <= (FED_BACK_CONTROL | FED_BACK_TOTAL) &&
                s->gains[GAIN_FED_BACK].cols == kinds * s->inputs &&
                codec_valid(p, &p->step, GAIN_STEP, s->outputs + kinds * s->inputs, s->inputs) &&
                encodable(p, &p->step, 0, p->output_range);
    for (size_t kind = 0; good && kind < kinds; kind++) {
        good = encodable(p, &p->step, s->outputs + kind * s->inputs, p->input_range);
    }
    return good;
}

static bool limits_valid(const plan *p)
{
    const size_t m = p->shape.inputs;
    bool good = p->lower.rows == m && p->lower.cols == 1 && p->upper.rows == m &&
                p->upper.cols == 1 && (p->safe_input.rows == 0 || sized(p->safe_input, m, 1));
    for (size_t i = 0; good && i < m; i++) {
        const double lower = p->lower.v[i];
        const double upper = p->upper.v[i];
        good = lower <= upper && lower < INFINITY && upper > -INFINITY &&
               (p->safe_input.rows == 0 ||
                (p->safe_input.v[i] >= lower && p->safe_input.v[i] <= upper));
    }
    return good;
}

static bool learning_valid(const plan *p)
{
    const shape *s = &p->shape;
    const size_t lifted = s->samples * s->inputs;
    return (p->basis.rows == 0 ? s->coordinates == lifted
                               : sized(p->basis, lifted, s->coordinates)) &&
           sized(p->offset, lifted, 1) && p->forgetting > 0 && p->forgetting <= 1 &&
           p->lowpass >= 0 && p->lowpass < 0.5 &&
           codec_valid(p, &p->learning, GAIN_LEARNING, s->outputs, s->coordinates) &&
           encodable(p, &p->learning, 0, p->error_range);
}

bool plan_valid(const plan *p)
{
    const shape *s = &p->shape;
    if (!shape_valid(s) || !(p->sample_time > 0 && isfinite(p->sample_time) && p->deadline > 0) ||
        p->certificate == NULL || !sized(p->reference, s->samples, s->outputs) ||
        !positive(p->output_range, s->outputs) || !positive(p->error_range, s->outputs) ||
        !positive(p->input_range, s->inputs) ||
        !inside(p->reference.v, s->samples * s->outputs, p->output_range) || !limits_valid(p) ||
        !learning_valid(p)) {
        return false;
    }
    return s->feedback == FEEDBACK_LOCAL ||
           (s->feedback == FEEDBACK_REFRESH ? refresh_valid(p) : integer_valid(p));
}
