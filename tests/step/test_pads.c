/* No pad is used twice, and the work ahead stays off the samples' path.
 *
 * The reference is constant here, so its word in a STEP is the pad plus a constant. Two equal words
 * would be one pad used twice; by chance that has a probability below 10^−7. */
#include "step/tap.h"

#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SAMPLES = 20, PAD = 512, REFERENCE_COLUMN = 4, WORD = 7, MOST = 8192 };

#define STEADY "reference=[1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1]"

/* Shared with the children of a fork. */
typedef struct {
    atomic_size_t count;
    uint64_t words[MOST];
    atomic_size_t lose_steps, lose_parts;
    atomic_bool shut; /* the side line waits at the gate */
    sem_t gate;
} ledger;

static bool one_fewer(atomic_size_t *count)
{
    return *count > 0 && (*count)-- > 0;
}

static eilc_status note(tap *t, message_header asked, const uint8_t *request, uint8_t *reply)
{
    (void)reply;
    ledger *l = t->context;
    if (asked.type == MESSAGE_AHEAD) {
        if (l->shut) {
            sem_wait(&l->gate);
        }
        return asked.sample == 3 && one_fewer(&l->lose_parts) ? EILC_DISCONNECTED : EILC_OK;
    }
    if (asked.type != MESSAGE_STEP) {
        return EILC_OK;
    }
    memcpy(&l->words[l->count++ % MOST],
           request + MESSAGE_HEADER_BYTES + (size_t)REFERENCE_COLUMN * WORD, WORD);
    return one_fewer(&l->lose_steps) ? EILC_DISCONNECTED : EILC_OK;
}

static tap *watch(void **state, const char *setting)
{
    tap *t = tap_create((const char *[]){STEADY, "learning.trials=5", setting, NULL});
    ledger *l = mmap(NULL, sizeof *l, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    assert_true(l != MAP_FAILED);
    assert_int_equal(sem_init(&l->gate, 0, 0), 0);
    t->context = l;
    t->meddle = note;
    tap_start(t, *state != NULL);
    return t;
}

static int compare(const void *x, const void *y)
{
    return memcmp(x, y, sizeof(uint64_t));
}

static void assert_all_differ(tap *t, size_t count)
{
    ledger *l = t->context;
    tap_free(t);
    assert_int_equal(l->count, count);
    qsort(l->words, count, sizeof *l->words, compare);
    for (size_t i = 1; i < count; i++) {
        assert_int_not_equal(l->words[i - 1], l->words[i]);
    }
    munmap(l, sizeof *l);
}

static void abandon_trials(tap *t, size_t samples)
{
    for (size_t done = 0; done < samples; done += SAMPLES / 2) {
        tap_begin(t);
        tap_steps(t, 0, SAMPLES / 2);
    }
}

/* Twice round the ring. */
static void across_abandoned_trials(void **state)
{
    tap *t = watch(state, NULL);
    tap_trial(t);
    abandon_trials(t, 4200);
    assert_int_equal(t->ahead_on_main > 0, *state == NULL);
    assert_all_differ(t, SAMPLES + 4200);
}

static void across_retries(void **state)
{
    tap *t = watch(state, NULL);
    ledger *l = t->context;
    double u[2];
    l->lose_parts = 1;
    if (eilc_plant_begin(t->plant, NULL, NULL) != EILC_DISCONNECTED) {
        assert_non_null(*state); /* whose failure came so early that it had its second try */
    }
    assert_int_equal(l->lose_parts, 0);
    for (size_t retry = 0; retry < PAD + 10; retry++) {
        tap_begin(t);
        l->lose_steps = 1;
        assert_int_equal(tap_step(t, 0, u), EILC_DISCONNECTED);
    }
    tap_trial(t);
    assert_all_differ(t, PAD + 10 + SAMPLES);
}

/* A late STEP is awaited again, and never sent again. */
static void across_late_replies(void **state)
{
    tap *t = watch(state, "machine.late_replies=2");
    for (size_t trial = 0; trial < 30; trial++) {
        tap_begin(t);
        for (size_t k = 0; k < SAMPLES; k += 4) {
            t->stalls = 2;
            tap_steps(t, k, k + 4);
        }
    }
    assert_all_differ(t, (size_t)30 * SAMPLES);
}

static void across_restarts(void **state)
{
    tap *t = watch(state, NULL);
    for (size_t start = 0; start < 3; start++) {
        tap_trial(t);
        tap_start(t, *state != NULL);
    }
    assert_all_differ(t, (size_t)3 * SAMPLES);
}

/* Before a trial, before its first sample, and in its middle. */
static void across_forks(void **state)
{
    tap *t = watch(state, NULL);
    size_t count = 0;
    tap_trial(t);
    for (size_t place = 0; place < 3; place++) {
        const size_t first = place == 2 ? SAMPLES / 2 : 0;
        if (place > 0) {
            tap_begin(t);
            tap_steps(t, 0, first);
        }
        const pid_t child = fork();
        bool well = place > 0 || eilc_plant_begin(t->plant, NULL, NULL) == EILC_OK;
        double u[2];
        for (size_t k = first; k < SAMPLES; k++) {
            well = well && tap_step(t, k, u) == EILC_OK;
        }
        if (child == 0) {
            eilc_plant_free(t->plant);
            _exit(well ? 0 : 1);
        }
        int status = -1;
        assert_int_equal(waitpid(child, &status, 0), child);
        assert_true(well && status == 0);
        count += first + 2 * (SAMPLES - first);
    }
    assert_all_differ(t, SAMPLES + count);
}

/* The samples go on while the side line stands still, and wait for it only when the stock is gone.
 */
static void a_stalled_side_line_holds_no_sample_up(void **state)
{
    (void)state;
    char reference[8192] = "reference=[1";
    for (size_t k = 1; k < 3000; k++) {
        memcpy(reference + strlen(reference), k < 2999 ? ",1" : "]", k < 2999 ? 3 : 2);
    }
    tap *t =
        tap_create((const char *[]){reference, "learning.trials=2", "machine.deadline=0.02", NULL});
    ledger l = {0};
    assert_int_equal(sem_init(&l.gate, 0, 0), 0);
    t->context = &l;
    t->meddle = note;
    tap_start(t, true);
    tap_begin(t);
    l.shut = true;
    size_t k = 0;
    double u[2];
    while (tap_step(t, k, u) == EILC_OK) {
        k++;
    }
    l.shut = false;
    sem_post(&l.gate);
    assert_true(k >= PAD && k <= (size_t)4 * PAD && k % PAD == 0);
    assert_non_null(strstr(t->error.message, "late with the work"));
    assert_true(u[0] == TAP_SAFE && t->ahead_on_main == 0);
    tap_begin(t);
    for (k = 0; k < t->made.plan.shape.samples; k++) {
        client_work_ahead(t->plant);
        assert_int_equal(tap_step(t, k, u), EILC_OK);
    }
    tap_free(t);
}

static int threaded;
#define BOTH_WAYS(test)                                                                            \
    {#test, test, NULL, NULL, NULL},                                                               \
    {                                                                                              \
#test " (threaded)", test, NULL, NULL, &threaded                                           \
    }

int main(void)
{
    const struct CMUnitTest tests[] = {
        BOTH_WAYS(across_abandoned_trials),
        BOTH_WAYS(across_retries),
        BOTH_WAYS(across_late_replies),
        BOTH_WAYS(across_restarts),
        BOTH_WAYS(across_forks),
        cmocka_unit_test(a_stalled_side_line_holds_no_sample_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
