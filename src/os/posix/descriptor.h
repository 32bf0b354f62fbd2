/* Descriptors that stand for a claim: a connection, a listening port, a lock on a file. A forked
 * child would keep the claim alive for as long as it lives, so they are closed in the child. */
#ifndef EILC_OS_POSIX_DESCRIPTOR_H
#define EILC_OS_POSIX_DESCRIPTOR_H

/* Must stay where it is while it is open. */
typedef struct descriptor {
    int number; /* −1 once it is closed, and in a forked child */
    struct descriptor *previous, *next;
} descriptor;

/* Takes over `number`, which may be −1, and keeps errno. Hold forks off from before the call that
 * gave the number until this has returned. */
void descriptor_adopt(descriptor *d, int number);

/* Does nothing if it is closed. Keeps errno. */
void descriptor_close(descriptor *d);

#endif
