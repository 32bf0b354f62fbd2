#include "sim/rig.h"

#include "base/apply.h"
#include "client/client.h"
#include "setup/design.h"
#include "setup/provision.h"
#include "sim/memory_channel.h"

eilc_status rig_plant_create(const eilc_design *design, eilc_plant **plant, const channel **line,
                             eilc_error *error)
{
    provisions made;
    channel *opened = NULL;
    *plant = NULL;
    TRY(provision(design, &made, error));
    const eilc_status status = memory_channel_open(&made.job, &opened, error);
    if (status != EILC_OK) {
        provisions_clear(&made);
        return status;
    }
    if (line != NULL) { /* a run's machine waits, so all of its work is done on one thread */
        opened->open_precompute = NULL;
        *line = opened;
    }
    TRY(client_create((client_parts){&made.plan, made.memory, made.key, opened, NULL}, plant,
                      error));
    client_prepare(*plant, design->problem->load_started);
    return EILC_OK;
}

eilc_status eilc_plant_create(const eilc_design *design, eilc_plant **plant, eilc_error *error)
{
    return rig_plant_create(design, plant, NULL, error);
}

rig rig_create(arena *a, const eilc_problem *problem)
{
    const feedback_law law = law_direct(a, &problem->feedback);
    return (rig){.machine = machine_create(a, &problem->simulation),
                 .regulator = regulator_create(a, &law),
                 .offset = problem->feedback_offset.v,
                 .input = mat_zeros(a, problem->samples, problem->inputs).v};
}

eilc_status rig_trial(rig *r, eilc_plant *plant, const eilc_trial **trial, eilc_error *error)
{
    const eilc_task *task = eilc_plant_task(plant);
    uint64_t number = 0;
    TRY(eilc_plant_begin(plant, &number, error));
    machine_start(&r->machine, number);
    regulator_start(&r->regulator);
    for (size_t k = 0; k < task->samples; k++) {
        double y[MAX_CHANNELS];
        double *u = r->input + k * task->inputs;
        client_work_ahead(plant);
        machine_measure(&r->machine, k, y);
        TRY(eilc_plant_step(plant, y, u, error));
        if (task->local) {
            const double *control =
                regulator_step(&r->regulator, task->reference + k * task->outputs, y, u);
            for (size_t i = 0; i < task->inputs; i++) {
                u[i] += control[i] + r->offset[i];
            }
        }
        machine_drive(&r->machine, k, u);
    }
    client_await_cloud(plant);
    TRY(eilc_plant_end(plant, trial, error));
    client_await_cloud(plant);
    return EILC_OK;
}

typedef struct {
    const eilc_problem *problem;
    rig rig;
} lone_trial;

static void prepare(arena *a, void *context)
{
    lone_trial *t = context;
    t->rig = rig_create(a, t->problem);
}

eilc_status eilc_plant_simulate(eilc_plant *plant, const eilc_problem *problem,
                                const eilc_trial **trial, eilc_error *error)
{
    const eilc_task *task = eilc_plant_task(plant);
    if (trial != NULL) {
        *trial = NULL;
    }
    if (problem->samples != task->samples || problem->inputs != task->inputs ||
        problem->outputs != task->outputs || problem->sample_time != task->sample_time) {
        return FAIL(
            error, EILC_INVALID,
            "%s: its machine has %zu samples of %g s, %zu inputs and %zu outputs, but the "
            "key's has %zu of %g s, %zu and %zu; use the problem that the key was set up from",
            problem->name, problem->samples, problem->sample_time, problem->inputs,
            problem->outputs, task->samples, task->sample_time, task->inputs, task->outputs);
    }
    const size_t count = task->samples * task->outputs;
    if (vector_peak_difference(problem->reference.v, task->reference, count) >
        1e-9 * vector_peak(task->reference, count)) {
        eilc_error warning;
        error_write(
            &warning,
            "%s: its reference is not the key's, and the key's is the one that is followed; "
            "another move needs its own set-up",
            problem->name);
        client_warn(plant, warning.message);
    }
    lone_trial t = {.problem = problem};
    arena *memory = arena_create();
    eilc_status status = arena_try(memory, prepare, &t, error);
    if (status == EILC_OK) {
        status = rig_trial(&t.rig, plant, trial, error);
    }
    arena_free(memory);
    return status;
}
