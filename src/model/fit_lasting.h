/* What a pulse's record holds that does not die away. Poles mimic a hum or a sensor's drift as well
 * as they do the machine, and only the rows before the pulse can tell which it is. */
#ifndef EILC_MODEL_FIT_LASTING_H
#define EILC_MODEL_FIT_LASTING_H

#include "model/fit_poles.h"
#include "model/fitted_model.h"

typedef struct {
    double angle;
    mat parts; /* for each response, the factors of cos and sin, with time counted from the pulse */
} sinusoid;

/* What is left in doubt. `hum` is set if one oscillation was there before the pulse. */
fit_lasting lasting_parts(arena *a, const fit_data *d, pole_set poles, sinusoid *hum);

void sinusoid_take_off(sinusoid s, const measured_response *from);

#endif
