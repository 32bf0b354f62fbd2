/* The supply of a split step's pads, each with the work that the cloud did ahead for it.
 *
 * A few pads stand in a ring, whatever the trial's length. If the cloud's channel has a side line,
 * a thread refills the ring over it; otherwise whoever needs a pad makes it, over the channel
 * itself. A slot is handed out once, and pads are never stored or passed to the child of a fork. */
#ifndef EILC_CLIENT_PADS_H
#define EILC_CLIENT_PADS_H

#include "crypto/split_secret.h"
#include "protocol/channel.h"
#include "protocol/message.h"

typedef struct pads pads;

/* The shape and the channel must outlive it. */
eilc_status pads_create(const shape *s, const secret_key *key, channel *cloud, pads **out,
                        eilc_error *error);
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
