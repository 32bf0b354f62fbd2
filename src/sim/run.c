/* A run: the encrypted loop and its plaintext twin, trial by trial. */
#include "base/apply.h"
#include "certificate/gain_kind.h"
#include "client/client.h"
#include "learning/plain.h"
#include "setup/design.h"
#include "sim/memory_channel.h"
#include "sim/rig.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct eilc_run {
    const eilc_design *design;
    arena *memory;
    eilc_plant *plant;
    const channel *line;
    rig rig;
    plain_loop twin;
    double *coordinates, *rest; /* of V in the range basis, and outside it */
    double *last, *aside;       /* the twin's Θ in the last trial, and the one that is put by */
    double deviation;
    eilc_trial trial;
    eilc_summary summary;
};

static void allocate(arena *a, void *context)
{
    eilc_run *run = context;
    const eilc_design *d = run->design;
    run->rig = rig_create(a, d->problem);
    run->twin = plain_create(a, &d->plan, &d->problem->simulation, &d->law, d->gain, d->theta);
    run->coordinates = mat_zeros(a, d->range_basis.cols, 1).v;
    run->rest = mat_zeros(a, d->plan.offset.rows, 1).v;
    run->last = mat_copy(a, d->theta).v;
    run->aside = mat_copy(a, d->theta).v;
}

static eilc_status prepare(eilc_run *run, eilc_error *error)
{
    TRY(rig_plant_create(run->design, &run->plant, &run->line, error));
    run->memory = arena_create();
    return arena_try(run->memory, allocate, run, error);
}

eilc_status eilc_run_create(const eilc_design *design, eilc_run **run, eilc_error *error)
{
    *run = malloc(sizeof **run);
    if (*run == NULL) {
        return OUT_OF_MEMORY(error);
    }
    **run = (eilc_run){.design = design, .deviation = NAN};
    const eilc_status status = prepare(*run, error);
    if (status != EILC_OK) {
        eilc_run_free(*run);
        *run = NULL;
    }
    return status;
}

/* The operating point's input is no part of what is learned. */
static double null_part(eilc_run *run, const double *feedforward)
{
    const eilc_design *d = run->design;
    const mat constant = d->problem->operating_input;
    const size_t count = d->plan.offset.rows;
    for (size_t i = 0; i < count; i++) {
        run->rest[i] = constant.v[i % constant.rows] - feedforward[i];
    }
    const bool known =
        d->kind->null_part(&run->twin.work, d->range_basis, run->coordinates, run->rest);
    return known ? vector_norm(run->rest, count) : NAN;
}

/* The twin learns by itself, but does as the guard has decided for the encrypted loop. */
static void teach_twin(eilc_run *run)
{
    const size_t n = run->design->theta.rows;
    memcpy(run->last, run->twin.theta, n * sizeof *run->last);
    plain_learn(&run->twin);
    guard_carry_out(client_learner(run->plant)->now.verdict, run->last, run->twin.theta, run->aside,
                    n);
}

/* After an overrun the guard may go back to its anchor, and the twin then does so too. */
static eilc_status run_encrypted(eilc_run *run, const eilc_trial **trial, eilc_error *error)
{
    const learner *client = client_learner(run->plant);
    const guard_stage before = client->now.state.journal.guard.stage;
    const eilc_status status = rig_trial(&run->rig, run->plant, trial, error);
    if (status == EILC_OUT_OF_RANGE &&
        client_learner(run->plant)->now.state.journal.guard.stage != before) {
        guard_carry_out(client->now.verdict, run->twin.theta, run->twin.theta, run->aside,
                        run->design->theta.rows);
    }
    return status;
}

eilc_status eilc_run_trial(eilc_run *run, const eilc_trial **trial, eilc_error *error)
{
    const mat reference = run->design->plan.reference;
    const size_t count = reference.rows * reference.cols;
    const eilc_trial *encrypted = NULL;
    if (trial != NULL) {
        *trial = NULL;
    }
    TRY(run_encrypted(run, &encrypted, error));
    plain_trial(&run->twin);
    const double apart = vector_peak_difference(encrypted->output, run->twin.output, count);
    run->deviation = fmax(run->deviation, isnan(apart) ? INFINITY : apart);

    run->trial = *encrypted;
    run->trial.input = run->rig.input;
    run->trial.null_feedforward = null_part(run, encrypted->feedforward);
    run->trial.plain_rms_error = vector_rms_difference(reference.v, run->twin.output, count);
    teach_twin(run);
    if (trial != NULL) {
        *trial = &run->trial;
    }
    return EILC_OK;
}

const eilc_task *eilc_run_task(const eilc_run *run)
{
    return eilc_plant_task(run->plant);
}

const eilc_summary *eilc_run_summary(eilc_run *run)
{
    run->summary = *eilc_plant_summary(run->plant);
    run->summary.deviation = run->deviation;
    run->summary.update_products = cloud_products(memory_channel_cloud(run->line));
    return &run->summary;
}

void eilc_run_free(eilc_run *run)
{
    if (run != NULL) {
        eilc_plant_free(run->plant);
        arena_free(run->memory);
        free(run);
    }
}
