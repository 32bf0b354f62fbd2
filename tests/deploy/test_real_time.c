/* What a real-time loop needs of the client, through the public header alone. The calls that could
 * hold a loop up are counted through the linker, so that no test depends on a time. */
#define _GNU_SOURCE /* affinity */
#include "eilc.h"

#include <dirent.h>
#include <ftw.h>
#include <glob.h>
#include <math.h>
#include <openssl/sha.h>
#include <pthread.h>
#include <sched.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include <cmocka.h>

#define REFRESH "encryption.feedback=refresh"
#define INTEGER "encryption.feedback=integer"
#define PATIENT "machine.deadline=60"
#define REPEAT "encryption.feedback=local", "machine.without_cloud=repeat"

/* ---- What the calling thread does ---- */

typedef struct {
    unsigned threads, joins, syncs, waits, locks, plain_locks;
    double longest_wait; /* that was asked for */
} calls;

static _Thread_local calls made;

/* For other threads than the loop's: a sync stands still, or waking takes a while. */
static atomic_bool disk_shut, sluggish;
static _Thread_local bool is_loop;

/* The loop's waits do not time out, as if every other thread were quick. */
static bool others_are_quick;

enum { MOST_LENDERS = 256 };
static _Atomic(const pthread_mutex_t *) lenders[MOST_LENDERS];
static atomic_size_t lender_count;

#define WRAPPED(name, ...)                                                                         \
    int __real_##name(__VA_ARGS__);                                                                \
    int __wrap_##name(__VA_ARGS__);                                                                \
    int __wrap_##name(__VA_ARGS__)

WRAPPED(pthread_create, pthread_t *t, const pthread_attr_t *a, void *(*work)(void *), void *context)
{
    made.threads++;
    return __real_pthread_create(t, a, work, context);
}

WRAPPED(pthread_join, pthread_t t, void **result)
{
    made.joins++;
    return __real_pthread_join(t, result);
}

static void note_sync(void)
{
    made.syncs++;
    while (disk_shut && !is_loop) {
        usleep(1000);
    }
}

WRAPPED(fsync, int fd)
{
    note_sync();
    return __real_fsync(fd);
}

WRAPPED(fdatasync, int fd)
{
    note_sync();
    return __real_fdatasync(fd);
}

WRAPPED(pthread_mutex_lock, pthread_mutex_t *m)
{
    bool lends = false;
    for (size_t i = 0; i < MOST_LENDERS; i++) {
        lends |= lenders[i] == m;
    }
    made.locks++;
    made.plain_locks += !lends;
    return __real_pthread_mutex_lock(m);
}

WRAPPED(pthread_cond_timedwait, pthread_cond_t *c, pthread_mutex_t *m, const struct timespec *until)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    made.waits++;
    made.longest_wait = fmax(made.longest_wait, (double)(until->tv_sec - now.tv_sec) +
                                                    1e-9 * (double)(until->tv_nsec - now.tv_nsec));
    now.tv_sec += 60;
    const int result =
        __real_pthread_cond_timedwait(c, m, is_loop && others_are_quick ? &now : until);
    if (sluggish && !is_loop) {
        pthread_mutex_unlock(m);
        usleep(200000);
        __real_pthread_mutex_lock(m);
    }
    return result;
}

WRAPPED(pthread_mutex_init, pthread_mutex_t *m, const pthread_mutexattr_t *attributes)
{
    int protocol = PTHREAD_PRIO_NONE;
    if (attributes != NULL && pthread_mutexattr_getprotocol(attributes, &protocol) == 0 &&
        protocol == PTHREAD_PRIO_INHERIT) {
        lenders[lender_count++ % MOST_LENDERS] = m;
    }
    return __real_pthread_mutex_init(m, attributes);
}

/* ---- A set-up that needs no server ---- */

static char folder[64], key[96];
static eilc_error error;

static int make_folder(void **state)
{
    (void)state;
    strcpy(folder, "/tmp/eilc-real-time-XXXXXX");
    return mkdtemp(folder) != NULL && snprintf(key, sizeof key, "%s/plant.key", folder) > 0 ? 0 : 1;
}

static int remove_entry(const char *path, const struct stat *facts, int type, struct FTW *place)
{
    (void)facts, (void)type, (void)place;
    return remove(path);
}

static int remove_folder(void **state)
{
    (void)state;
    return nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

static void set_up(const char *const *settings)
{
    eilc_problem *problem = NULL;
    eilc_design *design = NULL;
    if (eilc_problem_load(SOURCE_DIR "/tests/deploy/small.json", settings, &problem, &error) ||
        eilc_design_create(problem, &design, &error) || eilc_setup(design, folder, true, &error)) {
        fail_msg("%s", error.message);
    }
    eilc_design_free(design);
    eilc_problem_free(problem);
}

#define SET_UP(...) set_up((const char *[]){__VA_ARGS__, NULL})

static eilc_plant *open_plant(void)
{
    eilc_plant *plant = NULL;
    assert_int_equal(eilc_plant_open(key, NULL, &plant, &error), EILC_OK);
    return plant;
}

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

/* Counts the threads of the background policy, which must have these processors. */
static size_t count_background_threads(const cpu_set_t *processors)
{
    size_t count = 0;
    DIR *tasks = opendir("/proc/self/task");
    assert_non_null(tasks);
    for (const struct dirent *entry = readdir(tasks); entry != NULL; entry = readdir(tasks)) {
        const pid_t task = (pid_t)strtol(entry->d_name, NULL, 10);
        cpu_set_t own;
        if (task > 0 && sched_getscheduler(task) == SCHED_BATCH &&
            sched_getaffinity(task, sizeof own, &own) == 0) {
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
    assert_true(count_background_threads(&all) > 0);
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

/* ---- The end of a key ---- */

/* Replies of integer feedback are unchecked, so enough bad outputs end the key. `made` has the
 * calls of the last step. */
static bool fail_until_the_key_ends(eilc_plant *plant)
{
    eilc_status status = EILC_OUT_OF_RANGE;
    while (status == EILC_OUT_OF_RANGE && eilc_plant_begin(plant, NULL, &error) == EILC_OK) {
        const double y = NAN;
        double u = 0;
        made = (calls){0};
        status = eilc_plant_step(plant, &y, &u, &error);
    }
    return status == EILC_BAD_REPLY;
}

static size_t count_markers(void)
{
    char pattern[96];
    glob_t found = {0};
    snprintf(pattern, sizeof pattern, "%s/*.stopped", folder);
    glob(pattern, 0, NULL, &found);
    const size_t count = found.gl_pathc;
    globfree(&found);
    return count;
}

static size_t read_job(uint8_t *bytes, size_t room, const char *path)
{
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    const size_t size = fread(bytes, 1, room, file);
    assert_true(fclose(file) == 0 && size < room);
    return size;
}

/* Its job has another key's gains, and so gives invalid replies to steps. The file's layout is in
 * docs/internals/formats.md. */
static void set_up_with_foreign_gains(void)
{
    enum { HEAD = 72, ROOM = 8 << 20 };
    static const uint8_t first_state[16] = {2, 0, 2, 0, 0, 0, 0, 0, 1};
    static uint8_t ours[ROOM], theirs[ROOM];
    char path[96];
    snprintf(path, sizeof path, "%s/cloud.job", folder);
    SET_UP(REFRESH);
    read_job(theirs, ROOM, path);
    SET_UP(REFRESH, PATIENT);
    const size_t size = read_job(ours, ROOM, path);
    size_t end = size - sizeof first_state;
    while (memcmp(ours + end, first_state, sizeof first_state) != 0) {
        end--;
    }
    memcpy(ours + HEAD, theirs + HEAD, end - HEAD);
    SHA256(ours, size - SHA256_DIGEST_LENGTH, ours + size - SHA256_DIGEST_LENGTH);
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_true(fwrite(ours, 1, size, file) == size && fclose(file) == 0);
}

static void assert_no_disk_was_awaited(eilc_plant *plant, size_t markers)
{
    assert_int_equal(made.syncs + made.joins + made.threads, 0);
    assert_true(made.longest_wait < 2e-3); /* of a deadline of a minute */
    eilc_plant_summary(plant);
    assert_int_equal(count_markers(), markers);
    eilc_plant_free(plant);
}

static void the_step_that_ends_a_key_waits_for_no_disk(void **state)
{
    (void)state;
    SET_UP(INTEGER, PATIENT);
    eilc_plant *plant = open_plant();
    assert_true(fail_until_the_key_ends(plant));
    assert_no_disk_was_awaited(plant, 1);

    set_up_with_foreign_gains();
    plant = open_plant();
    const double y = 0.1;
    double u = 0;
    assert_int_equal(eilc_plant_begin(plant, NULL, &error), EILC_OK);
    made = (calls){0};
    assert_int_equal(eilc_plant_step(plant, &y, &u, &error), EILC_BAD_REPLY);
    assert_no_disk_was_awaited(plant, 2);
}

/* The marker's thread is slow to wake, so the child ends before it unless something waits. */
static void end_straight_after_that_step(void (*end)(int), bool in_time)
{
    SET_UP(INTEGER);
    fflush(NULL);
    const pid_t child = fork();
    if (child == 0) {
        static eilc_plant *plant;
        sluggish = true;
        others_are_quick = in_time;
        const bool opened = eilc_plant_open(key, NULL, &plant, &error) == EILC_OK;
        end(opened && fail_until_the_key_ends(plant) ? 0 : 1);
    }
    int status = -1;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
    assert_int_equal(count_markers(), 1);
}

static void the_marker_outlasts_an_exit_however_late_its_thread(void **state)
{
    (void)state;
    end_straight_after_that_step(exit, false);
}

static void the_marker_outlasts_any_end_if_its_thread_is_in_time(void **state)
{
    (void)state;
    end_straight_after_that_step(_exit, true);
}

/* The step's thread finds no free descriptor. */
static void a_marker_that_failed_is_reported_and_tried_again(void **state)
{
    (void)state;
    set_up_with_foreign_gains();
    eilc_plant *plant = open_plant();
    assert_int_equal(eilc_plant_begin(plant, NULL, &error), EILC_OK);
    struct rlimit files;
    assert_int_equal(getrlimit(RLIMIT_NOFILE, &files), 0);
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, files.rlim_max}), 0);
    const double y = 0.1;
    double u = 0;
    others_are_quick = true;
    const eilc_status status = eilc_plant_step(plant, &y, &u, &error);
    others_are_quick = false;
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &files), 0);
    assert_int_equal(status, EILC_BAD_REPLY);
    assert_non_null(strstr(error.message, "delete the key file yourself"));
    assert_int_equal(count_markers(), 0);
    eilc_plant_free(plant);
    assert_int_equal(count_markers(), 1);
}

#define IN_FOLDER(test) cmocka_unit_test_setup_teardown(test, make_folder, remove_folder)

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_FOLDER(trials_start_no_thread),
        IN_FOLDER(a_deadline_thread_can_do_it_all),
        IN_FOLDER(threads_do_not_inherit_the_loops_pinning),
        IN_FOLDER(every_lock_of_a_loop_lends_its_priority),
        IN_FOLDER(a_repeating_loop_waits_once_for_an_update),
        IN_FOLDER(the_step_that_ends_a_key_waits_for_no_disk),
        IN_FOLDER(the_marker_outlasts_an_exit_however_late_its_thread),
        IN_FOLDER(the_marker_outlasts_any_end_if_its_thread_is_in_time),
        IN_FOLDER(a_marker_that_failed_is_reported_and_tried_again),
    };
    is_loop = true;
    return cmocka_run_group_tests(tests, NULL, NULL);
}
