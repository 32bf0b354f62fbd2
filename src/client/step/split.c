/* A refresh step that is split, as crypto/split.h describes: a sample masks its values with a slot
 * of a pad, for which the cloud has done most of its work ahead. */
#include "client/step/pads.h"
#include "client/step/refresh.h"
#include "os/clock.h"

#include <math.h>

typedef struct {
    cloud_loop loop; /* first, so that its pointer is ours */
    split_table *table;
    checkpoint_store *store;
    pads *pads;
    int64_t *slot; /* of the sample under way */
} split_loop;

/* Does nothing once this process has pads of its own. */
static eilc_status open_pads(split_loop *s, eilc_error *error)
{
    const plan *p = s->loop.plan;
    secret_key *key = s->loop.cipher->key;
    if (s->table == NULL) {
        TRY(split_table_of_key(key, &p->shape.gains[GAIN_STEP], p->stepping.seeds, &s->table,
                               error));
    }
    if (s->pads == NULL || pads_inherited(s->pads)) {
        pads *own = NULL;
        TRY(pads_create(&p->shape, key, s->loop.cloud, s->store, &own, error));
        pads_free(s->pads);
        s->pads = own;
    }
    return EILC_OK;
}

static eilc_status await_pads(split_loop *s, bool reserve, double deadline, eilc_error *error)
{
    TRY(open_pads(s, error));
    return pads_await(s->pads, reserve, deadline, &s->loop.late, error);
}

static void prepare(stepper *self)
{
    open_pads((split_loop *)self, NULL);
}

static eilc_status begin(stepper *self, eilc_error *error)
{
    TRY(loop_begin(self, error));
    return await_pads((split_loop *)self, true, INFINITY, error);
}

static void work_ahead(stepper *self)
{
    split_loop *s = (split_loop *)self;
    if (!s->loop.sent && !pads_at_hand(s->pads)) {
        await_pads(s, true, INFINITY, NULL);
    }
}

/* No deadline holds for a cloud in this process, nor for a child's first sample after a fork. */
static eilc_status await_slot(split_loop *s, size_t sample, step_times *times, eilc_error *error)
{
    cloud_loop *loop = &s->loop;
    const double started = clock_seconds();
    if (!loop->cloud->remote || (pads_inherited(s->pads) && sample == 0)) {
        loop->deadline = NAN;
    } else if (isnan(loop->deadline)) {
        loop->deadline = started + loop->plan->deadline;
    }
    const eilc_status status =
        await_pads(s, false, isnan(loop->deadline) ? INFINITY : loop->deadline, error);
    times->waited += clock_seconds() - started;
    return status;
}

static eilc_status evaluate(cloud_loop *loop, const live_trial *trial, step_times *times,
                            eilc_error *error)
{
    split_loop *s = (split_loop *)loop;
    if (!loop->sent) {
        if (!pads_at_hand(s->pads)) {
            TRY(await_slot(s, trial->sample, times, error));
        }
        refresh_encode(loop, trial);
        s->slot = pads_take(s->pads, &times->ahead);
        split_mask(s->table, s->slot, loop->values, loop->body);
    }
    const uint8_t *answer = NULL;
    TRY(loop_exchange(loop, trial->number, &answer, error));
    split_unmask(s->table, s->slot, answer, loop->values);
    return refresh_decode(loop, error);
}

static void halt(stepper *self)
{
    pads_halt(((split_loop *)self)->pads);
}

static void close_split(stepper *self)
{
    pads_free(((split_loop *)self)->pads);
    split_table_free(((split_loop *)self)->table);
}

stepper *split_stepper(arena *a, const plan *p, cipher *c, channel *cloud, checkpoint_store *store)
{
    static const step_kind kind = {.prepare = prepare,
                                   .begin = begin,
                                   .step = loop_step,
                                   .work_ahead = work_ahead,
                                   .halt = halt,
                                   .close = close_split};
    split_loop *s = arena_alloc(a, 1, sizeof *s);
    s->loop = loop_create(a, &kind, evaluate, p, c, cloud);
    s->store = store;
    return &s->loop.stepper;
}
