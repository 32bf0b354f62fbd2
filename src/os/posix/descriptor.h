/* Descriptors that stand for a claim: a connection, a listening port, a lock on a file. A forked
 * child would keep the claim alive for as long as it lives, so they are closed in the child. */
#ifndef EILC_OS_POSIX_DESCRIPTOR_H
#define EILC_OS_POSIX_DESCRIPTOR_H

#include <sys/types.h>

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

/* A descriptor that forked children do inherit, as a daemon needs. A child may close it and give
 * its number to something else, so its file is remembered. */
typedef struct {
    int number;
    dev_t device;
    ino_t inode;
} inheritable;

/* `number` may be −1. */
inheritable inheritable_from(int number);

/* Hands the descriptor over. −1 if that was done before, or the number is now another file's. */
int inheritable_release(inheritable *i);

#endif
