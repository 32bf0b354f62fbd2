/* A client with a simulated machine in front of it. */
#ifndef EILC_SIM_RIG_H
#define EILC_SIM_RIG_H

#include "learning/machine.h"
#include "model/feedback_law.h"
#include "protocol/channel.h"

typedef struct {
    machine machine;
    regulator regulator;  /* the machine's own, under local feedback */
    const double *offset; /* m: what that adds about an operating point */
    double *input;        /* T·m, as the machine applied it */
} rig;

rig rig_create(arena *a, const eilc_problem *problem);

/* Begins, steps and ends one trial, without allocating. */
eilc_status rig_trial(rig *r, eilc_plant *plant, const eilc_trial **trial, eilc_error *error);

/* eilc_plant_create(), which also shows the plant's channel. */
eilc_status rig_plant_create(const eilc_design *design, eilc_plant **plant, const channel **line,
                             eilc_error *error);

#endif
