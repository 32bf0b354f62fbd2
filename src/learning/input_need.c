#include "learning/input_need.h"

#include "learning/plain.h"
#include "model/columns.h"

#include <math.h>

/* Multiplications for learning one slowed move, and the most values that its signals may have. */
static const double BUDGET = 4e9, MOST_VALUES = 1e6;

/* A slowed move should fit with this much more input, since users resample in their own ways. */
static const double SPARE = 0.02;

/* A limit may be passed by this share of the input's size, as when the input rests on it. */
static const double NEGLIGIBLE = 1e-3;

/* A need has stopped falling if a move twice as slow keeps this share of its excess. */
static const double LEVEL = 0.9;

enum { MOST_FACTOR = 32, BISECTIONS = 4 };

/* How far an input may go from its operating point, on the side that has more room; no further than
 * its range. No slowing changes it. */
static double size_of(const draft *d, size_t input)
{
    const plan *p = &d->plan;
    const double centre = d->problem->operating_input.v[input];
    const double rooms[] = {fabs(p->lower.v[input] - centre), fabs(p->upper.v[input] - centre)};
    double size = 0;
    for (size_t i = 0; i < 2; i++) {
        size = isfinite(rooms[i]) ? fmax(size, rooms[i]) : size;
    }
    return size > 0 ? fmin(size, p->input_range.v[input]) : p->input_range.v[input];
}

/* `side` is 1 for the upper limit, and −1 for the lower. */
static void note_need(input_need *need, const draft *d, size_t input, double value, double side)
{
    const double limit = (side > 0 ? d->plan.upper : d->plan.lower).v[input];
    const double size = size_of(d, input);
    const double excess = side * (value - limit) / size - NEGLIGIBLE;
    const double swing = fabs(value - d->problem->operating_input.v[input]) / size;
    need->roomy = need->roomy && excess + SPARE * swing <= 0;
    if (excess > need->excess) {
        *need = (input_need){input, value, limit, excess, need->roomy};
    }
}

/* The excess is NaN if the error grows, which says nothing of the move. */
static input_need learn_freely(arena *a, const draft *d, uint64_t trials)
{
    const size_t m = d->problem->inputs;
    const size_t count = d->problem->samples * d->problem->outputs;
    plan unlimited = d->plan;
    unlimited.lower = column_filled(a, m, -INFINITY);
    unlimited.upper = column_filled(a, m, INFINITY);
    plain_loop loop = plain_create(a, &unlimited, &d->model, &d->law, d->learning.gain, d->theta);
    plain_trial(&loop);
    const double first = vector_norm(loop.error, count);
    while (loop.trials < trials) {
        plain_learn(&loop);
        plain_trial(&loop);
    }
    input_need need = {.excess = -INFINITY, .roomy = true};
    for (size_t i = 0; i < m; i++) {
        note_need(&need, d, i, loop.lowest.v[i], -1);
        note_need(&need, d, i, loop.highest.v[i], 1);
    }
    const double size = mat_frobenius(d->plan.reference);
    return vector_norm(loop.error, count) <= 2 * first + size ? need : (input_need){.excess = NAN};
}

input_need input_need_of(arena *a, const draft *d, uint64_t trials)
{
    const arena_mark mark = arena_save(a);
    const input_need need = learn_freely(a, d, trials);
    arena_release(a, mark, NULL);
    return need;
}

/* Beyond its ends, a signal goes on in a straight line. */
static double sample_of(mat signal, ptrdiff_t k, size_t channel)
{
    const ptrdiff_t last = (ptrdiff_t)signal.rows - 1;
    const ptrdiff_t end = k < 0 ? 0 : k > last ? last : k;
    return 2 * AT(signal, (size_t)end, channel) - AT(signal, (size_t)(2 * end - k), channel);
}

/* By a cubic B-spline, whose speed and acceleration never pass those of the samples. */
static mat stretched(arena *a, mat signal, size_t samples)
{
    const mat longer = mat_zeros(a, samples, signal.cols);
    for (size_t k = 0; k < samples; k++) {
        const double time = (double)k * (double)(signal.rows - 1) / (double)(samples - 1);
        const ptrdiff_t before = (ptrdiff_t)fmin(time, (double)(signal.rows - 2));
        const double t = time - (double)before;
        const double u = 1 - t;
        const double weights[] = {u * u * u, 4 - 3 * t * t * (1 + u), 4 - 3 * u * u * (1 + t),
                                  t * t * t};
        for (size_t i = 0; i < 4 * signal.cols; i++) {
            AT(longer, k, i / 4) +=
                weights[i % 4] / 6 * sample_of(signal, before - 1 + (ptrdiff_t)(i % 4), i / 4);
        }
    }
    return longer;
}

/* A slowed move is learned by the problem's law as a convolution, which serves any length. A quick
 * norm-optimal law stands in for one that has no such form. */
static learning_settings law_for_any_length(const draft *d)
{
    learning_settings l = d->problem->learning;
    if (l.law->convolution == NULL) {
        l.law = &LAW_NORM_OPTIMAL;
        l.relative_weight = USUAL_RELATIVE_WEIGHT * USUAL_RELATIVE_WEIGHT;
    }
    return l;
}

typedef struct {
    const draft *draft;
    uint64_t trials;
    double factor;
    input_need need;
} slowed_move;

static void learn_slowed(arena *a, void *context)
{
    slowed_move *move = context;
    eilc_problem problem = *move->draft->problem;
    problem.samples = (size_t)ceil(move->factor * (double)problem.samples);
    problem.reference = stretched(a, problem.reference, problem.samples);
    problem.learning = law_for_any_length(move->draft);
    const closed_loop loop = close_loop(a, &problem.plant, &move->draft->law);
    const convolution_law law = convolution_law_design(a, &problem, &loop);
    const null_projection projection = convolution_law_projection(a, &law);

    draft d = *move->draft;
    d.problem = &problem;
    d.model = machine_ideal(a, &problem);
    d.learning.gain = gain_map_of_law(&law);
    d.theta = mat_zeros(a, problem.samples * problem.inputs, 1);
    d.plan.shape.samples = problem.samples;
    d.plan.shape.coordinates = d.theta.rows;
    d.plan.reference = problem.reference;
    d.plan.basis = (mat){0};
    d.plan.offset = column_repeated(a, problem.operating_input, problem.samples);
    d.plan.convolution.projection = projection.smoother;
    d.plan.convolution.window = projection.window;
    move->need = learn_freely(a, &d, move->trials);
}

/* A move that cannot be designed, as for lack of memory, has an excess of NaN. */
static input_need need_when_slowed(arena *a, const draft *d, uint64_t trials, double factor)
{
    const arena_mark mark = arena_save(a);
    slowed_move move = {d, trials, factor, {.excess = NAN}};
    (void)arena_try(a, learn_slowed, &move, NULL);
    arena_release(a, mark, NULL);
    return move.need;
}

/* How many times as long as the problem's a move may be, to be learned within the budget. */
static double affordable_factor(const draft *d, uint64_t trials)
{
    enum { OVERHEAD = 1000, DESIGN = 10 }; /* for a sample, and the trials that a design is worth */
    const eilc_problem *problem = d->problem;
    const double states = (double)(problem->plant.A.rows - problem->delay_states + d->law.states);
    const double channels = (double)(problem->inputs + problem->outputs);
    const double each =
        OVERHEAD + 4 * states * states + 8 * channels * (double)problem->plant.A.rows;
    return fmin(BUDGET / (each * (double)(trials + DESIGN)), MOST_VALUES / channels) /
           (double)problem->samples;
}

static double two_digits_up(double x)
{
    const double unit = x < 10 ? 0.1 : 1;
    return ceil(x / unit - 1e-9) * unit;
}

slowing input_need_slowing(arena *a, const draft *d, uint64_t trials, input_need need)
{
    const double most =
        d->problem->samples < 3 ? 0 : fmin(fmax(affordable_factor(d, trials), 2), MOST_FACTOR);
    slowing found = {SLOWING_UNKNOWN, 1, need};
    for (unsigned factor = 2; factor <= most; factor *= 2) {
        const input_need slower = need_when_slowed(a, d, trials, factor);
        if (isnan(slower.excess)) {
            break;
        }
        const bool level = factor >= 8 && fabs(slower.excess - found.need.excess) <=
                                              (1 - LEVEL) * fabs(found.need.excess);
        const bool enough = level || 2 * factor > most ? slower.excess <= 0 : slower.roomy;
        found = (slowing){enough                       ? SLOWING_ENOUGH
                          : level && slower.excess > 0 ? SLOWING_USELESS
                                                       : SLOWING_TOO_LITTLE,
                          factor, slower};
        if (enough) {
            break;
        }
    }
    double too_fast = found.factor / 2;
    for (int i = 0; i < BISECTIONS && found.outcome == SLOWING_ENOUGH; i++) {
        const double factor = two_digits_up(sqrt(too_fast * found.factor));
        if (factor > found.factor - 0.05) {
            break;
        }
        const input_need slower = need_when_slowed(a, d, trials, factor);
        if (slower.roomy) {
            found = (slowing){SLOWING_ENOUGH, factor, slower};
        } else {
            too_fast = factor;
        }
    }
    return found;
}
