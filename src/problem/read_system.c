#include "problem/read_system.h"

#include "base/capacity.h"
#include "model/minimal.h"
#include "model/placement.h"
#include "model/transfer.h"
#include "problem/read_measured.h"

#include <math.h>
#include <string.h>

/* A delay this near to a whole number of samples, as a share of one, is that number. */
#define DELAY_ROUNDING 1e-6

const char FEEDTHROUGH_CURE[] = "eilc measures y before it computes u, so add the sensor's lag to "
                                "the model, or give it a delay";

void require_at_most(field f, size_t count, size_t limit, const char *what)
{
    if (count > limit) {
        field_fail(f, "gives the %s %zu %s, and the limit is %zu; use a smaller model",
                   strncmp(f.name, "controller", 10) == 0 ? "controller" : "plant", count, what,
                   limit);
    }
}

system_form system_form_of(field section, const char *const *own)
{
    const char *const *const keys[] = {own, WORDS("num", "den"), WORDS("zeros", "poles", "gain"),
                                       WORDS("impulse"), WORDS("frf")};
    static const char *const names[] = {NULL, "num and den", "zeros, poles and gain", "impulse",
                                        "frf"};
    for (size_t form = FORM_FREQUENCY; form > FORM_MATRICES; form--) {
        bool given = false;
        for (const char *const *key = keys[form]; *key != NULL; key++) {
            given = given || field_given(field_child(section, *key));
        }
        for (size_t other = 0; given && other < form; other++) {
            field_forbid(section, keys[other],
                         arena_printf(section.a, "cannot stand beside %s; give the %s in one form",
                                      names[form], section.name));
        }
        if (given) {
            return (system_form)form;
        }
    }
    return FORM_MATRICES;
}

const char *root_text(arena *a, double real, double imaginary)
{
    return imaginary == 0 ? arena_printf(a, "%.6g", real)
                          : arena_printf(a, "%.6g%+.6gj", real, imaginary);
}

mat read_roots(field f)
{
    if (!field_given(f)) {
        return mat_zeros(f.a, 0, 2);
    }
    table t = source_read(f, (source_options){.allow_complex = true});
    if (t.values.rows != 1 && t.values.cols != 1) {
        field_fail(f, "is %zu×%zu; give one list, such as [-3, -1+2j, -1-2j]", t.values.rows,
                   t.values.cols);
    }
    mat roots = mat_zeros(f.a, t.values.rows * t.values.cols, 2);
    require_at_most(f, roots.rows, MAX_STATES, "states");
    for (size_t i = 0; i < roots.rows; i++) {
        AT(roots, i, 0) = t.values.v[i];
        AT(roots, i, 1) = t.imaginary.rows == 0 ? 0 : t.imaginary.v[i];
    }
    size_t lone = unpaired_pole(f.a, roots);
    if (lone < roots.rows) {
        field_fail(f, "has %s without its conjugate; add %s",
                   root_text(f.a, AT(roots, lone, 0), AT(roots, lone, 1)),
                   root_text(f.a, AT(roots, lone, 0), -AT(roots, lone, 1)));
    }
    return roots;
}

static double delay_samples(const system_request *request, field f, double seconds)
{
    const double period = request->problem->sample_time;
    const double samples = seconds / period;
    if (seconds < 0) {
        field_fail(f, "has %g; it cannot be negative", seconds);
    }
    if (samples > MAX_DELAY_SAMPLES + DELAY_ROUNDING) {
        field_fail(f,
                   "is %g s, or %.6g samples, and the limit is %d; give it in seconds, or sample "
                   "more slowly",
                   seconds, samples, MAX_DELAY_SAMPLES);
    }
    if (fabs(samples - round(samples)) <= DELAY_ROUNDING) {
        return round(samples);
    }
    if (!request->continuous) {
        field_fail(f,
                   "is %g s, or %.8g samples, but the model is discrete; give a multiple of "
                   "sample_time, or a continuous model",
                   seconds, samples);
    }
    return samples;
}

/* In samples, with a row for each output and a column for each input. Only the entries of a
 * transfer matrix may each have their own. */
static mat read_delays(const system_request *request, size_t outputs, size_t inputs, bool by_entry)
{
    field f = field_child(request->section, "delay");
    mat delays = mat_zeros(f.a, outputs, inputs);
    if (!field_given(f)) {
        return delays;
    }
    mat given = source_read(f, (source_options){0}).values;
    if (!by_entry || given.rows != outputs || given.cols != inputs) {
        given = read_channels(f, extent_of(f.a, "the plant", inputs, "input"), (source_options){0});
    }
    for (size_t i = 0; i < outputs * inputs; i++) {
        delays.v[i] = delay_samples(request, f, given.v[i % (given.rows * given.cols)]);
    }
    return delays;
}

void read_input_delays(const system_request *request, delayed_system *system)
{
    mat delays = read_delays(request, 1, system->inputs, false);
    for (size_t j = 0; j < system->core.D.cols; j++) {
        system->taps[j].delay += delays.v[system->taps[j].input];
    }
}

static const char *improper_cure(const system_request *request)
{
    return request->is_plant || !request->continuous
               ? "give both from the highest power down, and pad powers of z⁻¹ to one length"
               : "filter the derivative with a fast pole, or use pid";
}

static delayed_system read_root_form(const system_request *request)
{
    field section = request->section;
    field zeros = field_child(section, "zeros");
    field gain = field_required(field_child(section, "gain"),
                                "give the factor k of k·(s − zeros)/(s − poles), as zpk has it");
    mat above = read_roots(zeros);
    mat below = read_roots(field_child(section, "poles"));
    if (above.rows > below.rows) {
        field_fail(zeros, "are more than the poles, so the %s is improper; add a fast pole",
                   section.name);
    }
    double k = field_number(gain, 0);
    if (k == 0) {
        field_fail(gain, "is zero; give a number other than 0");
    }
    realisation r = transfer_of_roots(section.a, above, below, k,
                                      request->weighed      ? CHAIN_AS_GIVEN
                                      : request->continuous ? CHAIN_IN_S
                                                            : CHAIN_IN_Z);
    if (!realisation_finite(r)) {
        field_refuse(section, "has roots or a gain too large for a double; check their units");
    }
    return realisation_undelayed(section.a, realisation_balanced(section.a, r),
                                 request->continuous);
}

/* Whether it is rows of lists. */
static bool is_polynomial_matrix(field f)
{
    const node *n = f.value;
    for (size_t i = 0; n->kind == NODE_LIST && i < n->count; i++) {
        for (size_t j = 0; n->items[i].kind == NODE_LIST && j < n->items[i].count; j++) {
            if (n->items[i].items[j].kind == NODE_LIST) {
                return true;
            }
        }
    }
    return false;
}

/* Whether it is rows of several entries, of any kind. */
static bool is_grid(field f)
{
    const node *n = f.value;
    return n->kind == NODE_LIST && n->count > 1 && n->items[0].kind == NODE_LIST &&
           n->items[0].count > 1;
}

static void require_grid(field f, size_t outputs, size_t inputs)
{
    const node *n = f.value;
    bool fits = n->kind == NODE_LIST && n->count == outputs;
    for (size_t i = 0; fits && i < outputs; i++) {
        fits = n->items[i].kind == NODE_LIST && n->items[i].count == inputs && inputs > 0;
    }
    if (!fits) {
        field_fail(f, "is not a full transfer matrix; give num and den the same rows, one for each "
                      "output, and in each row a polynomial for each input, with [0] for none");
    }
}

static field entry_of(field f, size_t i, size_t j)
{
    f = field_item(field_item(f, i), j);
    f.name = arena_printf(f.a, "%s (output %zu, input %zu)", f.name, i + 1, j + 1);
    return f;
}

static realisation read_ratio(const system_request *request, field numerator, field denominator,
                              bool alone)
{
    const char *zero = "is zero; give its coefficients, from the highest power down";
    mat num = polynomial_trimmed(read_vector(numerator));
    mat den = polynomial_trimmed(read_vector(denominator));
    if (den.rows == 0 || (alone && num.rows == 0)) {
        field_fail(den.rows == 0 ? denominator : numerator, "%s", zero);
    }
    require_at_most(denominator, den.rows - 1, MAX_STATES, "states");
    if (num.rows > den.rows) {
        field_fail(numerator, "has a higher degree than den, so the %s is improper; %s",
                   request->is_plant ? "plant" : "controller", improper_cure(request));
    }
    arena *a = numerator.a;
    const bool canonical = request->continuous ? request->weighed : alone && request->is_plant;
    realisation r = num.rows == 0         ? realisation_zeros(a, 0, 1, 1)
                    : canonical           ? transfer_realise(a, num, den)
                    : request->continuous ? transfer_realise_continuous(a, num, den)
                                          : transfer_realise_sampled(a, num, den);
    if (!realisation_finite(r)) {
        field_fail(denominator, "starts with a coefficient too small to divide by; remove it");
    }
    return r;
}

typedef struct {
    realisation ratio;
    size_t tap, first_state;
} entry;

static size_t tap_for(delayed_system *system, size_t *count, tap wanted)
{
    size_t k = 0;
    while (k < *count &&
           (system->taps[k].input != wanted.input || system->taps[k].delay != wanted.delay)) {
        k++;
    }
    system->taps[k] = wanted;
    *count += k == *count;
    return k;
}

/* Entries with one tap and one denominator share their states. Gives the number of states. */
static size_t place_entry(entry *entries, size_t index, size_t states)
{
    entry *e = &entries[index];
    const mat A = e->ratio.A;
    for (size_t k = 0; k < index; k++) {
        const mat other = entries[k].ratio.A;
        size_t same = 0;
        while (other.rows == A.rows && same < A.rows * A.cols && other.v[same] == A.v[same]) {
            same++;
        }
        if (entries[k].tap == e->tap && same > 0 && same == A.rows * A.cols) {
            e->first_state = entries[k].first_state;
            return states;
        }
    }
    e->first_state = states;
    return states + A.rows;
}

static delayed_system read_transfer_matrix(const system_request *request, field num, field den)
{
    arena *a = num.a;
    const bool common = !is_polynomial_matrix(den) && !is_grid(den);
    const node *grid = is_polynomial_matrix(num) ? num.value : den.value;
    const size_t p = grid->count;
    const size_t m = grid->items[0].kind == NODE_LIST ? grid->items[0].count : 0;
    require_grid(num, p, m);
    if (!common) {
        require_grid(den, p, m);
    }
    require_at_most(num, p, MAX_CHANNELS, "outputs");
    require_at_most(num, m, MAX_CHANNELS, "inputs");

    const mat delays = read_delays(request, p, m, true);
    delayed_system system = {
        .taps = arena_alloc(a, p * m, sizeof(tap)), .inputs = m, .continuous = request->continuous};
    entry *entries = arena_alloc(a, p * m, sizeof *entries);
    size_t taps = 0;
    size_t states = 0;
    for (size_t k = 0; k < p * m; k++) {
        const arena_mark mark = arena_save(a);
        entries[k].ratio = read_ratio(request, entry_of(num, k / m, k % m),
                                      common ? den : entry_of(den, k / m, k % m), p * m == 1);
        entries[k].ratio = realisation_keep(a, mark, entries[k].ratio);
        entries[k].tap = tap_for(&system, &taps, (tap){k % m, delays.v[k]});
        states = place_entry(entries, k, states);
        require_at_most(den, states, MAX_STATES, "states or more");
    }
    realisation r = realisation_zeros(a, states, taps, p);
    for (size_t k = 0; k < p * m; k++) {
        const entry *e = &entries[k];
        mat_set_block(r.A, e->first_state, e->first_state, e->ratio.A);
        mat_set_block(r.B, e->first_state, e->tap, e->ratio.B);
        mat_set_block(r.C, k / m, e->first_state, e->ratio.C);
        AT(r.D, k / m, e->tap) = e->ratio.D.v[0];
    }
    system.core =
        p * m == 1 ? r
                   : without_hidden_modes(a, realisation_balanced(a, r),
                                          request->continuous ? request->problem->sample_time : 0);
    return system;
}

/* The problem keeps its model's measurement, by which the certificate judges the law. */
static delayed_system read_fitted(const system_request *request, system_form form)
{
    measurement *m = read_measured(request, form);
    delayed_system system = m->fit.system;
    system.taps = arena_copy(request->section.a, system.taps, system.inputs, sizeof *system.taps);
    m->added_delays = read_delays(request, 1, system.inputs, false);
    if (request->problem->outputs == 0) {
        request->problem->measured = m;
    }
    return system;
}

delayed_system read_system(const system_request *request, system_form form)
{
    delayed_system system;
    if (form == FORM_POLYNOMIALS) {
        const char *both = "give both num and den";
        field num = field_required(field_child(request->section, "num"), both);
        field den = field_required(field_child(request->section, "den"), both);
        if (is_polynomial_matrix(num) || is_polynomial_matrix(den)) {
            return read_transfer_matrix(request, num, den);
        }
        if (is_grid(num)) {
            field_fail(num, "has several rows; give one list of numbers, or for a transfer matrix "
                            "a list for each output and input, as in [[[1], [2, 1]], [[0], [3]]]");
        }
        system =
            realisation_undelayed(num.a, read_ratio(request, num, den, true), request->continuous);
    } else {
        system = form == FORM_ROOTS ? read_root_form(request) : read_fitted(request, form);
    }
    read_input_delays(request, &system);
    return system;
}
