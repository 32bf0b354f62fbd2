#include "client/step/pads.h"

#include "base/helpers.h"
#include "client/stop_marker.h"
#include "client/worker.h"
#include "os/exit.h"
#include "os/fork.h"
#include "os/memory.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>

/* At 10 kHz this outlasts a stall of 0.15 s on the precompute channel. */
enum { SAMPLES_IN_STOCK = 2048, MOST_PADS = SAMPLES_IN_STOCK * SPLIT_MAX_COLUMNS / RING_N };

/* All that the thread sees. Pads are numbered as they are made: those from `spent` up to `made` are
 * the taker's, and the rest of the ring is the maker's. */
typedef struct {
    pad_maker maker;
    int64_t *ring;
    size_t count, pad_words;
    double seconds[MOST_PADS];
    checkpoint_store *store;
    atomic_bool spoiled; /* by an invalid reply; a step sees this without the lock */

    worker worker; /* whose lock guards what follows, and is never held during work */
    uint64_t made, spent;
    bool resting;       /* until a pad is first awaited, and after each failure */
    eilc_status status; /* of the last pad */
    eilc_error error;
} stock;

struct pads {
    stock stock;
    bool threaded;
    uint64_t epoch;
    size_t samples, slot_words; /* slots in a pad, and words in a slot */

    /* The pad that slots are being taken from. */
    bool holding;
    int64_t *next;
    size_t left;
    double slot_seconds;
};

static int64_t *slots_of(const stock *s, uint64_t number)
{
    return s->ring + number % s->count * s->pad_words;
}

static size_t ring_bytes(const stock *s)
{
    return s->count * s->pad_words * sizeof *s->ring;
}

static eilc_status make(stock *s, uint64_t number, eilc_error *error)
{
    return pad_make(&s->maker, slots_of(s, number), &s->seconds[number % s->count], error);
}

/* The caller may be idle for long, and may never wait for a pad again. */
static void end_key(const stock *s, const eilc_error *cause)
{
    eilc_error reason;
    stop_marker_explain(&reason, cause);
    exit_delay();
    s->store->stop(s->store, true, &reason);
    exit_allow();
}

static void keep_stock(void *context)
{
    stock *s = context;
    eilc_error error = {""};
    worker_lock(&s->worker);
    while (!s->worker.dismissed && !s->spoiled) {
        if (s->resting || s->made - s->spent == s->count) {
            worker_wait(&s->worker, INFINITY);
            continue;
        }
        const uint64_t number = s->made;
        worker_unlock(&s->worker);
        fork_hold(true);
        const eilc_status status = make(s, number, &error);
        fork_hold(false);
        worker_lock(&s->worker);
        s->made += status == EILC_OK;
        s->resting = status != EILC_OK;
        s->status = status;
        s->error = error;
        s->spoiled = status == EILC_BAD_REPLY;
        worker_wake(&s->worker);
    }
    worker_unlock(&s->worker);
    fork_hold(true);
    if (s->spoiled && s->store != NULL) {
        end_key(s, &error);
    }
    if (s->maker.line->hang_up != NULL) {
        s->maker.line->hang_up(s->maker.line);
    }
    fork_hold(false);
}

static eilc_status equip(pads *p, const secret_key *key, channel *cloud, eilc_error *error)
{
    stock *s = &p->stock;
    /* The key comes first, where there is little memory that may be locked. */
    TRY(split_maker_create(key, &s->maker.shape->gains[GAIN_STEP], &s->maker.secret, error));
    s->ring = memory_allocate_locked(ring_bytes(s));
    if (s->ring == NULL) {
        return OUT_OF_MEMORY(error);
    }
    if (cloud->open_precompute == NULL) {
        s->maker.line = cloud;
        return EILC_OK;
    }
    TRY(cloud->open_precompute(cloud, &s->maker.line, error));
    return worker_start(&s->worker, THREAD_BACKGROUND, "eilc-pads", keep_stock, s, error);
}

eilc_status pads_create(const shape *s, const secret_key *key, channel *cloud,
                        checkpoint_store *store, pads **out, eilc_error *error)
{
    *out = NULL;
    pads *p = malloc(sizeof *p);
    if (p == NULL) {
        return OUT_OF_MEMORY(error);
    }
    const tiling *t = &s->gains[GAIN_STEP];
    const bool threaded = cloud->open_precompute != NULL;
    *p = (pads){.stock = {.maker.shape = s,
                          .count = threaded ? divide_up(SAMPLES_IN_STOCK, split_samples(t)) : 1,
                          .pad_words = split_samples(t) * (t->cols + t->rows),
                          .store = store,
                          .resting = true},
                .threaded = threaded,
                .epoch = fork_epoch(),
                .samples = split_samples(t),
                .slot_words = t->cols + t->rows};
    const eilc_status status = equip(p, key, cloud, error);
    if (status != EILC_OK) {
        pads_free(p);
        return status;
    }
    *out = p;
    return EILC_OK;
}

void pads_halt(pads *p)
{
    if (p != NULL && worker_runs(&p->stock.worker)) {
        channel *line = p->stock.maker.line;
        worker_dismiss(&p->stock.worker);
        if (line->interrupt != NULL) {
            line->interrupt(line);
        }
    }
}

void pads_free(pads *p)
{
    if (p == NULL) {
        return;
    }
    stock *s = &p->stock;
    pads_halt(p);
    worker_join(&s->worker);
    if (p->threaded && s->maker.line != NULL) {
        /* A fork finds the thread at rest or waiting on its socket, so a child may do this too. */
        s->maker.line->close(s->maker.line);
    }
    split_maker_free(s->maker.secret);
    memory_free_locked(s->ring, ring_bytes(s));
    free(p);
}

bool pads_inherited(const pads *p)
{
    return p->epoch != fork_epoch();
}

bool pads_at_hand(const pads *p)
{
    return p->left > 0 && !p->stock.spoiled && !pads_inherited(p);
}

/* With the lock held. A failure of the thread gets another try each time that we come here, and
 * matters only if the stock has run out. An invalid reply always matters. */
static eilc_status await_thread(stock *s, uint64_t wanted, double deadline, bool *late,
                                eilc_error *error)
{
    if (s->status != EILC_BAD_REPLY) {
        s->resting = false;
        s->status = EILC_OK;
        worker_wake(&s->worker);
    }
    for (bool in_time = true; in_time && !s->resting && s->made - s->spent < wanted;) {
        in_time = worker_wait(&s->worker, deadline);
    }
    const bool lacking = s->made - s->spent < wanted;
    if (s->status == EILC_BAD_REPLY || (s->status != EILC_OK && lacking)) {
        return FAIL(error, s->status, "%s", s->error.message);
    }
    *late = lacking;
    return lacking ? FAIL(error, EILC_DISCONNECTED,
                          "the cloud was late with the work that steps do ahead; use a faster link "
                          "or cloud, a longer machine.deadline or local feedback")
                   : EILC_OK;
}

/* Without a thread. */
static eilc_status make_here(stock *s, eilc_error *error)
{
    if (s->status != EILC_BAD_REPLY) {
        s->status = make(s, 0, &s->error);
    }
    return s->status == EILC_OK ? EILC_OK : FAIL(error, s->status, "%s", s->error.message);
}

eilc_status pads_await(pads *p, bool reserve, double deadline, bool *late, eilc_error *error)
{
    stock *s = &p->stock;
    const bool used_up = p->holding && p->left == 0;
    uint64_t number = 0;
    eilc_status status = EILC_OK;
    p->holding &= !used_up;
    *late = false;
    if (p->threaded) {
        const bool short_of_slots =
            p->holding && p->left < smaller(s->maker.shape->samples, p->samples);
        worker_lock(&s->worker);
        s->spent += used_up;
        number = s->spent;
        status = await_thread(s, reserve && short_of_slots ? 2 : 1, deadline, late, error);
        worker_unlock(&s->worker);
    } else if (!p->holding) {
        status = make_here(s, error);
    }
    if (status == EILC_OK && !p->holding) {
        p->holding = true;
        p->next = slots_of(s, number);
        p->left = p->samples;
        p->slot_seconds = s->seconds[number % s->count];
    }
    return status;
}

int64_t *pads_take(pads *p, double *seconds)
{
    int64_t *slot = p->next;
    p->next += p->slot_words;
    p->left--;
    *seconds = p->slot_seconds;
    return slot;
}
