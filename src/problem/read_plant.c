#include "base/capacity.h"
#include "model/sampling.h"
#include "model/transfer.h"
#include "problem/keys.h"
#include "problem/sections.h"

static const char FEEDTHROUGH_CURE[] =
    "eilc measures y before it computes u, so add the sensor's lag or one sample of delay to the "
    "model";

static void check_size(field f, size_t count, size_t limit, const char *what)
{
    if (count > limit) {
        field_fail(f, "gives the plant %zu %s, and the limit is %zu; use a smaller model", count,
                   what, limit);
    }
}

static state_space read_matrices(field plant)
{
    const char *cure = "give A, B and C, or num and den";
    field A = field_required(field_child(plant, "A"), cure);
    field B = field_required(field_child(plant, "B"), cure);
    field C = field_required(field_child(plant, "C"), cure);
    state_space s = {.A = read_square(A)};
    size_t n = s.A.rows;
    check_size(A, n, MAX_STATES, "states");
    extent states = {n, "state", arena_printf(plant.a, "%s is %zu×%zu", A.name, n, n)};
    extent any = {0};
    s.B = read_matrix(B, states, any);
    check_size(B, s.B.cols, MAX_CHANNELS, "inputs");
    s.C = read_matrix(C, any, states);
    check_size(C, s.C.rows, MAX_CHANNELS, "outputs");
    s.x0 = read_matrix(field_child(plant, "x0"), states, (extent){1, "plant", "it is a vector"});

    field D = field_child(plant, "D");
    if (field_given(D) &&
        mat_max_abs(source_read(D, (source_options){.columns = s.B.cols}).values) != 0) {
        field_fail(D, "is not zero, so the plant has direct feedthrough; %s", FEEDTHROUGH_CURE);
    }
    return s;
}

static mat read_polynomial(field f)
{
    mat p = polynomial_trimmed(read_vector(field_required(f, "give both num and den")));
    if (p.rows == 0) {
        field_fail(f, "is zero; give its coefficients, from the highest power down");
    }
    return p;
}

static state_space read_transfer_function(field plant)
{
    field_forbid(plant, WORDS("A", "B", "C", "D"),
                 "cannot stand beside num and den; give the plant in one form");
    field_forbid(plant, WORDS("x0"),
                 "has no meaning for a transfer function, which starts at rest; give A, B and C");
    field numerator = field_child(plant, "num");
    field denominator = field_child(plant, "den");
    mat num = read_polynomial(numerator);
    mat den = read_polynomial(denominator);
    check_size(denominator, den.rows - 1, MAX_STATES, "states");
    if (num.rows > den.rows) {
        field_fail(numerator, "has a higher degree than den, so the plant is improper; give both "
                              "from the highest power down, and pad den with zeros for a delay");
    }
    if (num.rows == den.rows) {
        field_fail(numerator, "has the degree of den, so the plant has direct feedthrough; %s",
                   FEEDTHROUGH_CURE);
    }
    state_space s;
    if (!transfer_realise(plant.a, num, den, &s)) {
        field_fail(denominator, "starts with a coefficient too small to divide by; remove it");
    }
    return s;
}

state_space read_plant(field plant, double sample_time)
{
    if (source_names_mat_file(plant)) {
        field_fail(plant,
                   "cannot be a whole file or an ss object; save A, B and C as plain "
                   "matrices, with [A, B, C] = ssdata(sys), and write A: model.mat:A and so on");
    }
    field_check_keys(plant, PLANT_KEYS);
    bool transfer =
        field_given(field_child(plant, "num")) || field_given(field_child(plant, "den"));
    state_space s = transfer ? read_transfer_function(plant) : read_matrices(plant);
    if (field_flag(field_child(plant, "continuous"), false) &&
        !zero_order_hold(plant.a, s, sample_time, &s)) {
        field_refuse(plant,
                     "grows beyond any number within one sample of %g s; check the signs in "
                     "the model and the unit of sample_time",
                     sample_time);
    }
    return s;
}
