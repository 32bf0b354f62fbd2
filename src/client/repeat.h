/* machine.without_cloud: repeat. A thread does all of the plant's learning, so that neither the
 * cloud nor a disk is ever in a sample's way. A trial teaches only if that thread is free at its
 * end, and holds the very lesson that it ran with. */
#ifndef EILC_CLIENT_REPEAT_H
#define EILC_CLIENT_REPEAT_H

#include "eilc.h"

typedef struct repeater repeater;

/* Sets plant->repeater. Its thread starts with the first trial. */
eilc_status repeat_create(eilc_plant *plant, eilc_error *error);
void repeat_free(eilc_plant *plant);

/* Sets plant->feedforward and plant->number. It fails only while nothing has ever been confirmed.
 */
eilc_status repeat_begin(eilc_plant *plant, eilc_error *error);

/* Takes the finished trial. */
void repeat_end(eilc_plant *plant);

/* The trial under way has left its ranges. */
void repeat_note_overrun(eilc_plant *plant);

/* Lets the thread finish what it is doing, and ends it until the next begin. */
eilc_status repeat_pause(eilc_plant *plant, eilc_error *error);

/* In place of learning_summarise(). */
void repeat_summarise(eilc_plant *plant);

#endif
