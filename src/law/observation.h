/* A trial and its update as the guard sees them: their levels, and how strong the feedforward is.
 */
#ifndef EILC_LAW_OBSERVATION_H
#define EILC_LAW_OBSERVATION_H

#include "law/levels.h"

typedef struct {
    double levels[LEVELS];
    update_bands spectrum;

    /* For each input: the peaks of the feedforward that ran and of the next, within the limits and
     * from the plan's centre; and the need, which is the plan's or the anchor's peak, whichever is
     * more. */
    double ran[MAX_CHANNELS], next[MAX_CHANNELS], need[MAX_CHANNELS];

    /* The next feedforward, on its worst input: its peak over the need and over the anchor's peak,
     * and its largest distance from the anchor over the need. */
    double reach, gain, distance;
} observation;

/* How many of the errors' levels are in use. With more outputs than inputs, a law trades one output
 * against another, so they are taken together. */
size_t observed_groups(const plan *p);

/* The CHANNEL_GROUPS levels of a trial's pT outputs. None is zero. */
void observe_errors(const plan *p, const double *output, double *levels);

/* `errors` are those levels. */
observation observe_update(const band_meter *meter, const double *errors, guard_tables tables,
                           spectral_line watched);

/* The share of the update that takes no input past `multiple` times its need or its last peak,
 * whichever is more. */
double observed_share(const plan *p, const observation *o, guard_tables tables, double multiple);

#endif
