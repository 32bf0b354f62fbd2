/* A measured response as the fit sees it. An impulse response and a frequency response differ only
 * here: in both, a signal is a row of real numbers that a rational function of x can filter. x is
 * s, or z − 1. */
#ifndef EILC_MODEL_FIT_DATA_H
#define EILC_MODEL_FIT_DATA_H

#include "model/measured_response.h"
#include "model/realisation.h"
#include "model/transfer.h"

#include <complex.h>

typedef struct {
    measured_response form;
    bool timed;
    size_t length;  /* of a signal: the samples, or a real and an imaginary part at each angle */
    size_t origin;  /* the sample of the pulse */
    bool offset;    /* the model adds a constant to each signal */
    mat rest;       /* a first guess at those constants, which was taken off the signals */
    mat x;          /* one signal, unless timed */
    mat last_delay; /* what signal_of_delay() last gave, and then that delay */
    size_t *used;   /* the entries of a signal that count */
    size_t used_count;
    /* A signal for each response: the data as they were given, and with each stray point replaced;
     * their peak, or their magnitude nearby; and one over their uncertainty, times `kept`. */
    mat given, values, sizes, weights;
    mat kept;                /* 1, or FIT_ASIDE for a stray point */
    double slowest, fastest; /* the range of |x| in which the data can tell poles apart */
    double alike;            /* so many samples in a row share their noise */
    double exact_cost;       /* a weighted mean square below which nothing is to be gained */
} fit_data;

/* A stray point has just enough weight to settle what no other point does. */
#define FIT_ASIDE 1e-6

/* Every point is kept, and has the weight 1. */
fit_data fit_data_create(arena *a, const measured_response *measured);

/* A point is a sample, or a complex number. `row` is a response. */
size_t fit_points(const fit_data *d);
double complex fit_point(const fit_data *d, mat signals, size_t row, size_t point);
void fit_set_point(const fit_data *d, mat signals, size_t row, size_t point, double complex value);

/* What its weight is, or would be if it were kept. */
double fit_certainty(const fit_data *d, size_t row, size_t point);
bool fit_is_kept(const fit_data *d, size_t row, size_t point);

/* The peak of a pulse's signal in the last tenth of its record. */
double fit_final_peak(const fit_data *d, mat signals, size_t row);

/* The same with about `points` points that count, most of them early or low. */
fit_data fit_data_thinned(arena *a, const fit_data *d, size_t points);

/* The response of a pure delay. */
void signal_of_delay(const fit_data *d, double delay, double *out);

/* The derivative of a frequency response by its delay. */
void signal_by_delay(const fit_data *d, const double *in, double *out);

/* in/f, and for a factor of degree 2 also in·(x − centre)/f, as the next signal of `out`. */
void signal_filtered(const fit_data *d, factor f, const double *in, double *out);

/* A signal for each response of a system in x, after each input's delay. */
mat signals_of_system(arena *a, const fit_data *d, realisation r, const double *delays);

#endif
