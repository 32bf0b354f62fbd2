/* Statistics of steps and updates, in memory that does not grow. Times are in seconds. */
#ifndef EILC_CLIENT_TIMINGS_H
#define EILC_CLIENT_TIMINGS_H

#include "eilc.h"

/* A histogram from 1 ns to 17 s, with bins under 1% wide. */
enum { TIMING_OCTAVES = 34, TIMING_BINS_PER_OCTAVE = 128 };

typedef struct {
    uint64_t bins[TIMING_OCTAVES * TIMING_BINS_PER_OCTAVE];
    double max;
} histogram;

/* Of one step. */
typedef struct {
    double ahead, waited;  /* its share of the work done ahead, and its wait for that work */
    double cloud_learning; /* what a cloud in this process spent in it on learning */
} step_times;

typedef struct {
    histogram latency, work;
    step_times last_step;
    uint64_t steps, updates;
    double update_min, update_max, update_mean, update_squares; /* squares about the mean */
    double started, setup, in_steps, cloud_learning, plant_learning;
} timings;

/* `seconds` run from y to u. */
void timings_add_step(timings *t, double seconds, step_times parts);
void timings_add_update(timings *t, double seconds);

/* Fills in the summary's times. */
void timings_summarise(const timings *t, eilc_summary *summary);

#endif
