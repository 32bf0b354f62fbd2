/* The thread of background learning, and all that it shares with the caller. Each function takes
 * the lock for itself, and none holds it over the cloud or a disk.
 *
 * The cloud_sync is in one place at a time: with the caller, in the mailbox, or with the thread,
 * which takes it out for each piece of work. */
#ifndef EILC_CLIENT_MAILBOX_H
#define EILC_CLIENT_MAILBOX_H

#include "client/sync.h"

typedef struct mailbox mailbox;

/* The caller's copy of a confirmed state. */
typedef struct {
    uint64_t number, serial, overruns;
    bool test;
    double *feedforward; /* mT */
} confirmed_copy;

/* Raises on failure. */
mailbox *mailbox_create(arena *a, const plan *p);

/* Starts the thread, unless it runs in this process. The caller must have the cloud_sync. */
eilc_status mailbox_open(mailbox *m, eilc_error *error);

/* False in the child of a fork, which has no thread and finds the rest in any state. What follows
 * needs it to be true. */
bool mailbox_is_open(const mailbox *m);

/* Brings `copy` up to date, and hands the cloud_sync over. `failure` is why it cannot learn, or
 * NULL.
 */
void mailbox_deposit(mailbox *m, cloud_sync *sync, const eilc_error *failure, confirmed_copy *copy);

/* Takes it back, once the thread has sent any trial that waits and has ended its work. A finite
 * `limit`, on clock_seconds(), is for closing: it bounds the wait for that trial, and then
 * interrupts the channel for good. */
cloud_sync *mailbox_withdraw(mailbox *m, double limit);

/* Waits until the thread has nothing to do, or has failed, or `limit` has come. */
void mailbox_await(mailbox *m, double limit);

/* Brings `copy` up to date, unless the thread is at work. */
void mailbox_copy_confirmed(mailbox *m, confirmed_copy *copy);

/* A trial ran with `copy`. It is sent only if the thread is free and still holds that very state;
 * otherwise it counts as repeated, and the result is false. */
bool mailbox_post_trial(mailbox *m, finished_trial trial, const confirmed_copy *copy);

/* A trial that ran with `copy` left its ranges, for which the guard may change the copy. Gives the
 * counted failures so far. */
uint64_t mailbox_post_overrun(mailbox *m, confirmed_copy *copy);

void mailbox_summarise(mailbox *m, client_summary *summary);

/* Ends the thread, if there is one. The caller must have the cloud_sync. */
void mailbox_close(mailbox *m);

#endif
