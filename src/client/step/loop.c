#include "client/step/loop.h"

#include "law/range_check.h"
#include "os/clock.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

cloud_loop loop_create(arena *a, const step_kind *kind, loop_evaluation *evaluate, const plan *p,
                       cipher *c, channel *cloud)
{
    const shape *s = &p->shape;
    const size_t values = s->gains[GAIN_STEP].rows + s->gains[GAIN_STEP].cols + 2 * s->inputs;
    double *results = mat_zeros(a, s->inputs + s->states, 1).v;
    uint8_t *request = arena_alloc(a, message_bytes(s, MESSAGE_STEP), 1);
    cloud->lenient = p->stepping.late_replies > 0;
    return (cloud_loop){.stepper = {kind},
                        .evaluate = evaluate,
                        .plan = p,
                        .cipher = c,
                        .cloud = cloud,
                        .request = request,
                        .body = request + MESSAGE_HEADER_BYTES,
                        .control = results,
                        .state = results + s->inputs,
                        .total = mat_zeros(a, s->inputs, 1).v,
                        .values = arena_alloc(a, values, sizeof(int64_t)),
                        .numbers = mat_zeros(a, values, 1).v};
}

eilc_status loop_begin(stepper *self, eilc_error *error)
{
    cloud_loop *loop = (cloud_loop *)self;
    const plan *p = loop->plan;
    for (size_t i = 0; i < p->z0.rows; i++) {
        loop->state[i] = p->z0.v[i];
    }
    memset(loop->control, 0, p->shape.inputs * sizeof *loop->control);
    memset(loop->total, 0, p->shape.inputs * sizeof *loop->total);
    loop->next = loop->misses = 0;
    loop->sent = false;
    if (loop->cloud->owes) { /* to a trial that was abandoned */
        const uint8_t *reply = NULL;
        size_t size = 0;
        TRY(loop->cloud->resume(loop->cloud, 0, &reply, &size, error));
    }
    return EILC_OK;
}

/* range_check(), which also notes the share of the range that is taken. */
static eilc_status check(sample_place place, const double *values, mat ranges, const char *what,
                         const char *key, step_result *result, eilc_error *error)
{
    for (size_t i = 0; i < ranges.rows; i++) {
        const double use = fabs(values[i]) / ranges.v[i];
        result->use = use > result->use ? use : result->use;
    }
    return range_check(place, values, ranges, what, key, error);
}

/* The controller goes through every sample in order, also those that the machine has left behind.
 */
static eilc_status catch_up(cloud_loop *loop, const live_trial *trial, step_result *result,
                            eilc_error *error)
{
    const plan *p = loop->plan;
    loop->late = false;
    loop->deadline = p->stepping.late_replies > 0 ? clock_seconds() + p->deadline : NAN;
    for (; loop->next <= trial->sample; loop->next++) {
        const sample_place place = {trial->number, loop->next};
        TRY(loop->evaluate(loop, trial, &result->times, error));
        TRY(check(place, loop->control, p->input_range, "the controller's output u", "input",
                  result, error));
        TRY(check(place, loop->state, p->state_range, "the controller's state z", "output", result,
                  error));
    }
    return EILC_OK;
}

static eilc_status miss(cloud_loop *loop, const live_trial *trial, step_result *result,
                        eilc_error *error)
{
    result->late = ++loop->misses <= loop->plan->stepping.late_replies;
    if (result->late) {
        return EILC_OK;
    }
    return FAIL(error, EILC_DISCONNECTED,
                "trial %" PRIu64
                ", sample %zu: the cloud was late for %zu samples in a row, with a "
                "deadline of %g s; use a nearer cloud, a longer machine.deadline, more "
                "machine.late_replies or local feedback",
                trial->number, trial->sample, loop->misses, loop->plan->deadline);
}

eilc_status loop_step(stepper *self, const live_trial *trial, step_result *result,
                      eilc_error *error)
{
    cloud_loop *loop = (cloud_loop *)self;
    const plan *p = loop->plan;
    const double learning = loop->cloud->learning_seconds;
    const eilc_status status = catch_up(loop, trial, result, error);
    if (!isnan(learning)) {
        result->times.cloud_learning = loop->cloud->learning_seconds - learning;
    }
    if (status == EILC_DISCONNECTED && loop->late && p->stepping.late_replies > 0) {
        return miss(loop, trial, result, error);
    }
    TRY(status);
    loop->misses = 0;
    for (size_t i = 0; i < p->shape.inputs; i++) {
        loop->total[i] = loop->control[i] + trial->feedforward[trial->sample * p->shape.inputs + i];
        result->input[i] =
            loop->total[i] + (p->feedback_offset.rows > 0 ? p->feedback_offset.v[i] : 0);
    }
    const sample_place place = {trial->number, trial->sample};
    TRY(check(place, result->input, p->input_range, "the input u", "input", result, error));
    return check(place, loop->total, p->input_range, "the input u", "input", result, error);
}

size_t loop_append(cloud_loop *loop, size_t at, const double *inputs, size_t count)
{
    for (size_t i = 0; i < count; i++, at++) {
        loop->values[at] = codec_encode(&loop->plan->step, at, inputs[i]);
        loop->numbers[at] = (double)loop->values[at];
    }
    return at;
}

/* Never 0, which would ask for the channel's own patience. */
static double time_left(const cloud_loop *loop)
{
    const double left =
        isnan(loop->deadline) ? loop->plan->deadline : loop->deadline - clock_seconds();
    return left > 1e-9 ? left : 1e-9;
}

eilc_status loop_exchange(cloud_loop *loop, uint64_t trial, const uint8_t **answer,
                          eilc_error *error)
{
    const shape *s = &loop->plan->shape;
    channel *cloud = loop->cloud;
    message_header header = {MESSAGE_STEP, (uint32_t)loop->next, trial};
    message_write_header(s, loop->request, header);
    const uint8_t *reply = NULL;
    size_t size = 0;
    const eilc_status status =
        loop->sent ? cloud->resume(cloud, time_left(loop), &reply, &size, error)
                   : cloud->exchange(cloud, loop->request, message_bytes(s, MESSAGE_STEP),
                                     time_left(loop), &reply, &size, error);
    loop->sent = loop->late = status == EILC_DISCONNECTED && cloud->owes;
    TRY(status);
    header.type = MESSAGE_OUTPUT;
    return message_open_reply(s, reply, size, &header, answer, error);
}

eilc_status loop_exchange_whole(cloud_loop *loop, uint64_t trial, eilc_error *error)
{
    const plan *p = loop->plan;
    const uint8_t *answer = NULL;
    TRY(loop_exchange(loop, trial, &answer, error));
    TRY(cipher_decrypt_rows(loop->cipher, GAIN_STEP, answer, p->step.spare_limit, loop->values,
                            error));
    for (size_t i = 0; i < p->shape.gains[GAIN_STEP].rows; i++) {
        if (fabs((double)loop->values[i]) > p->step.output_limit) {
            return FAIL(error, EILC_BAD_REPLY, "it holds a value that the controller cannot give");
        }
    }
    return EILC_OK;
}

stepper *loop_stepper(arena *a, loop_evaluation *evaluate, const plan *p, cipher *c, channel *cloud)
{
    static const step_kind kind = {.prepare = step_do_nothing,
                                   .begin = loop_begin,
                                   .step = loop_step,
                                   .halt = step_do_nothing,
                                   .close = step_do_nothing};
    cloud_loop *loop = arena_alloc(a, 1, sizeof *loop);
    *loop = loop_create(a, &kind, evaluate, p, c, cloud);
    return &loop->stepper;
}
