#include "base/capacity.h"
#include "model/sampling.h"
#include "problem/keys.h"
#include "problem/read_system.h"

static const char FORMS[] = "give A, B and C; num and den; zeros, poles and gain; impulse; or frf";

static realisation read_matrices(field plant)
{
    field A = field_required(field_child(plant, "A"), FORMS);
    field B = field_required(field_child(plant, "B"), FORMS);
    field C = field_required(field_child(plant, "C"), FORMS);
    realisation r = {.A = read_square(A)};
    size_t n = r.A.rows;
    require_at_most(A, n, MAX_STATES, "states");
    extent states = {n, "state", arena_printf(plant.a, "%s is %zu×%zu", A.name, n, n)};
    extent any = {0};
    r.B = read_matrix(B, states, any);
    require_at_most(B, r.B.cols, MAX_CHANNELS, "inputs");
    r.C = read_matrix(C, any, states);
    require_at_most(C, r.C.rows, MAX_CHANNELS, "outputs");

    field D = field_child(plant, "D");
    bool direct = field_given(D) &&
                  mat_max_abs(source_read(D, (source_options){.columns = r.B.cols}).values) != 0;
    r.D = direct ? read_matrix(D, extent_of(plant.a, "the plant", r.C.rows, "output"),
                               extent_of(plant.a, "the plant", r.B.cols, "input"))
                 : mat_zeros(plant.a, r.C.rows, r.B.cols);
    return r;
}

static void forbid_feedthrough(field plant, system_form form, const delayed_system *system)
{
    static const struct {
        const char *key, *cause;
    } forms[] = {{"D", "is not zero"},
                 {"num", "has the degree of den"},
                 {"zeros", "are as many as the poles"},
                 {"impulse", "is not zero at sample 0"},
                 {"frf", "does not lag"}};
    const mat D = system->core.D;
    for (size_t i = 0; i < D.rows * D.cols; i++) {
        if (D.v[i] != 0 && system->taps[i % D.cols].delay == 0) {
            field_fail(field_child(plant, forms[form].key),
                       "%s, so the plant has direct feedthrough; %s", forms[form].cause,
                       FEEDTHROUGH_CURE);
        }
    }
}

static operating_point read_point(field section, size_t inputs, size_t outputs)
{
    arena *a = section.a;
    field_check_keys(section, WORDS("input", "output"));
    field input = field_child(section, "input");
    field output = field_child(section, "output");
    operating_point point = {mat_zeros(a, inputs, 1), mat_zeros(a, outputs, 1)};
    if (field_given(input)) {
        point.input =
            read_channels(input, extent_of(a, "the plant", inputs, "input"), (source_options){0});
    }
    if (field_given(output)) {
        point.output = read_channels(output, extent_of(a, "the plant", outputs, "output"),
                                     (source_options){0});
    }
    return point;
}

plant_section read_plant(field plant, field root, eilc_problem *problem)
{
    arena *a = plant.a;
    field_required(plant, FORMS);
    if (source_names_mat_file(plant)) {
        field_fail(plant,
                   "cannot be a whole file or an ss object; save A, B and C as plain "
                   "matrices, with [A, B, C] = ssdata(sys), and write A: model.mat:A and so on");
    }
    field_check_keys(plant, PLANT_KEYS);
    system_request request = {.section = plant,
                              .is_plant = true,
                              .continuous = field_flag(field_child(plant, "continuous"), false),
                              .problem = problem};
    if (field_given(root)) {
        const field feedback = field_child(root, "controller");
        request.reference = field_child(root, "reference");
        request.weighed = field_given(field_child(feedback, "lqr")) ||
                          field_given(field_child(feedback, "observer"));
    }
    const system_form form = system_form_of(plant, WORDS("A", "B", "C", "D"));
    delayed_system system;
    if (form == FORM_MATRICES) {
        system = realisation_undelayed(a, read_matrices(plant), request.continuous);
        read_input_delays(&request, &system);
    } else {
        field_forbid(
            plant, WORDS("x0"),
            "has no meaning for a transfer function, which starts at rest; give A, B and C");
        system = read_system(&request, form);
    }
    forbid_feedthrough(plant, form, &system);
    const size_t n = system.core.A.rows;
    plant_section result = {.delay_states = delay_states(&system)};
    if (result.delay_states > MAX_DELAY_SAMPLES) {
        field_fail(field_child(plant, "delay"),
                   "comes to %zu samples over all inputs, and the limit is %d; sample more slowly",
                   result.delay_states, MAX_DELAY_SAMPLES);
    }
    if (n + result.delay_states == 0) {
        field_fail(plant, "is zero; give a model whose inputs reach its outputs");
    }
    if (!sample_with_delays(a, &system, problem->sample_time, &result.sampled)) {
        field_refuse(plant,
                     "grows beyond any number within one sample of %g s; check the signs in "
                     "the model and the unit of sample_time",
                     problem->sample_time);
    }
    field x0 = field_child(plant, "x0");
    if (field_given(x0)) {
        extent states = {n, "state", arena_printf(a, "%s.A is %zu×%zu", plant.name, n, n)};
        mat_set_block(result.sampled.x0, 0, 0,
                      read_matrix(x0, states, (extent){1, "plant", "it is a vector"}));
    }
    result.point =
        read_point(field_child(plant, "operating_point"), system.inputs, system.core.D.rows);
    return result;
}
