/* Sums over trials. Let g_j be the row that takes an error in one update to one sample of the
 * outputs, j trials later. Trials are taken in blocks that double: block 0 is j = 0, and block b is
 * 2^(b−1) <= j < 2^b. An *energy* has Σ‖g_j‖² with a row for each sample and a column for each
 * block. */
#ifndef EILC_CERTIFICATE_BLOCKS_H
#define EILC_CERTIFICATE_BLOCKS_H

#include "base/matrix.h"

enum { MOST_BLOCKS = 120 };

double block_start(size_t block);
double block_length(size_t block);
size_t blocks_within(uint64_t trials);

/* Σ a^(2j) over a block, for ln|a| = pole. */
double block_geometric(size_t block, double pole);

/* Upper bounds for every sample; infinite where none is known. */
typedef struct {
    double rms;  /* √Σ‖g_j‖²: for errors that are independent from trial to trial */
    double peak; /* Σ‖g_j‖: for any */
} response_sums;

#define SUMS_UNKNOWN ((response_sums){INFINITY, INFINITY})

/* Over the first `blocks`. `weights`, unless NULL, multiplies the g_j of each. */
response_sums blocks_add_up(mat energy, size_t blocks, const double *weights);

/* The most that the tracking error is, as a share of its range, in each trial or any later one. */
typedef struct {
    mat shares; /* a column: row i serves from trial i·width + 1 */
    uint64_t width;
    double later; /* after the last row's trials */
} error_envelope;

double error_envelope_at(const error_envelope *e, double trial);

/* With each update's error in proportion to that trial's tracking error: in trial `trials` if
 * `last_only`, and else in any up to it. */
response_sums blocks_follow(mat energy, const error_envelope *e, uint64_t trials, bool last_only);

#endif
