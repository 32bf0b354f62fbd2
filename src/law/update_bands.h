/* An update of the feedforward, by frequency. Each input is measured in its own need, so no unit
 * and no large axis hides another. Only the first function allocates. */
#ifndef EILC_LAW_UPDATE_BANDS_H
#define EILC_LAW_UPDATE_BANDS_H

#include "base/fourier.h"
#include "law/plan.h"

enum { BANDS = 16 };

/* Each has mT values. */
typedef struct {
    const double *ran;    /* in the trial */
    const double *next;   /* as its update would leave it */
    const double *anchor; /* the one to go back to */
} guard_tables;

/* One frequency of one input. */
typedef struct {
    uint64_t input, bin;
} spectral_line;

/* A line's amplitude and phase, in its input's unit. */
typedef struct {
    double real, imaginary;
} phasor;

/* The update is next − ran, and the movement is next − anchor. */
typedef struct {
    double update, movement; /* RMS */
    spectral_line strongest; /* in the update */
    phasor its_update, its_movement;
} band_reading;

typedef struct {
    band_reading bands[BANDS];
    double update;  /* RMS, over all bands */
    phasor watched; /* the update at the line that was asked for */
} update_bands;

typedef struct {
    const plan *plan;
    fourier fourier;
    size_t edge[BANDS + 1]; /* band b is the bins from edge[b] up to edge[b + 1] */
} band_meter;

band_meter band_meter_create(arena *a, const plan *p);

/* `need` has a value for each input. */
update_bands band_meter_read(const band_meter *m, guard_tables tables, const double *need,
                             spectral_line watched);

/* A line's frequency over the sample rate. */
double line_frequency(const plan *p, spectral_line line);

double phasor_size(phasor x);
phasor phasor_minus(phasor x, phasor y);

#endif
