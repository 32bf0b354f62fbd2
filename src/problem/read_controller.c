#include "base/capacity.h"
#include "model/controllers.h"
#include "model/placement.h"
#include "model/reachability.h"
#include "model/riccati.h"
#include "model/sampling.h"
#include "problem/keys.h"
#include "problem/read_system.h"

#include <math.h>

/* A repeated eigenvalue on the unit circle is computed this far from it. */
#define ON_CIRCLE 1e-7

#define MATRIX_KEYS "F", "G", "W", "R", "H", "J", "D"

static const extent ONE_COLUMN = {1, "controller", "it is a vector"};

static double pole_size(mat poles, size_t i)
{
    return hypot(AT(poles, i, 0), AT(poles, i, 1));
}

/* A mode that B cannot reach and whose size is in the range, as text; or NULL. */
static const char *unreachable_mode(arena *a, mat A, mat B, double least, double most)
{
    mat modes = unreachable_modes(a, A, B);
    for (size_t i = 0; i < modes.rows; i++) {
        if (pole_size(modes, i) >= least && pole_size(modes, i) <= most) {
            return root_text(a, AT(modes, i, 0), AT(modes, i, 1));
        }
    }
    return NULL;
}

/* The LQR gain or, for the dual plant, the transposed Kalman gain. `defect` and `cure` are for a
 * plant with an unstable mode that B cannot reach. Q weights the first `weighted` states. */
static mat optimal_gain(field section, mat A, mat B, size_t weighted, extent channels,
                        const char *defect, const char *cure)
{
    arena *a = section.a;
    const char *both = "give both Q and R";
    field state_weight = field_required(field_child(section, "Q"), both);
    mat Q = mat_zeros(a, A.rows, A.rows);
    mat_set_block(Q, 0, 0, read_weight(state_weight, extent_of(a, "the plant", weighted, "state")));
    mat R = read_weight(field_required(field_child(section, "R"), both), channels);
    riccati_solution solution;
    if (riccati_solve(a, A, B, Q, R, &solution)) {
        return solution.K;
    }
    const char *mode = unreachable_mode(a, A, B, 1 - ON_CIRCLE, INFINITY);
    if (mode != NULL) {
        field_refuse(section, "has no solution, for the plant is %s its mode at z = %s; %s", defect,
                     mode, cure);
    }
    mode = unreachable_mode(a, mat_transpose(a, A), Q, 1 - ON_CIRCLE, 1 + ON_CIRCLE);
    if (mode != NULL) {
        field_refuse(state_weight,
                     "gives no weight to the plant's mode at z = %s, which would stay "
                     "on the unit circle; weight every state",
                     mode);
    }
    field_refuse(section, "has no stabilising solution within the precision of a double; make R "
                          "positive definite, and bring the weights and the states' units closer");
}

static mat read_poles(field f, size_t states)
{
    mat poles = read_roots(f);
    size_t count = poles.rows;
    if (count != states) {
        field_fail(f,
                   "has %zu value%s, but the plant has %zu state%s; give a list with one pole "
                   "for each",
                   count, plural(count), states, plural(states));
    }
    for (size_t i = 0; i < count; i++) {
        if (pole_size(poles, i) >= 1) {
            field_refuse(f,
                         "has %s, which is not inside the unit circle, so the observer would be "
                         "unstable; the poles are discrete, so give exp(s·sample_time) for a "
                         "continuous pole s",
                         root_text(f.a, AT(poles, i, 0), AT(poles, i, 1)));
        }
    }
    return poles;
}

static mat placed_gain(field f, mat A, mat B)
{
    mat poles = read_poles(f, A.rows);
    mat K;
    if (place_poles(f.a, A, B, poles, &K)) {
        return K;
    }
    const char *mode = unreachable_mode(f.a, A, B, 0, INFINITY);
    if (mode != NULL) {
        field_refuse(f,
                     "cannot be placed, for the plant is unobservable: no output shows its mode "
                     "at z = %s; remove that mode from the model, or give the observer Q and R",
                     mode);
    }
    field_refuse(f, "cannot be placed accurately, for they need an enormous gain; choose poles "
                    "nearer to the plant's own, or give the observer Q and R");
}

/* The past inputs need no correcting, so their rows are zero. */
static mat observer_gain(field observer, const eilc_problem *problem, size_t n)
{
    arena *a = observer.a;
    mat A = mat_transpose(a, mat_block(a, problem->plant.A, 0, 0, n, n));
    mat B = mat_transpose(a, mat_block(a, problem->plant.C, 0, 0, problem->outputs, n));
    field poles = field_child(observer, "poles");
    mat dual;
    if (field_given(poles)) {
        field_forbid(observer, WORDS("Q", "R"),
                     "cannot stand beside poles; give poles, or Q and R");
        dual = placed_gain(poles, A, B);
    } else {
        dual = optimal_gain(observer, A, B, n, output_extent(a, problem),
                            "not detectable: no output shows", "check A and C");
    }
    return mat_above(a, mat_transpose(a, dual), mat_zeros(a, problem->delay_states, dual.rows));
}

static controller read_observer_based(field section, const eilc_problem *problem)
{
    arena *a = section.a;
    field_forbid(section, WORDS("pid", MATRIX_KEYS),
                 "cannot stand beside lqr and observer; give the controller in one form");
    field lqr =
        field_required(field_child(section, "lqr"), "an observer needs lqr: {Q: ..., R: ...}");
    field observer = field_required(field_child(section, "observer"),
                                    "lqr needs one, with poles or with Q and R");
    state_space plant = problem->plant;
    const size_t n = plant.A.rows - problem->delay_states;
    if (n == 0) {
        field_fail(lqr, "has no state to weight, for the plant is a pure delay; use pid");
    }
    require_at_most(observer, plant.A.rows, MAX_STATES, "states, with the samples of delay");
    mat K = optimal_gain(lqr, plant.A, plant.B, n, input_extent(a, problem),
                         "not stabilisable: no input reaches", "check A and B");
    controller c = observer_controller(a, plant, K, observer_gain(observer, problem, n));
    mat_set_block(
        c.z0, 0, 0,
        read_matrix(field_child(section, "z0"), extent_of(a, "the plant", n, "state"), ONE_COLUMN));
    return c;
}

static controller read_pid(field section, const eilc_problem *problem)
{
    field_forbid(section, WORDS(MATRIX_KEYS, "z0"),
                 "cannot stand beside pid; give the controller in one form");
    field pid = field_child(section, "pid");
    extent inputs = input_extent(pid.a, problem);
    extent outputs = output_extent(pid.a, problem);
    pid_gains gains = {.tf = mat_zeros(pid.a, problem->outputs, 1)};
    gains.kp = read_gain(field_child(pid, "kp"), inputs, outputs);
    gains.ki = read_gain(field_child(pid, "ki"), inputs, outputs);
    gains.kd = read_gain(field_child(pid, "kd"), inputs, outputs);
    field tf = field_child(pid, "tf");
    if (field_given(tf)) {
        gains.tf = read_nonnegative_channels(tf, outputs);
    }
    return pid_controller(pid.a, gains, problem->sample_time);
}

/* From the first matrix that has a side of that length. */
static extent count_states(field section, extent inputs, extent outputs)
{
    extent any = {0};
    const struct {
        const char *key;
        extent rows, cols;
    } sources[] = {
        {"G", any, outputs}, {"W", any, outputs}, {"R", any, inputs}, {"H", inputs, any}};
    field f = field_child(section, "F");
    size_t count = field_given(f) ? read_square(f).rows : 0;
    for (size_t i = 0; count == 0 && i < sizeof sources / sizeof *sources; i++) {
        f = field_child(section, sources[i].key);
        mat m = read_matrix(f, sources[i].rows, sources[i].cols);
        count = sources[i].rows.count == 0 ? m.rows : m.cols;
    }
    require_at_most(f, count, MAX_STATES, "states");
    return extent_of(section.a, f.name, count, "state");
}

static controller read_general(field section, const eilc_problem *problem)
{
    extent inputs = input_extent(section.a, problem);
    extent outputs = output_extent(section.a, problem);
    extent states = count_states(section, inputs, outputs);
    if (states.count == 0) {
        field_forbid(section, WORDS("z0"),
                     "is given, but the controller has no state; add F, G and H");
    }
    controller c;
    c.F = read_matrix(field_child(section, "F"), states, states);
    c.G = read_matrix(field_child(section, "G"), states, outputs);
    c.W = read_matrix(field_child(section, "W"), states, outputs);
    c.R = read_matrix(field_child(section, "R"), states, inputs);
    c.H = read_matrix(field_child(section, "H"), inputs, states);
    c.J = read_matrix(field_child(section, "J"), inputs, outputs);
    c.D = read_matrix(field_child(section, "D"), inputs, outputs);
    c.z0 = read_matrix(field_child(section, "z0"), states, ONE_COLUMN);
    return c;
}

static realisation by_tustin(field section, realisation r, double period)
{
    if (!sample_bilinear(section.a, r, period, &r)) {
        field_refuse(section,
                     "has a pole at s = 2/sample_time, where Tustin's rule fails; check its sign");
    }
    return r;
}

/* The general form, as a system with the inputs y and r. */
static controller sample_general(field section, controller c, double period)
{
    arena *a = section.a;
    field_forbid(section, WORDS("R", "z0"),
                 "needs a discrete controller; sample it, or remove this key");
    const size_t p = c.J.cols;
    const realisation r = by_tustin(
        section, (realisation){c.F, mat_beside(a, c.G, c.W), c.H, mat_beside(a, c.D, c.J)}, period);
    c.F = r.A;
    c.G = mat_block(a, r.B, 0, 0, r.B.rows, p);
    c.W = mat_block(a, r.B, 0, p, r.B.rows, p);
    c.H = r.C;
    c.D = mat_block(a, r.D, 0, 0, r.D.rows, p);
    c.J = mat_block(a, r.D, 0, p, r.D.rows, p);
    return c;
}

/* It acts on r − y. */
static controller read_transfer(const system_request *request, system_form form)
{
    field section = request->section;
    const eilc_problem *problem = request->problem;
    realisation r = read_system(request, form).core;
    if (r.D.rows != problem->inputs || r.D.cols != problem->outputs) {
        field_fail(section,
                   "is %zu×%zu, but the plant has %zu input%s and %zu output%s; give num and den a "
                   "row for each input, and in it a polynomial for each output",
                   r.D.rows, r.D.cols, problem->inputs, plural(problem->inputs), problem->outputs,
                   plural(problem->outputs));
    }
    r = request->continuous ? by_tustin(section, r, problem->sample_time)
                            : realisation_balanced(section.a, r);
    controller c = controller_zeros(section.a, r.A.rows, problem->inputs, problem->outputs);
    c.F = r.A;
    c.W = r.B;
    c.G = mat_scaled(section.a, r.B, -1);
    c.H = r.C;
    c.J = r.D;
    c.D = mat_scaled(section.a, r.D, -1);
    return c;
}

void read_controller(field section, eilc_problem *problem)
{
    field_check_keys(section, CONTROLLER_KEYS);
    field lqr = field_child(section, "lqr");
    field observer = field_child(section, "observer");
    field pid = field_child(section, "pid");
    field_check_keys(lqr, WORDS("Q", "R"));
    field_check_keys(observer, WORDS("poles", "Q", "R"));
    field_check_keys(pid, WORDS("kp", "ki", "kd", "tf"));

    field continuous = field_child(section, "continuous");
    const system_request request = {
        .section = section, .continuous = field_flag(continuous, false), .problem = problem};
    const system_form form =
        system_form_of(section, WORDS("lqr", "observer", "pid", MATRIX_KEYS, "z0"));
    const bool observed = field_has_content(lqr) || field_has_content(observer);
    if (request.continuous && (observed || field_has_content(pid))) {
        field_fail(continuous, "does not apply to %s; remove it",
                   observed ? "lqr, which is designed for the sampled plant"
                            : "pid, whose gains are always those of continuous time");
    }
    controller c;
    if (form != FORM_MATRICES) {
        c = read_transfer(&request, form);
    } else if (observed) {
        c = read_observer_based(section, problem);
    } else if (field_has_content(pid)) {
        c = read_pid(section, problem);
    } else {
        c = read_general(section, problem);
        c = request.continuous ? sample_general(section, c, problem->sample_time) : c;
    }
    if (!mat_finite(c.F) || !mat_finite(c.W) || !mat_finite(c.H) || !mat_finite(c.J)) {
        field_refuse(section, "has gains too large for a double; check their units");
    }
    problem->feedback = c;
    problem->has_controller = field_has_content(section);
}
