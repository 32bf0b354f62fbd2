/* Adds trials to the results on a background thread, for a machine that must not wait for a disk.
 */
#ifndef EILC_CLI_RESULTS_QUEUE_H
#define EILC_CLI_RESULTS_QUEUE_H

#include "cli.h"

typedef struct results_queue results_queue;

/* The results belong to the queue's thread until results_queue_finish(). */
eilc_status results_queue_start(eilc_results *results, const eilc_task *task, results_queue **out,
                                eilc_error *error);

/* Copies the trial. If the queue is full, it waits for room or else gives false. */
bool results_queue_add(results_queue *q, const eilc_trial *trial, bool may_wait);

/* The first failure to add a trial to the results, so far. */
eilc_status results_queue_status(results_queue *q, eilc_error *error);

/* Waits until all that was queued is added, frees the queue, and gives its last status. */
eilc_status results_queue_finish(results_queue *q, eilc_error *error);

#endif
