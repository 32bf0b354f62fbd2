/* The supply of a split step's pads, each with the work that the cloud did ahead for it.
 *
 * A few pads stand in a ring, whatever the trial's length. If the cloud's channel can open a
 * precompute channel, a thread refills the ring over that; otherwise whoever needs a pad makes it,
 * over the channel itself. A slot is handed out once, and pads are never stored or passed to the
 * child of a fork. */
#ifndef EILC_CLIENT_STEP_PADS_H
#define EILC_CLIENT_STEP_PADS_H

#include "client/checkpoint.h"
#include "client/step/pad_maker.h"

typedef struct pads pads;

/* The shape, the channel and the store must outlive it. If the thread gets an invalid reply, it
 * ends the key in `store`, unless that is NULL, and no slot is at hand any more. Nothing is sent
 * before the first pads_await(). */
eilc_status pads_create(const shape *s, const secret_key *key, channel *cloud,
                        checkpoint_store *store, pads **out, eilc_error *error);

/* The first has the thread hang up and end, and does not wait for that. Both take NULL. */
void pads_halt(pads *p);
void pads_free(pads *p);

/* Whether they are the parent process's, and so fit only to be freed. */
bool pads_inherited(const pads *p);

/* Whether pads_take() has a slot at hand. It takes no lock. */
bool pads_at_hand(const pads *p);

/* Waits until a slot is at hand; and with `reserve`, until a second pad backs a short remainder.
 * The slot that was taken last is void afterwards. If `deadline`, on clock_seconds(), comes first,
 * it is EILC_DISCONNECTED with `*late` set. Allocates nothing. */
eilc_status pads_await(pads *p, bool reserve, double deadline, bool *late, eilc_error *error);

/* A slot that is at hand. `seconds` gets its share of the time that its pad took. */
int64_t *pads_take(pads *p, double *seconds);

#endif
