/* What a real-time loop needs of the client's threads, locks and waits. */
#define _GNU_SOURCE /* affinity */
#include "deploy/watched_loop.h"

#include <dirent.h>
#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static bool run_samples(eilc_plant *plant)
{
    const eilc_task *task = eilc_plant_task(plant);
    bool well = true;
    for (size_t k = 0; well && k < task->samples; k++) {
        const double y = 0.5 * task->reference[k];
        double u = 0;
        well = eilc_plant_step(plant, &y, &u, &error) == EILC_OK;
    }
    return well;
}

static bool run_trial(eilc_plant *plant)
{
    return eilc_plant_begin(plant, NULL, &error) == EILC_OK && run_samples(plant) &&
           eilc_plant_end(plant, NULL, &error) == EILC_OK;
}

/* The modes whose clients have threads. */
static void in_each_mode(void (*test)(void))
{
    SET_UP(REFRESH);
    test();
    SET_UP(INTEGER);
    test();
    SET_UP(REPEAT);
    test();
}

/* ---- Threads ---- */

static void start_no_thread(void)
{
    eilc_plant *plant = open_plant();
    const double *feedforward = NULL;
    made = (calls){0};
    assert_true(run_trial(plant));
    assert_int_equal(eilc_plant_feedforward(plant, &feedforward, &error), EILC_OK);
    assert_true(run_trial(plant));
    assert_int_equal(made.threads, 0);
    eilc_plant_free(plant);
}

static void trials_start_no_thread(void **state)
{
    (void)state;
    in_each_mode(start_no_thread);
}

/* A tenth of a processor. False if this user may not have that policy. */
static bool take_deadline_policy(void)
{
    const struct {
        uint32_t size, policy;
        uint64_t flags;
        int32_t nice;
        uint32_t priority;
        uint64_t runtime, deadline, period;
    } wanted = {sizeof wanted, SCHED_DEADLINE, 0, 0, 0, 1000000, 10000000, 10000000};
    return syscall(SYS_sched_setattr, 0, &wanted, 0) == 0;
}

static void *open_and_run_under_deadline(void *outcome)
{
    eilc_plant *plant = NULL;
    *(const char **)outcome = NULL;
    if (take_deadline_policy()) {
        const bool well = eilc_plant_open(key, NULL, &plant, &error) == EILC_OK &&
                          run_trial(plant) && sched_getscheduler(0) == SCHED_DEADLINE;
        *(const char **)outcome = well ? "" : error.message;
    }
    eilc_plant_free(plant);
    return NULL;
}

static void run_under_deadline(void)
{
    pthread_t loop;
    const char *outcome = NULL;
    strcpy(error.message, "the policy has changed");
    assert_int_equal(pthread_create(&loop, NULL, open_and_run_under_deadline, &outcome), 0);
    assert_int_equal(pthread_join(loop, NULL), 0);
    if (outcome == NULL) {
        skip(); /* trials_start_no_thread needs no privilege */
    }
    assert_string_equal(outcome, "");
}

static void a_deadline_thread_can_do_it_all(void **state)
{
    (void)state;
    in_each_mode(run_under_deadline);
}

/* Counts the other threads, which must have these processors. */
static size_t count_other_threads(const cpu_set_t *processors)
{
    size_t count = 0;
    DIR *tasks = opendir("/proc/self/task");
    assert_non_null(tasks);
    for (const struct dirent *entry = readdir(tasks); entry != NULL; entry = readdir(tasks)) {
        const pid_t task = (pid_t)strtol(entry->d_name, NULL, 10);
        cpu_set_t own;
        if (task > 0 && task != getpid() && sched_getaffinity(task, sizeof own, &own) == 0) {
            assert_true(CPU_EQUAL(&own, processors));
            count++;
        }
    }
    closedir(tasks);
    return count;
}

static void leave_the_pinning(void)
{
    cpu_set_t all;
    cpu_set_t one;
    assert_int_equal(sched_getaffinity(0, sizeof all, &all), 0);
    CPU_ZERO(&one);
    CPU_SET((size_t)sched_getcpu(), &one);
    assert_int_equal(sched_setaffinity(0, sizeof one, &one), 0);
    eilc_plant *plant = open_plant();
    assert_true(run_trial(plant));
    assert_int_equal(sched_setaffinity(0, sizeof all, &all), 0);
    assert_true(count_other_threads(&all) > 0);
    eilc_plant_free(plant);
}

static void threads_do_not_inherit_the_loops_pinning(void **state)
{
    (void)state;
    in_each_mode(leave_the_pinning);
}

/* ---- Locks and waits ---- */

static void take_only_lending_locks(void)
{
    eilc_plant *plant = open_plant();
    const double y = NAN;
    double u = 0;
    assert_true(run_trial(plant));
    made = (calls){0};
    assert_true(run_trial(plant));
    assert_int_equal(eilc_plant_begin(plant, NULL, &error), EILC_OK);
    assert_int_equal(eilc_plant_step(plant, &y, &u, &error), EILC_OUT_OF_RANGE);
    assert_true(made.locks > 0);
    assert_int_equal(made.plain_locks, 0);
    eilc_plant_free(plant);
}

static void every_lock_of_a_loop_lends_its_priority(void **state)
{
    (void)state;
    SET_UP(REFRESH);
    take_only_lending_locks();
    SET_UP(REPEAT);
    take_only_lending_locks();
}

/* The first trial's update cannot end, since its checkpoint cannot be synced. */
static void a_repeating_loop_waits_once_for_an_update(void **state)
{
    (void)state;
    SET_UP(REPEAT, "machine.deadline=0.2");
    eilc_plant *plant = open_plant();
    assert_int_equal(eilc_plant_begin(plant, NULL, &error), EILC_OK);
    disk_shut = true;
    made = (calls){0};
    bool well = run_samples(plant) && eilc_plant_end(plant, NULL, &error) == EILC_OK;
    const calls first = made;
    well = well && eilc_plant_begin(plant, NULL, &error) == EILC_OK;
    const calls second = made;
    for (size_t trial = 0; trial < 20; trial++) {
        well = well && run_trial(plant);
    }
    const calls last = made;
    const uint64_t repeated = eilc_plant_summary(plant)->repeated;
    disk_shut = false;
    eilc_plant_free(plant);

    assert_true(well);
    assert_int_equal(first.waits, 0);
    assert_true(second.waits > 0 && second.longest_wait <= 0.1);
    assert_int_equal(last.waits, second.waits);
    assert_int_equal(last.syncs, 0);
    assert_int_equal(repeated, 20);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_FOLDER(trials_start_no_thread),
        IN_FOLDER(a_deadline_thread_can_do_it_all),
        IN_FOLDER(threads_do_not_inherit_the_loops_pinning),
        IN_FOLDER(every_lock_of_a_loop_lends_its_priority),
        IN_FOLDER(a_repeating_loop_waits_once_for_an_update),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
