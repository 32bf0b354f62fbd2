#include "crypto/internal.h"

#include "os/thread.h"

void run_both(void (*work)(void *), void *first, void *second)
{
    thread other;
    const bool started = thread_start(&other, THREAD_PEER, "eilc-work", work, second) == 0;
    work(first);
    if (started) {
        thread_join(&other);
    } else {
        work(second);
    }
}
