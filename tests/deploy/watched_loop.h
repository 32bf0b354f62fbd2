/* A control loop on a set-up that needs no server, through the public header alone. The calls that
 * could hold the loop up are counted through the linker, so that no test depends on a time. */
#ifndef EILC_TESTS_DEPLOY_WATCHED_LOOP_H
#define EILC_TESTS_DEPLOY_WATCHED_LOOP_H

#include "eilc.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>

#include <cmocka.h>

#define REFRESH "encryption.feedback=refresh"
#define INTEGER "encryption.feedback=integer"
#define PATIENT "machine.deadline=60"
#define REPEAT "encryption.feedback=local", "machine.without_cloud=repeat"

typedef struct {
    unsigned threads, joins, syncs, waits, locks, plain_locks;
    double longest_wait; /* that was asked for */
} calls;

/* By the calling thread. */
extern _Thread_local calls made;

/* The thread that made the folder is the loop's. For other threads a sync can stand still, and
 * waking can take a while. */
extern atomic_bool disk_shut, sluggish;

/* The loop's waits do not time out, as if every other thread were quick. */
extern atomic_bool others_are_quick;

extern char folder[64], key[96];
extern eilc_error error;

int make_folder(void **state);
int remove_folder(void **state);
#define IN_FOLDER(test) cmocka_unit_test_setup_teardown(test, make_folder, remove_folder)

/* Of small.json, in the folder. */
void set_up(const char *const *settings);
#define SET_UP(...) set_up((const char *[]){__VA_ARGS__, NULL})

eilc_plant *open_plant(void);

#endif
