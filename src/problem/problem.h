/* A problem as the rest of the library sees it: checked, sampled, with every default filled in and
 * every matrix at its full size. T is `samples`, m `inputs` and p `outputs`. A matrix marked
 * optional has no rows when the user left it out. */
#ifndef EILC_PROBLEM_PROBLEM_H
#define EILC_PROBLEM_PROBLEM_H

#include "model/system.h"
#include "protocol/shape.h"

typedef struct learning_law learning_law; /* in learning/learning_law.h */
typedef enum { PACKING_BLOCK, PACKING_COLUMN, PACKING_NONE, PACKING_CONVOLUTION } gain_packing;

typedef struct {
    const learning_law *law;
    double step;            /* gradient; 0 stands for 1/λmax */
    double weight;          /* norm-optimal: exactly one of this and the next is above 0 */
    double relative_weight; /* the weight as a share of λmax */
    mat output_weights;     /* p × 1, each >= 0 and not all 0; ones by default */
    mat kp, kd;             /* pd: m × p */
    size_t lead;            /* pd */
    mat gain;               /* matrix: mT × pT.  V += gain·E */
    double forgetting;      /* in (0, 1]; 1 by default, which forgets nothing */
    double lowpass;       /* the Q-filter's corner in Hz, below half the sample rate; 0 for none */
    size_t splines;       /* basis: {splines: n}, with 4 <= n <= T; or 0 */
    mat basis;            /* optional. basis: T rows, one column for each function */
    bool basis_per_input; /* input i has only the columns [i·k, (i + 1)·k), with k = cols / m */
    mat initial;          /* optional: T × m */
    uint64_t trials;
    bool full_coordinates;
    double cutoff;
    bool cutoff_given;
    bool inject_reference; /* the plant is then the drive's loop, and the controller u = r + v */
    bool guard;            /* never with fixed scales */
} learning_settings;

typedef struct {
    feedback_mode feedback; /* FEEDBACK_LOCAL if there is no controller */
    gain_packing packing;
    bool packing_given; /* if not, it is only the first that the design tries */
    params_id parameters;
    double tolerance;
    bool fixed_scales;
    double r, s, L; /* with fixed_scales; 1/L is a whole number */
} encryption_settings;

typedef struct {
    mat output_range; /* optional: p × 1, each > 0 */
    mat input_range;  /* optional: m × 1, each > 0 */
    mat error_range;  /* optional: p × 1, each > 0 */
    mat lower, upper; /* m × 1; infinite by default */
    double deadline;
    mat safe_input;            /* optional, to hold the last input: m × 1, inside the limits */
    bool repeat_without_cloud; /* only with FEEDBACK_LOCAL */
    size_t late_replies;       /* below T; 0 unless FEEDBACK_REFRESH */
} machine_settings;

typedef struct {
    bool own_plant;        /* simulation.plant was given */
    state_space plant;     /* else the model */
    operating_point point; /* of that plant */
    mat disturbance;       /* T × p; zeros by default */
    mat input_disturbance; /* T × m, or a column for each of input_entry's; zeros by default */
    /* Optional, for a plant that holds a loop: what the input disturbance, and the sensors'
     * disturbance and noise, add to its next state. */
    mat input_entry, sensor_entry;
    mat noise; /* p × 1; zeros by default */
    uint64_t seed;
} simulation_settings;

/* What reading found out, for the certificate to print. */
typedef struct {
    const char *topic; /* NULL for a warning */
    const char *statement;
} problem_note;

struct eilc_problem {
    arena *memory;
    const char *name;    /* the file's path as given, which starts every message */
    double load_started; /* clock_seconds() when loading began */
    double sample_time;
    size_t samples, inputs, outputs;
    state_space plant;
    struct measurement *measured; /* NULL unless the model was fitted */
    size_t delay_states;          /* how many of the plant's states are past inputs */
    operating_point point;        /* the plant is of deviations from it; zeros by default */
    mat operating_input; /* m × 1: the constant part of v, which is never filtered or forgotten */
    bool has_controller;
    controller feedback; /* with no states and zero gains if there is none */
    mat feedback_offset; /* m × 1, for an operating point: u = u_fb + feedback_offset + v */
    mat reference;       /* T × p */
    problem_note *notes, *warnings;
    size_t note_count, warning_count;
    learning_settings learning;
    encryption_settings encryption;
    machine_settings machine;
    simulation_settings simulation;
};

/* A copy that owns `a`, and points to nothing outside it but constants. */
eilc_problem *problem_copy(arena *a, const eilc_problem *problem);

#endif
