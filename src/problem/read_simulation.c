#include "problem/keys.h"
#include "problem/sections.h"

void read_simulation(field section, eilc_problem *problem)
{
    simulation_settings *s = &problem->simulation;
    field_check_keys(section, SIMULATION_KEYS);
    field plant = field_child(section, "plant");
    s->own_plant = field_given(plant);
    s->plant = problem->plant;
    s->point = problem->point;
    if (s->own_plant) {
        const plant_section own = read_plant(plant, (field){0}, problem);
        s->plant = own.sampled;
        s->point = field_has_content(field_child(plant, "operating_point")) ? own.point : s->point;
    }
    size_t m = s->plant.B.cols;
    size_t p = s->plant.C.rows;
    if (m != problem->inputs || p != problem->outputs) {
        field_fail(plant,
                   "has %zu input%s and %zu output%s, but the model has %zu and %zu; give both "
                   "the same channels",
                   m, plural(m), p, plural(p), problem->inputs, problem->outputs);
    }
    extent outputs = output_extent(section.a, problem);
    signal_wanted wanted = {outputs, problem->samples, problem->sample_time, 0, problem};
    s->disturbance = read_signal(field_child(section, "disturbance"), wanted);
    wanted.channels = input_extent(section.a, problem);
    s->input_disturbance = read_signal(field_child(section, "input_disturbance"), wanted);
    field noise = field_child(section, "noise");
    s->noise =
        field_given(noise) ? read_nonnegative_channels(noise, outputs) : mat_zeros(section.a, p, 1);
    s->seed = field_whole(field_child(section, "seed"), 0, UINT64_MAX, 1);
}
