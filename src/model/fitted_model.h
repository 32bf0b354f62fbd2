/* What a fit finds in a measured response. */
#ifndef EILC_MODEL_FITTED_MODEL_H
#define EILC_MODEL_FITTED_MODEL_H

#include "model/realisation.h"

typedef struct {
    /* The data less the model as a frequency response, without the stray points, and averaged over
     * narrow bands. Each has a row for each band: its angle; a real and an imaginary part for each
     * response; and for each response the RMS of the noise that is left in that average. */
    mat angles, deviations, noises;
    /* The angles between which the data tell anything. The first is 0 for an impulse response that
     * dies away within its record. */
    double lowest, highest;

    /* The points at which the response stands above its noise: from the first angle or sample to
     * the last. There, the RMS deviation as a share of the response, and the part of it that noise
     * cannot explain. Both shares are 1 if there are no such points. */
    double first, last;
    double misfit, beyond_noise;

    mat strays; /* a column: the angles or samples that were left out, and lie well off the model */
    /* An angle among those at which the points lie so far apart that it may be a resonance; or 0.
     */
    double lone_peak;
} fit_residual;

/* Parts of an impulse response's model that outlast its record, and so may be no answer to the
 * pulse.
 */
typedef struct {
    double ringing; /* the angle of an oscillation that does not decay; or 0 */
    double creep;   /* the size of a slow part, as a share of the peak, if it is minor; or 0 */
} fit_lasting;

typedef struct {
    delayed_system system;
    bool stable; /* integrators count as stable */
    mat offsets; /* a column, of the impulse responses' constants; no rows if they have none */
    mat hums;    /* a column: the angles of sinusoids that were taken off them */
    fit_lasting lasting;
    fit_residual residual;
} fitted_model;

#endif
