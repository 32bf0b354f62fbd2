/* Numbers that ISO C's <math.h> lacks. */
#ifndef EILC_BASE_CONSTANTS_H
#define EILC_BASE_CONSTANTS_H

#define PI 3.14159265358979323846
#define SQRT_2 1.41421356237309504880

#endif
