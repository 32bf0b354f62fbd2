/* A measured response as the fit sees it. An impulse response and a frequency response differ only
 * here: in both, a signal is a row of real numbers that a rational function of x can filter. x is
 * s, or z − 1. */
#ifndef EILC_MODEL_FIT_DATA_H
#define EILC_MODEL_FIT_DATA_H

#include "model/measured_response.h"
#include "model/realisation.h"
#include "model/transfer.h"

typedef struct {
    measured_response form;
    bool timed;
    size_t length; /* of a signal: the samples, or a real and an imaginary part at each angle */
    mat x;         /* one such signal, unless timed */
    size_t *used;  /* the entries of a signal that count */
    size_t used_count;
    /* A signal for each response: the data; their peak, or their magnitude nearby; and one over
     * their uncertainty. */
    mat values, sizes, weights;
    double slowest, fastest; /* the range of |x| in which the data can tell poles apart */
    double exact_cost;       /* a weighted mean square below which nothing is to be gained */
} fit_data;

fit_data fit_data_create(arena *a, const measured_response *measured);

/* The same with about `points` points that count, most of them early or low. */
fit_data fit_data_thinned(arena *a, const fit_data *d, size_t points);

/* A first guess at an input's delay, which may be somewhat too long. */
double fit_data_delay(arena *a, const fit_data *d, size_t input);

/* The response of a pure delay. */
void signal_of_delay(const fit_data *d, double delay, double *out);

/* The derivative of a frequency response by its delay. */
void signal_by_delay(const fit_data *d, const double *in, double *out);

/* in/f, and for a factor of degree 2 also in·(x − centre)/f, as the next signal of `out`. */
void signal_filtered(const fit_data *d, factor f, const double *in, double *out);

/* A signal for each response of a system in x, after each input's delay. */
mat signals_of_system(arena *a, const fit_data *d, realisation r, const double *delays);

#endif
