#include "crypto/internal.h"

#include <pthread.h>
#include <signal.h>

typedef struct {
    void (*work)(void *);
    void *context;
} task;

static void *run_task(void *argument)
{
    const task *t = argument;
    t->work(t->context);
    return NULL;
}

void run_both(void (*work)(void *), void *first, void *second)
{
    /* The thread inherits a full mask, so the program's signals never land on it. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    task other = {work, second};
    pthread_t thread;
    const bool started = pthread_create(&thread, NULL, run_task, &other) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);

    work(first);
    if (started) {
        pthread_join(thread, NULL);
    } else {
        work(second);
    }
}
