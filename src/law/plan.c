#include "law/plan.h"

#include "base/apply.h"
#include "base/helpers.h"
#include "crypto/box.h"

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

static bool codec_valid(const plan *p, const codec *c, size_t rows, size_t inputs, size_t outputs)
{
    return positive(c->input_unit, inputs) && sized(c->output_unit, outputs, 1) && c->boost >= 1 &&
           c->boost < half_modulus(p->shape.parameters) && c->boost == floor(c->boost) &&
           c->limb_bits < 63 && c->limbs * outputs == rows && c->spare_limit > 0 &&
           c->output_limit > 0 && c->output_limit <= half_modulus(p->shape.parameters);
}

/* Whether every value in range is encoded inside the modulus. */
static bool encodable(const plan *p, const codec *c, size_t first, mat ranges)
{
    bool good = true;
    for (size_t i = 0; good && i < ranges.rows; i++) {
        good = (fabs(ranges.v[i]) / c->input_unit.v[first + i] + 1) * c->boost <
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

static bool reference_encodable(const plan *p)
{
    bool good = true;
    for (size_t k = 0; good && k < p->reference.rows; k++) {
        good = encodable(p, &p->step, p->shape.states,
                         (mat){p->reference.cols, 1, &AT(p->reference, k, 0)});
    }
    return good;
}

static bool refresh_valid(const plan *p)
{
    const shape *s = &p->shape;
    const codec *c = &p->step;
    const mat measured = plan_step_sends_error(p) ? p->error_range : p->output_range;
    return p->fed_back == 0 && positive(p->state_range, s->states) && sized(p->z0, s->states, 1) &&
           inside(p->z0.v, s->states, p->state_range) &&
           codec_valid(p, c, s->gains[GAIN_STEP].rows, s->gains[GAIN_STEP].cols,
                       s->inputs + s->states) &&
           encodable(p, c, 0, p->state_range) && reference_encodable(p) &&
           encodable(p, c, s->states + s->outputs, measured) &&
           encodable(p, c, s->states + 2 * s->outputs, p->input_range);
}

static bool integer_valid(const plan *p)
{
    const shape *s = &p->shape;
    const size_t kinds = (p->fed_back & 1) + (p->fed_back >> 1);
    bool good = p->fed_back <= (FED_BACK_CONTROL | FED_BACK_TOTAL) &&
                s->gains[GAIN_FED_BACK].cols == kinds * s->inputs &&
                codec_valid(p, &p->step, s->gains[GAIN_STEP].rows, s->outputs + kinds * s->inputs,
                            s->inputs) &&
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

bool plan_checks_replies(const plan *p)
{
    return p->shape.version > 1 && p->shape.client_accumulates &&
           p->shape.feedback != FEEDBACK_INTEGER;
}

static bool step_is_checked(const shape *s)
{
    return s->version > 1 && s->feedback == FEEDBACK_REFRESH;
}

bool plan_step_sends_error(const plan *p)
{
    return step_is_checked(&p->shape) && p->shape.client_accumulates;
}

static bool step_plan_valid(const plan *p)
{
    const shape *s = &p->shape;
    const step_plan *step = &p->stepping;
    const tiling *t = &s->gains[GAIN_STEP];
    if (!step_is_checked(s)) {
        return step->late_replies == 0 && step->check.probes.rows == 0 && step->seed_bytes == 0;
    }
    return step->late_replies < s->samples &&
           checksum_valid(&step->check, s->inputs + s->states, t->cols) &&
           step->seed_bytes == (s->split_step ? t->rows * SPLIT_SEED_BYTES : 0);
}

bool plan_has_limits(const plan *p)
{
    bool limited = false;
    for (size_t i = 0; i < p->shape.inputs; i++) {
        limited = limited || isfinite(p->lower.v[i]) || isfinite(p->upper.v[i]);
    }
    return limited;
}

/* An input that the model leaves idle, or nearly, gets the busiest one's share of its range. If all
 * are idle, that is the share which an ordinary move has. */
void plan_settle_need(plan *p)
{
    static const double IDLE = 0.01, ORDINARY = 1.0 / 32;
    const mat need = p->guard.need;
    const double used = vector_range_use(need.v, 1, p->input_range);
    const double busiest = used > 0 ? used : ORDINARY;
    for (size_t i = 0; i < need.rows; i++) {
        const double fair = busiest * p->input_range.v[i];
        need.v[i] = need.v[i] > IDLE * fair ? need.v[i] : fair;
    }
}

size_t plan_sealed_bytes(const plan *p)
{
    const bool unwinds = p->shape.client_accumulates && plan_has_limits(p);
    const size_t vectors = 1 + (size_t)unwinds + (size_t)p->guard.on;
    const size_t words = 1 + JOURNAL_WORDS + vectors * p->shape.coordinates;
    return BOX_OVERHEAD + words * sizeof(uint64_t);
}

/* A plan rescales where the client both encrypts the errors and keeps the sum of the updates. */
bool plan_rescales(const plan *p)
{
    return plan_checks_replies(p);
}

end_samples plan_end_samples(const shape *s)
{
    const size_t reach = s->reach[0] > s->reach[1] ? s->reach[0] : s->reach[1];
    const size_t skipped =
        convolution_blocks(&s->convolution) - convolution_end_blocks(&s->convolution, reach);
    const size_t head = smaller(reach * s->convolution.block, s->samples);
    return (end_samples){head, reach == 0 ? 0 : s->samples - head - skipped * s->convolution.block};
}

static bool convolution_plan_valid(const plan *p)
{
    const shape *s = &p->shape;
    const convolution_plan *c = &p->convolution;
    size_t count = 0;
    bool good = codec_valid(p, &p->learning, s->convolution.outputs, s->outputs, s->inputs);
    for (unsigned i = 0; good && i < END_GAINS; i++) {
        const size_t results = c->ends[i].output_unit.rows;
        good = shape_has_gain(s, GAIN_NEAR + i)
                   ? codec_valid(p, &c->ends[i], s->gains[GAIN_NEAR + i].rows, 0, results)
                   : results == 0;
        count += results;
    }
    const end_samples ends = plan_end_samples(s);
    return good && p->basis.rows == 0 &&
           sized(c->shapes, count, (ends.head + ends.tail) * s->inputs) && c->window >= 1 &&
           c->window <= s->samples && smoother_valid(&c->projection, s->inputs, s->outputs);
}

static bool additions_valid(const plan *p)
{
    const shape *s = &p->shape;
    return s->sealed_bytes == plan_sealed_bytes(p) &&
           (s->client_accumulates || (!p->guard.on && !p->guard.holds)) && p->guard.rise >= 1 &&
           positive(p->guard.need, s->inputs) && sized(p->guard.centre, s->inputs, 1) &&
           sized(p->coefficients, p->coefficients.rows, s->coordinates + 1) &&
           (p->feedback_offset.rows == 0 || sized(p->feedback_offset, s->inputs, 1)) &&
           (!p->repeat || s->feedback == FEEDBACK_LOCAL);
}

static bool learning_valid(const plan *p)
{
    const shape *s = &p->shape;
    const size_t lifted = s->samples * s->inputs;
    return (p->basis.rows == 0 ? s->coordinates == lifted
                               : sized(p->basis, lifted, s->coordinates)) &&
           sized(p->offset, lifted, 1) && p->forgetting > 0 && p->forgetting <= 1 &&
           p->lowpass >= 0 && p->lowpass < 0.5 &&
           (shape_convolves(s) ? convolution_plan_valid(p)
                               : p->convolution.window == 0 &&
                                     codec_valid(p, &p->learning, s->gains[GAIN_LEARNING].rows,
                                                 s->outputs, s->coordinates)) &&
           (s->version == 1 || additions_valid(p)) && encodable(p, &p->learning, 0, p->error_range);
}

bool plan_sound(const plan *p)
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

bool plan_valid(const plan *p)
{
    const shape *s = &p->shape;
    return plan_sound(p) && step_plan_valid(p) &&
           (s->feedback == FEEDBACK_REFRESH || (p->state_range.rows == 0 && p->z0.rows == 0)) &&
           (s->version > 1 && s->client_accumulates
                ? checksum_valid(&p->update_check, s->coordinates, s->samples * s->outputs)
                : p->update_check.probes.rows == 0 && p->update_check.images.rows == 0);
}
