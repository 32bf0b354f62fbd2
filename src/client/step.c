#include "client/internal.h"

#include "base/helpers.h"
#include "os/clock.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

void step_allocate(arena *a, eilc_plant *plant)
{
    const shape *s = &plant->plan.shape;
    const size_t values = s->gains[GAIN_STEP].rows + s->gains[GAIN_STEP].cols + 2 * s->inputs;
    double *results = mat_zeros(a, s->inputs + s->states, 1).v;
    plant->cloud->lenient = plant->plan.stepping.late_replies > 0;
    plant->stepper = (stepper){.control = results,
                               .state = results + s->inputs,
                               .total = mat_zeros(a, s->inputs, 1).v,
                               .values = arena_alloc(a, values, sizeof(int64_t)),
                               .numbers = mat_zeros(a, values, 1).v};
}

void step_release(eilc_plant *plant)
{
    stepper *s = &plant->stepper;
    if (s->table != NULL) {
        pads_free(s->pads);
        split_table_free(s->table);
        s->pads = NULL;
        s->table = NULL;
    }
}

/* Off the samples' path: before a trial, or while a simulated machine waits. */
static eilc_status work_ahead(eilc_plant *plant, double *seconds, eilc_error *error)
{
    const double started = clock_seconds();
    const eilc_status status = refresh_await_pads(plant, true, INFINITY, error);
    *seconds = clock_seconds() - started;
    plant->timings.in_steps += *seconds;
    return status;
}

void plant_work_ahead(eilc_plant *plant)
{
    const stepper *s = &plant->stepper;
    double seconds = 0;
    if (plant->running && s->pads != NULL && !s->sent && !pads_at_hand(s->pads)) {
        work_ahead(plant, &seconds, NULL);
    }
}

eilc_status step_begin(eilc_plant *plant, eilc_error *error)
{
    const plan *p = &plant->plan;
    stepper *s = &plant->stepper;
    for (size_t i = 0; p->shape.feedback == FEEDBACK_REFRESH && i < p->shape.states; i++) {
        s->state[i] = p->z0.v[i];
    }
    memset(s->control, 0, p->shape.inputs * sizeof *s->control);
    memset(s->total, 0, p->shape.inputs * sizeof *s->total);
    s->next = s->misses = 0;
    s->sent = false;
    if (plant->cloud->owes) { /* to a trial that was abandoned */
        const uint8_t *reply = NULL;
        size_t size = 0;
        const eilc_status status = plant->cloud->resume(plant->cloud, 0, &reply, &size, error);
        plant->synchronised = status == EILC_OK;
        TRY(status);
    }
    if (!p->shape.split_step) {
        return EILC_OK;
    }
    double seconds = 0;
    const eilc_status status = work_ahead(plant, &seconds, error);
    plant->timings.plant_learning -= seconds; /* where the caller counts all of a beginning */
    plant->synchronised = status == EILC_OK;
    return status;
}

static void note_use(eilc_plant *plant, const double *values, mat ranges)
{
    for (size_t i = 0; i < ranges.rows; i++) {
        const double use = fabs(values[i]) / ranges.v[i];
        plant->use = use > plant->use ? use : plant->use;
    }
}

/* The controller goes through every sample in order, also those that the machine has left behind.
 */
static eilc_status catch_up(eilc_plant *plant, const double *y, eilc_error *error)
{
    const plan *p = &plant->plan;
    stepper *s = &plant->stepper;
    s->late = false;
    s->deadline = p->stepping.late_replies > 0 ? clock_seconds() + p->deadline : NAN;
    for (; s->next <= plant->sample; s->next++) {
        TRY(p->shape.feedback == FEEDBACK_REFRESH ? refresh_step(plant, error)
                                                  : integer_step(plant, y, error));
        TRY(plant_check(plant, s->control, p->input_range, s->next, "the controller's output u",
                        "input", error));
        TRY(plant_check(plant, s->state, p->state_range, s->next, "the controller's state z",
                        "output", error));
        note_use(plant, s->control, p->input_range);
        note_use(plant, s->state, p->state_range);
    }
    return EILC_OK;
}

/* Before sample 0 the machine was at rest, or on its safe input. */
static eilc_status miss(eilc_plant *plant, double *input, eilc_error *error)
{
    const plan *p = &plant->plan;
    stepper *s = &plant->stepper;
    if (++s->misses <= p->stepping.late_replies) {
        s->held++;
        plant_warn(plant,
                   "trial %" PRIu64 ", sample %zu: the cloud was late, so the last input was held; "
                   "that makes %" PRIu64 " such sample%s so far",
                   plant->number, plant->sample, s->held, plural(s->held));
        const bool safe = plant->sample == 0 && p->safe_input.rows > 0;
        memcpy(input, safe ? p->safe_input.v : plant->held, p->shape.inputs * sizeof *input);
        return EILC_OK;
    }
    plant->synchronised = false;
    return FAIL(error, EILC_DISCONNECTED,
                "trial %" PRIu64
                ", sample %zu: the cloud was late for %zu samples in a row, with a "
                "deadline of %g s; use a nearer cloud, a longer machine.deadline, more "
                "machine.late_replies or local feedback",
                plant->number, plant->sample, s->misses, p->deadline);
}

eilc_status step_feedback(eilc_plant *plant, const double *y, double *input, eilc_error *error)
{
    const plan *p = &plant->plan;
    const size_t m = p->shape.inputs;
    const double *v = plant->feedforward + plant->sample * m;
    stepper *s = &plant->stepper;
    if (p->shape.feedback == FEEDBACK_LOCAL) {
        memcpy(input, v, m * sizeof *input);
        return EILC_OK;
    }
    plant->timings.waited = 0;
    const eilc_status status = catch_up(plant, y, error);
    if (status == EILC_DISCONNECTED && s->late && p->stepping.late_replies > 0) {
        return miss(plant, input, error);
    }
    TRY(status);
    s->misses = 0;
    for (size_t i = 0; i < m; i++) {
        s->total[i] = s->control[i] + v[i];
        input[i] = s->total[i] + (p->feedback_offset.rows > 0 ? p->feedback_offset.v[i] : 0);
    }
    note_use(plant, s->total, p->input_range);
    note_use(plant, input, p->input_range);
    TRY(plant_check(plant, input, p->input_range, plant->sample, "the input u", "input", error));
    return plant_check(plant, s->total, p->input_range, plant->sample, "the input u", "input",
                       error);
}

/* Never 0, which would ask for the channel's own patience. */
static double time_left(const eilc_plant *plant)
{
    const double deadline = plant->stepper.deadline;
    const double left = isnan(deadline) ? plant->plan.deadline : deadline - clock_seconds();
    return left > 1e-9 ? left : 1e-9;
}

eilc_status step_exchange(eilc_plant *plant, const uint8_t **body, eilc_error *error)
{
    const shape *dimensions = &plant->plan.shape;
    stepper *s = &plant->stepper;
    channel *cloud = plant->cloud;
    const message_header asked = {MESSAGE_STEP, (uint32_t)s->next, plant->number};
    message_write_header(dimensions, plant->request, asked);
    const uint8_t *reply = NULL;
    size_t size = 0;
    const eilc_status status =
        s->sent ? cloud->resume(cloud, time_left(plant), &reply, &size, error)
                : cloud->exchange(cloud, plant->request, message_bytes(dimensions, MESSAGE_STEP),
                                  time_left(plant), &reply, &size, error);
    s->sent = s->late = status == EILC_DISCONNECTED && cloud->owes;
    if (status != EILC_OK) {
        plant->synchronised = s->late;
        return status;
    }
    message_header got;
    if (!message_read_header(dimensions, reply, size, &got) || got.type != MESSAGE_OUTPUT ||
        got.sample != asked.sample || got.trial != asked.trial) {
        return FAIL(error, EILC_BAD_REPLY, "it is not the answer to what was asked");
    }
    *body = reply + MESSAGE_HEADER_BYTES;
    return EILC_OK;
}

eilc_status step_unseal(eilc_plant *plant, const uint8_t *body, eilc_error *error)
{
    const plan *p = &plant->plan;
    int64_t *rows = plant->stepper.values;
    TRY(unseal_rows(&plant->sealer, GAIN_STEP, body, p->step.spare_limit, rows, error));
    for (size_t i = 0; i < p->shape.gains[GAIN_STEP].rows; i++) {
        if (fabs((double)rows[i]) > p->step.output_limit) {
            return FAIL(error, EILC_BAD_REPLY, "it holds a value that the controller cannot give");
        }
    }
    return EILC_OK;
}
