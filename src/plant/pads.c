#include "plant/pads.h"

#include "base/clock.h"
#include "base/helpers.h"
#include "base/process.h"
#include "crypto/locked.h"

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
    pthread_t thread;
    pthread_mutex_t lock; /* for the rest, and never held during work */
    pthread_cond_t changed;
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

static void *keep_stock(void *context)
{
    pads *p = context;
    eilc_error error = {""};
    pthread_mutex_lock(&p->lock);
    while (!p->closing) {
        if (p->status != EILC_OK || p->made - p->spent == p->count) {
            pthread_cond_wait(&p->changed, &p->lock);
            continue;
        }
        const uint64_t number = p->made;
        pthread_mutex_unlock(&p->lock);
        process_hold_forks(true);
        const eilc_status status = make(p, number, &error);
        process_hold_forks(false);
        pthread_mutex_lock(&p->lock);
        p->made += status == EILC_OK;
        p->status = status;
        p->error = error;
        pthread_cond_broadcast(&p->changed);
    }
    pthread_mutex_unlock(&p->lock);
    return NULL;
}

/* A real-time sample that waits for the lock lends its priority to the thread that has it. */
static void lend_priority(pthread_mutex_t *lock)
{
    pthread_mutexattr_t lending;
    if (pthread_mutexattr_init(&lending) == 0) {
        if (pthread_mutexattr_setprotocol(&lending, PTHREAD_PRIO_INHERIT) != 0 ||
            pthread_mutex_init(lock, &lending) != 0) {
            pthread_mutex_init(lock, NULL);
        }
        pthread_mutexattr_destroy(&lending);
    }
}

static eilc_status start_thread(pads *p, channel *cloud, eilc_error *error)
{
    TRY(cloud->open_side(cloud, &p->line, error));
    lend_priority(&p->lock);
    if (process_init_condition(&p->changed)) {
        p->threaded = process_start_background(&p->thread, keep_stock, p);
        if (p->threaded) {
            return EILC_OK;
        }
        pthread_cond_destroy(&p->changed);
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
                .epoch = process_epoch(),
                .count = side ? divide_up(SAMPLES_IN_STOCK, split_samples(t)) : 1,
                .samples = split_samples(t),
                .slot_words = t->cols + t->rows,
                .line = cloud,
                .lock = PTHREAD_MUTEX_INITIALIZER};
    /* The key comes first, where there is little memory that may be locked. */
    eilc_status status = split_maker_create(key, t, &p->maker, error);
    p->ring = locked_alloc(ring_bytes(p));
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
    pthread_mutex_lock(&p->lock);
    p->closing = true;
    pthread_cond_broadcast(&p->changed);
    pthread_mutex_unlock(&p->lock);
    if (p->line->interrupt != NULL) {
        p->line->interrupt(p->line);
    }
    pthread_join(p->thread, NULL);
    pthread_cond_destroy(&p->changed);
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
    locked_free(p->ring, ring_bytes(p));
    free(p);
}

bool pads_inherited(const pads *p)
{
    return p->epoch != process_epoch();
}

bool pads_at_hand(const pads *p)
{
    return p->left > 0 && !pads_inherited(p);
}

static eilc_status failure(const pads *p, eilc_error *error)
{
    return FAIL(error, p->status, "%s", p->error.message);
}

static bool wait_until(pads *p, double deadline)
{
    const double limit = fmin(deadline, clock_seconds() + 3600);
    const struct timespec time = {(time_t)limit, (long)((limit - floor(limit)) * 1e9)};
    pthread_cond_timedwait(&p->changed, &p->lock, &time);
    return clock_seconds() < deadline;
}

/* A failure on the side line gets another try each time that we come here, and matters only if the
 * stock has run out. An invalid reply always matters. */
static eilc_status await_thread(pads *p, uint64_t wanted, double deadline, bool *late,
                                eilc_error *error)
{
    if (p->status != EILC_BAD_REPLY) {
        p->status = EILC_OK;
        pthread_cond_broadcast(&p->changed);
    }
    bool in_time = true;
    while (p->made - p->spent < wanted && p->status == EILC_OK && in_time) {
        in_time = wait_until(p, deadline);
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
    pthread_mutex_lock(&p->lock);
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
    pthread_mutex_unlock(&p->lock);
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
