/* Standard controllers in the general form of model/system.h. */
#ifndef EILC_MODEL_CONTROLLERS_H
#define EILC_MODEL_CONTROLLERS_H

#include "model/system.h"

/* u = −K z + N̄ r, where z is the state of a predictor with gain L. N̄ is the pseudo-inverse of the
 * steady gain C(I − A + BK)⁻¹B, so A − BK must be stable. */
controller observer_controller(arena *a, state_space plant, mat K, mat L);

/* kp + ki/s + kd·s/(tf·s + 1), acting on r − y. */
typedef struct {
    mat kp, ki, kd; /* m × p */
    mat tf;         /* p × 1, each >= 0 */
} pid_gains;

/* Sampled by backward differences, s = (1 − 1/z)/period. It has no state that its gains leave
 * unused, since an idle integrator would count as an unstable pole. */
controller pid_controller(arena *a, pid_gains gains, double period);

/* Turns a controller of deviations from the point into one of absolute signals, by shifting its
 * state. `offset` is then to be added to u, but not to the u that R sees. False if no shift does.
 */
bool controller_make_absolute(arena *a, controller *c, operating_point point, mat *offset);

#endif
