/* The step that ends a key waits for no disk, and the key stays ended. */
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

/* LeakSanitizer's, where there is one. The child leaves its client open on purpose. */
void __lsan_disable(void) __attribute__((weak));

/* The marker's thread is slow to wake, so the child ends before it unless something waits. */
static void end_straight_after_that_step(void (*end)(int), bool in_time)
{
    SET_UP(INTEGER);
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_FOLDER(the_step_that_ends_a_key_waits_for_no_disk),
        IN_FOLDER(the_marker_outlasts_an_exit_however_late_its_thread),
        IN_FOLDER(the_marker_outlasts_any_end_if_its_thread_is_in_time),
        IN_FOLDER(a_marker_that_failed_is_reported_and_tried_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
