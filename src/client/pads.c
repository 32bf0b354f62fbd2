#include "client/pads.h"

#include "base/helpers.h"
#include "os/clock.h"
#include "os/fork.h"
#include "os/memory.h"
#include "os/thread.h"

#include <math.h>
#include <stdlib.h>

/* At 10 kHz this outlasts a stall of 0.15 s on the side line. */
enum { SAMPLES_IN_STOCK = 2048, MOST_PADS = SAMPLES_IN_STOCK * SPLIT_MAX_COLUMNS / RING_N };

struct pads {
    const shape *shape;
    uint64_t epoch;
    size_t count, samples, slot_words; /* pads in the ring, slots in a pad, words in a slot */
    int64_t *ring;
    double seconds[MOST_PADS];

    /* The taker's own. */
    int64_t *next;
    size_t left; /* of pad number `spent`, if `holding` */
    bool holding;

    /* The maker's own. */
    split_maker *maker;
    channel *line;

    bool threaded;
    thread thread;
    mutex lock; /* for the rest, and never held during work */
    condition changed;
    uint64_t made, spent;
    bool closing;
    eilc_status status; /* of the last pad; after a failure the thread rests until it is cleared */
    eilc_error error;
};

static int64_t *slots_of(const pads *p, uint64_t number)
{
    return p->ring + number % p->count * p->samples * p->slot_words;
}

static size_t ring_bytes(const pads *p)
{
    return p->count * p->samples * p->slot_words * sizeof *p->ring;
}

static eilc_status fetch_part(pads *p, uint8_t *request, size_t part, int64_t *slots,
                              eilc_error *error)
{
    const shape *s = p->shape;
    const size_t rows = step_part_rows(&s->gains[GAIN_STEP]);
    const uint8_t *reply = NULL;
    size_t size = 0;
    message_write_header(s, request, (message_header){MESSAGE_AHEAD, (uint32_t)part, 0});
    TRY(p->line->exchange(p->line, request, message_bytes(s, MESSAGE_AHEAD), 0, &reply, &size,
                          error));
    message_header got;
    if (!message_read_header(s, reply, size, &got) || got.type != MESSAGE_PRODUCTS ||
        got.sample != part || got.trial != 0) {
        return FAIL(error, EILC_BAD_REPLY, "it is not the answer to what was asked");
    }
    for (size_t i = 0; i < rows; i++) {
        const size_t at = MESSAGE_HEADER_BYTES + i * reply_bytes(s->parameters, p->samples);
        if (split_take(p->maker, part * rows + i, reply + at, slots, NULL) != EILC_OK) {
            return FAIL(error, EILC_BAD_REPLY, "it holds no ciphertext of this set-up");
        }
    }
    return EILC_OK;
}

/* Every attempt draws a new pad. */
static eilc_status make(pads *p, uint64_t number, eilc_error *error)
{
    const double started = clock_seconds();
    uint8_t request[MESSAGE_HEADER_BYTES + SPLIT_SEED_BYTES];
    TRY(split_draw(p->maker, slots_of(p, number), request + MESSAGE_HEADER_BYTES, error));
    for (size_t part = 0; part < step_parts(&p->shape->gains[GAIN_STEP]); part++) {
        TRY(fetch_part(p, request, part, slots_of(p, number), error));
    }
    p->seconds[number % p->count] = (clock_seconds() - started) / (double)p->samples;
    return EILC_OK;
}

static void keep_stock(void *context)
{
    pads *p = context;
    eilc_error error = {""};
    mutex_lock(&p->lock);
    while (!p->closing) {
        if (p->status != EILC_OK || p->made - p->spent == p->count) {
            condition_wait(&p->changed, &p->lock, INFINITY);
            continue;
        }
        const uint64_t number = p->made;
        mutex_unlock(&p->lock);
        fork_hold(true);
        const eilc_status status = make(p, number, &error);
        fork_hold(false);
        mutex_lock(&p->lock);
        p->made += status == EILC_OK;
        p->status = status;
        p->error = error;
        condition_wake_all(&p->changed);
    }
    mutex_unlock(&p->lock);
}

static eilc_status start_thread(pads *p, channel *cloud, eilc_error *error)
{
    TRY(cloud->open_side(cloud, &p->line, error));
    mutex_init(&p->lock);
    if (condition_init(&p->changed)) {
        p->threaded = thread_start(&p->thread, THREAD_BACKGROUND, "eilc-pads", keep_stock, p) == 0;
        if (p->threaded) {
            return EILC_OK;
        }
        condition_destroy(&p->changed);
    }
    p->line->close(p->line);
    return FAIL(error, EILC_SYSTEM,
                "no thread could be started for the work that steps do ahead; raise this "
                "process's limits on threads and memory");
}

eilc_status pads_create(const shape *s, const secret_key *key, channel *cloud, pads **out,
                        eilc_error *error)
{
    *out = NULL;
    const tiling *t = &s->gains[GAIN_STEP];
    pads *p = malloc(sizeof *p);
    if (p == NULL) {
        return OUT_OF_MEMORY(error);
    }
    const bool side = cloud->open_side != NULL;
    *p = (pads){.shape = s,
                .epoch = fork_epoch(),
                .count = side ? divide_up(SAMPLES_IN_STOCK, split_samples(t)) : 1,
                .samples = split_samples(t),
                .slot_words = t->cols + t->rows,
                .line = cloud,
                .lock = MUTEX_STATIC};
    /* The key comes first, where there is little memory that may be locked. */
    eilc_status status = split_maker_create(key, t, &p->maker, error);
    p->ring = memory_allocate_locked(ring_bytes(p));
    if (status == EILC_OK && p->ring == NULL) {
        status = OUT_OF_MEMORY(error);
    }
    if (status == EILC_OK && side) {
        status = start_thread(p, cloud, error);
    }
    if (status != EILC_OK) {
        pads_free(p);
        return status;
    }
    *out = p;
    return EILC_OK;
}

static void stop_thread(pads *p)
{
    mutex_lock(&p->lock);
    p->closing = true;
    condition_wake_all(&p->changed);
    mutex_unlock(&p->lock);
    if (p->line->interrupt != NULL) {
        p->line->interrupt(p->line);
    }
    thread_join(&p->thread);
    condition_destroy(&p->changed);
}

void pads_free(pads *p)
{
    if (p == NULL) {
        return;
    }
    if (p->threaded && !pads_inherited(p)) {
        stop_thread(p);
    }
    if (p->threaded) { /* a fork finds the thread at rest, or waiting on its socket */
        p->line->close(p->line);
    }
    split_maker_free(p->maker);
    memory_free_locked(p->ring, ring_bytes(p));
    free(p);
}

bool pads_inherited(const pads *p)
{
    return p->epoch != fork_epoch();
}

bool pads_at_hand(const pads *p)
{
    return p->left > 0 && !pads_inherited(p);
}

static eilc_status failure(const pads *p, eilc_error *error)
{
    return FAIL(error, p->status, "%s", p->error.message);
}

/* A failure on the side line gets another try each time that we come here, and matters only if the
 * stock has run out. An invalid reply always matters. */
static eilc_status await_thread(pads *p, uint64_t wanted, double deadline, bool *late,
                                eilc_error *error)
{
    if (p->status != EILC_BAD_REPLY) {
        p->status = EILC_OK;
        condition_wake_all(&p->changed);
    }
    bool in_time = true;
    while (p->made - p->spent < wanted && p->status == EILC_OK && in_time) {
        in_time = condition_wait(&p->changed, &p->lock, deadline);
    }
    if (p->status != EILC_OK && (p->status == EILC_BAD_REPLY || p->made - p->spent < wanted)) {
        return failure(p, error);
    }
    *late = p->made - p->spent < wanted;
    return *late ? FAIL(error, EILC_DISCONNECTED,
                        "the cloud was late with the work that steps do ahead; use a faster link "
                        "or cloud, a longer machine.deadline or local feedback")
                 : EILC_OK;
}

eilc_status pads_await(pads *p, bool reserve, double deadline, bool *late, eilc_error *error)
{
    *late = false;
    eilc_status status = EILC_OK;
    mutex_lock(&p->lock);
    if (p->holding && p->left == 0) {
        p->spent++;
        p->holding = false;
    }
    if (p->threaded) {
        const bool short_of_slots = p->holding && p->left < smaller(p->shape->samples, p->samples);
        status = await_thread(p, reserve && short_of_slots ? 2 : 1, deadline, late, error);
    } else if (!p->holding) {
        if (p->status != EILC_BAD_REPLY) {
            p->status = make(p, p->spent, &p->error);
        }
        status = p->status == EILC_OK ? EILC_OK : failure(p, error);
    }
    mutex_unlock(&p->lock);
    if (status == EILC_OK && !p->holding) {
        p->holding = true;
        p->next = slots_of(p, p->spent);
        p->left = p->samples;
    }
    return status;
}

int64_t *pads_take(pads *p, double *seconds)
{
    int64_t *slot = p->next;
    p->next += p->slot_words;
    p->left--;
    *seconds = p->seconds[p->spent % p->count];
    return slot;
}
