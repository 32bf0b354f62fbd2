/* libeilc: encrypted iterative learning control. */
#ifndef EILC_H
#define EILC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define EILC_API __attribute__((visibility("default")))
#define EILC_CHECKED EILC_API __attribute__((warn_unused_result))

typedef enum {
    EILC_OK = 0,
    EILC_INVALID = 1,      /* bad usage or input */
    EILC_REFUSED = 2,      /* well formed, but unstable, too inaccurate or too large */
    EILC_OUT_OF_RANGE = 3, /* a signal left its range; the trial is abandoned */
    EILC_OUT_OF_TURN = 4,  /* a sample came out of order; the trial is abandoned */
    EILC_DISCONNECTED = 5, /* the cloud is unreachable, busy or late; worth another try */
    EILC_BAD_REPLY = 6,    /* the cloud's answer was invalid; this key must not be used again */
    EILC_SYSTEM = 7        /* no memory, a full disk, or a failure of the operating system */
} eilc_status;

typedef struct {
    char message[1024];
} eilc_error;

typedef struct eilc_problem eilc_problem;

/* Reads a problem file. `settings` is NULL or a NULL-terminated list of "KEY=VALUE" overrides. */
EILC_CHECKED eilc_status eilc_problem_load(const char *path, const char *const *settings,
                                           eilc_problem **problem, eilc_error *error);

/* The same from YAML text. Messages call it `name`, and the files it names are found beside it. */
EILC_CHECKED eilc_status eilc_problem_parse(const char *text, const char *name,
                                            const char *const *settings, eilc_problem **problem,
                                            eilc_error *error);

EILC_API void eilc_problem_free(eilc_problem *problem);

#endif
