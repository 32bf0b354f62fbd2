/* Threads inside somebody else's program, which may be a real-time one. */
#ifndef EILC_OS_THREAD_H
#define EILC_OS_THREAD_H

#include <pthread.h>
#include <stdbool.h>

typedef enum {
    THREAD_PEER,       /* is scheduled like the thread that starts it */
    THREAD_ORDINARY,   /* has no real-time priority, and none of that thread's pinning */
    THREAD_BACKGROUND, /* the same, and it pushes no other thread aside when it wakes */
} thread_kind;

/* Must stay where it is until it is joined. */
typedef struct {
    pthread_t handle;
    const char *name;
    void (*work)(void *context);
    void *context;
} thread;

/* The thread gets none of the program's signals. `name` has at most 15 characters, and shows in the
 * system's lists. Gives 0 or an errno. */
int thread_start(thread *t, thread_kind kind, const char *name, void (*work)(void *),
                 void *context);
void thread_join(thread *t);

/* The calling thread loses any real-time priority, and pushes no other aside when it wakes. */
void thread_enter_background(void);

/* A thread that waits for a mutex lends its priority to the one that holds it. That is not so for
 * one that starts as MUTEX_STATIC, which a control step must therefore never take. */
typedef struct {
    pthread_mutex_t handle;
} mutex;

// clang-format off
#define MUTEX_STATIC {PTHREAD_MUTEX_INITIALIZER}
// clang-format on

void mutex_init(mutex *m);
void mutex_destroy(mutex *m);
void mutex_lock(mutex *m);
void mutex_unlock(mutex *m);

typedef struct {
    pthread_cond_t handle;
} condition;

bool condition_init(condition *c);
void condition_destroy(condition *c);
void condition_wake_all(condition *c);

/* With `m` locked. `limit` is on clock_seconds(), and may be infinite. False once it has passed. It
 * may return early, so the caller tests what it waits for. */
bool condition_wait(condition *c, mutex *m, double limit);

#endif
