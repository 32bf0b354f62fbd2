/* The controller is one matrix here, which the cloud gets in three blocks:
 *
 *     ⎡u_fb⎤   ⎡H J D 0 0⎤
 *     ⎣ z⁺ ⎦ = ⎣F W G M R⎦ · [z; r; y; u_fb; u_fb + v] */
#include "scaling/integer_rounding.h"

#include "crypto/secret.h"
#include "model/columns.h"
#include "scaling/gain_noise.h"

#include <math.h>

/* Where each signal's columns start. */
typedef struct {
    size_t states, inputs, outputs;
    size_t r, y, control, total, end;
} layout;

static layout layout_of(const integer_form *form)
{
    const size_t n = form->parts.F.rows;
    const size_t m = form->parts.J.rows;
    const size_t p = form->parts.J.cols;
    return (layout){n, m, p, n, n + p, n + 2 * p, n + 2 * p + m, n + 2 * p + 2 * m};
}

static mat join(arena *a, const integer_form *form, const layout *l)
{
    const controller *c = &form->parts;
    const mat all = mat_zeros(a, l->inputs + l->states, l->end);
    mat_set_block(all, 0, 0, c->H);
    mat_set_block(all, 0, l->r, c->J);
    mat_set_block(all, 0, l->y, c->D);
    mat_set_block(all, l->inputs, 0, c->F);
    mat_set_block(all, l->inputs, l->r, c->W);
    mat_set_block(all, l->inputs, l->y, c->G);
    mat_set_block(all, l->inputs, l->control, form->M);
    mat_set_block(all, l->inputs, l->total, c->R);
    return all;
}

static integer_form part(arena *a, mat all, mat z0, const layout *l)
{
    const size_t n = l->states;
    const size_t m = l->inputs;
    const size_t p = l->outputs;
    return (integer_form){.parts = {.H = mat_block(a, all, 0, 0, m, n),
                                    .J = mat_block(a, all, 0, l->r, m, p),
                                    .D = mat_block(a, all, 0, l->y, m, p),
                                    .F = mat_block(a, all, m, 0, n, n),
                                    .W = mat_block(a, all, m, l->r, n, p),
                                    .G = mat_block(a, all, m, l->y, n, p),
                                    .R = mat_block(a, all, m, l->total, n, m),
                                    .z0 = z0},
                          .M = mat_block(a, all, m, l->control, n, m)};
}

static void round_all(mat m)
{
    for (size_t i = 0; i < m.rows * m.cols; i++) {
        m.v[i] = rint(m.v[i]);
    }
}

static tiling slotted(size_t rows, size_t cols, size_t width, size_t slots, bool spare)
{
    const size_t stride = RING_N / slots;
    return (tiling){.rows = rows,
                    .cols = cols,
                    .height = rows,
                    .width = width < stride ? width : stride,
                    .stride = stride,
                    .spare = spare ? slots - rows : 0};
}

/* Leaves out D and either kind of fed-back input, where they are zero. */
static void cut(arena *a, const draft *d, mat entries, const layout *l, scaled_feedback *f)
{
    const size_t n = l->states;
    const size_t m = l->inputs;
    const size_t slots = shape_state_slots(&d->plan.shape);
    const size_t used = mat_max_abs(d->form.parts.D) > 0 ? l->control : l->y;
    f->entries[GAIN_STEP] = mat_block(a, entries, 0, 0, m, used);
    f->tiles[GAIN_STEP] = slotted(m, used, 1, slots, true);
    f->entries[GAIN_STATE] = mat_block(a, entries, m, 0, n, l->control);
    f->tiles[GAIN_STATE] = slotted(n, l->control, 1, slots, false);

    const size_t first = mat_max_abs(d->form.M) > 0 ? l->control : l->total;
    const size_t end = mat_max_abs(d->form.parts.R) > 0 ? l->end : l->total;
    f->fed_back =
        (first < l->total ? FED_BACK_CONTROL : 0U) | (end > l->total ? FED_BACK_TOTAL : 0U);
    if (end > first) {
        f->entries[GAIN_FED_BACK] = mat_block(a, entries, m, first, n, end - first);
        f->tiles[GAIN_FED_BACK] = slotted(n, end - first, end - first, slots, false);
    }
}

/* A column multiplies the noise in every slot of its operand, as a negacyclic matrix whose 2-norm
 * is at most the column's 1-norm. */
static double column_squares(mat entries, size_t top, size_t rows, size_t first, size_t end)
{
    double squares = 0;
    for (size_t j = first; j < end; j++) {
        double norm = 0;
        for (size_t i = top; i < top + rows; i++) {
            norm += fabs(AT(entries, i, j));
        }
        squares += norm * norm;
    }
    return squares;
}

typedef struct {
    double fresh, persistent;
} variances;

static double products_variance(const shape *s, size_t products)
{
    const tiling row = {.cols = products, .width = 1, .stride = RING_N / shape_state_slots(s)};
    return product_correlation(&row) * product_variance(s->parameters, products);
}

/* Bounds on the covariance of some rows' noise, in their units. */
static variances noise_of(const draft *d, mat entries, const layout *l, size_t top, size_t rows)
{
    const params_id id = d->problem->encryption.parameters;
    const double unpacked = 2 * unpack_variance(id, shape_state_slots(&d->plan.shape)) *
                            column_squares(entries, top, rows, 0, l->r);
    const double encrypted = NOISE_SIGMA * NOISE_SIGMA;
    /* The stored r and z0 bring the same digits to the same gains in every trial, so the noise of
     * their products repeats too. Unpacking is counted both ways, since z0's is the first. */
    return (variances){
        .fresh = unpacked + encrypted * column_squares(entries, top, rows, l->y, l->end) +
                 products_variance(&d->plan.shape, l->end),
        .persistent = unpacked + encrypted * (column_squares(entries, top, rows, l->r, l->y) + 1) +
                      products_variance(&d->plan.shape, l->y)};
}

/* The noises of u_fb and z⁺ have common causes; stacking them at most doubles a covariance bound.
 */
static void add_noise(arena *a, const draft *d, mat entries, const layout *l, mat row_units,
                      scaled_feedback *f)
{
    const variances control = noise_of(d, entries, l, 0, l->inputs);
    const variances state = noise_of(d, entries, l, l->inputs, l->states);
    f->errors.fresh = mat_copy(a, row_units);
    f->errors.persistent = mat_copy(a, row_units);
    for (size_t i = 0; i < row_units.rows; i++) {
        const variances *v = i < l->inputs ? &control : &state;
        f->errors.fresh.v[i] *= sqrt(2 * v->fresh);
        f->errors.persistent.v[i] *= sqrt(2 * v->persistent);
    }
    /* A spare slot also gets the state's other slots, in which unpacking has left noise alone. */
    f->codec.spare_limit = NOISE_TAIL * sqrt(control.fresh + control.persistent) + DECRYPT_GRAIN;
}

static mat signal_rounding(arena *a, mat rounded, const layout *l, const integer_units *u)
{
    const mat steps[] = {mat_zeros(a, l->states, 1), u->output, u->output, u->fed_back,
                         u->fed_back};
    const mat grains[] = {mat_scaled(a, u->control, DECRYPT_GRAIN),
                          mat_scaled(a, u->state, u->boost)}; /* the latter for z0 */
    const mat own = mat_diagonal(a, column_joined(a, grains, 2).v, rounded.rows);
    const mat inputs = scaled_by(a, UNSCALED, rounded, column_joined(a, steps, 5));
    return mat_scaled(a, mat_beside(a, inputs, own), 0.5);
}

static double largest_ratio(mat x, mat y)
{
    double largest = 0;
    for (size_t i = 0; i < x.rows; i++) {
        const double ratio = fabs(x.v[i]) / y.v[i];
        largest = isnan(ratio) ? INFINITY : fmax(largest, ratio);
    }
    return largest;
}

/* The state may wrap, since whole gains keep it right modulo q. A wrapped u_fb is q steps from the
 * true one, so it is seen to be out of range unless the true one comes that close to q. */
static double control_load(arena *a, const draft *d, const integer_form *rounded, mat units)
{
    const mat range = d->plan.input_range;
    const mat reach = integer_form_reach(a, rounded, d->plan.output_range, range);
    return 1.05 *
           fmax(largest_ratio(range, units), largest_ratio(mat_add(a, reach, range), units) / 2);
}

scaled_feedback integer_round(arena *a, const draft *d, const integer_units *u, bool check)
{
    const layout l = layout_of(&d->form);
    const plan *p = &d->plan;
    const mat exact = join(a, &d->form, &l);
    const mat outputs = mat_scaled(a, u->output, 1 / u->boost);
    const mat fed_back = mat_scaled(a, u->fed_back, 1 / u->boost);
    const mat rows = column_joined(a, (mat[]){u->control, u->state}, 2);
    const mat cols = column_joined(a, (mat[]){u->state, outputs, outputs, fed_back, fed_back}, 5);
    const mat entries = scaled_by(a, mat_reciprocals(a, rows), exact, cols);
    round_all(entries);
    const mat rounded = scaled_by(a, rows, entries, mat_reciprocals(a, cols));
    for (size_t i = 0; i < l.states; i++) {
        /* Exactly, not as unit times its inverse; a state that cannot reach u_fb has no unit. */
        for (size_t j = 0; j < l.states; j++) {
            AT(rounded, l.inputs + i, j) = AT(entries, l.inputs + i, j);
        }
    }

    scaled_feedback f = {.first_state = scaled_by(a, mat_reciprocals(a, u->state), d->form.parts.z0,
                                                  column_filled(a, 1, 1 / u->boost))};
    round_all(f.first_state);
    f.first_state = mat_scaled(a, f.first_state, u->boost);
    const integer_form form = part(a, rounded, scaled_by(a, u->state, f.first_state, UNSCALED), &l);
    f.law = law_fed_back(a, &form.parts, form.M);
    cut(a, d, entries, &l, &f);

    const mat units[] = {u->output,
                         column_repeated(a, u->fed_back, f.tiles[GAIN_FED_BACK].cols / l.inputs)};
    const double half = half_modulus(d->problem->encryption.parameters);
    f.codec = (codec){.input_unit = column_joined(a, units, 2),
                      .output_unit = u->control,
                      .boost = u->boost,
                      .limbs = 1,
                      .output_limit = half};

    const mat ranges[] = {d->state_range, p->output_range, p->output_range, p->input_range,
                          p->input_range};
    add_noise(a, d, entries, &l, rows, &f);
    f.errors.rounding = signal_rounding(a, rounded, &l, u);
    f.errors.misfit =
        scaled_by(a, UNSCALED, mat_subtract(a, rounded, exact), column_joined(a, ranges, 5));

    const double signals = fmax(largest_ratio(p->output_range, outputs),
                                f.fed_back != 0 ? largest_ratio(p->input_range, fed_back) : 0);
    const double sizes[] = {signals + 2 * u->boost, mat_max_abs(entries),
                            mat_max_abs(f.first_state), f.codec.spare_limit,
                            check ? control_load(a, d, &form, u->control) : 0};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        f.load = isnan(sizes[i]) ? INFINITY : fmax(f.load, sizes[i] / half);
    }
    return f;
}
