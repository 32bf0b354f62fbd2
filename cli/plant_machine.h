/* Samples in, inputs out: keeping a real machine and its trials in step. */
#ifndef EILC_CLI_PLANT_MACHINE_H
#define EILC_CLI_PLANT_MACHINE_H

#include "plant_port.h"
#include "plant_trials.h"

/* Answers the machine, with the series begun, until that is complete, the port closes, a signal
 * comes, or a failure rules out any further trial. Gives an exit status. */
int machine_drive(series *s, machine_port *port);

#endif
