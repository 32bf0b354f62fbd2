/* The step that ends a key, or counts towards that, waits for no disk, and is not forgotten. */
#include "deploy/watched_loop.h"

#include <glob.h>
#include <math.h>
#include <openssl/sha.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

/* `made` has the calls of its step. */
static eilc_status fail_a_trial(eilc_plant *plant)
{
    const double y = NAN;
    double u = 0;
    if (eilc_plant_begin(plant, NULL, &error) != EILC_OK) {
        return EILC_REFUSED;
    }
    made = (calls){0};
    return eilc_plant_step(plant, &y, &u, &error);
}

static bool fail_for_the_last_time(eilc_plant *plant)
{
    return fail_a_trial(plant) == EILC_BAD_REPLY;
}

static bool fail_once(eilc_plant *plant)
{
    return fail_a_trial(plant) == EILC_OUT_OF_RANGE && made.syncs + made.joins + made.threads == 0;
}

static void fail_often(size_t times)
{
    eilc_plant *plant = open_plant();
    for (size_t i = 0; i < times; i++) {
        assert_true(fail_once(plant));
    }
    eilc_plant_free(plant);
}

/* Replies of integer feedback are unchecked, so the 32nd bad output ends the key. */
static void set_up_with_one_failure_left(void)
{
    SET_UP(INTEGER, PATIENT);
    fail_often(31);
}

static size_t count_files(const char *suffix)
{
    char pattern[96];
    glob_t found = {0};
    snprintf(pattern, sizeof pattern, "%s/*.%s", folder, suffix);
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
    assert_int_equal(count_files("stopped"), markers);
    eilc_plant_free(plant);
}

static void the_step_that_ends_a_key_waits_for_no_disk(void **state)
{
    (void)state;
    set_up_with_one_failure_left();
    eilc_plant *plant = open_plant();
    assert_true(fail_for_the_last_time(plant));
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

/* LeakSanitizer's, where there is one. The child leaves its client open on purpose. */
void __lsan_disable(void) __attribute__((weak));

/* The marker's thread is slow to wake, so the child ends before it unless something waits. */
static void end_straight_after(bool (*work)(eilc_plant *), void (*end)(int), bool in_time)
{
    fflush(NULL);
    const pid_t child = fork();
    if (child == 0) {
        if (__lsan_disable != NULL) {
            __lsan_disable();
        }
        eilc_plant *plant = NULL;
        sluggish = true;
        others_are_quick = in_time;
        const bool opened = eilc_plant_open(key, NULL, &plant, &error) == EILC_OK;
        end(opened && work(plant) ? 0 : 1);
    }
    int status = -1;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

static void the_marker_outlasts_an_exit_however_late_its_thread(void **state)
{
    (void)state;
    set_up_with_one_failure_left();
    end_straight_after(fail_for_the_last_time, exit, false);
    assert_int_equal(count_files("stopped"), 1);
}

static void the_marker_outlasts_any_end_if_its_thread_is_in_time(void **state)
{
    (void)state;
    set_up_with_one_failure_left();
    end_straight_after(fail_for_the_last_time, _exit, true);
    assert_int_equal(count_files("stopped"), 1);
}

/* Two programs have failed once each, so the key has 30 failures left. */
static void assert_both_are_counted(void)
{
    const double *feedforward = NULL;
    fail_often(29);
    eilc_plant *plant = open_plant();
    assert_int_equal(eilc_plant_feedforward(plant, &feedforward, &error), EILC_OK);
    assert_int_equal(count_files("failure-*"), 0);
    fail_a_trial(plant);
    assert_int_equal(eilc_plant_feedforward(plant, &feedforward, &error), EILC_BAD_REPLY);
    eilc_plant_free(plant);
}

static void a_range_failure_is_counted_however_the_program_ends(void **state)
{
    (void)state;
    SET_UP(INTEGER);
    end_straight_after(fail_once, exit, false);
    end_straight_after(fail_once, _exit, true);
    assert_both_are_counted();
}

static void so_it_is_by_a_client_that_repeats(void **state)
{
    (void)state;
    SET_UP(REPEAT, "encryption.scales={r: 1e-3, s: 1e-3, L: 1e-2}");
    end_straight_after(fail_once, _exit, true);
    end_straight_after(fail_once, _exit, true);
    assert_both_are_counted();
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
    assert_int_equal(count_files("stopped"), 0);
    eilc_plant_free(plant);
    assert_int_equal(count_files("stopped"), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_FOLDER(the_step_that_ends_a_key_waits_for_no_disk),
        IN_FOLDER(the_marker_outlasts_an_exit_however_late_its_thread),
        IN_FOLDER(the_marker_outlasts_any_end_if_its_thread_is_in_time),
        IN_FOLDER(a_range_failure_is_counted_however_the_program_ends),
        IN_FOLDER(so_it_is_by_a_client_that_repeats),
        IN_FOLDER(a_marker_that_failed_is_reported_and_tried_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
