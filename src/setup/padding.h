/* A learning gain's tiles may have more rows than the design needs, so that the job's sizes tell
 * the cloud less of the machine. The spare rows are zero, and their results count for nothing. */
#ifndef EILC_SETUP_PADDING_H
#define EILC_SETUP_PADDING_H

#include "learning/draft.h"
#include "scaling/scaled_learning.h"

/* The size of the sealed state, once this plan has been padded. */
size_t padding_sealed_bytes(const plan *p);

/* Fills a finished design up to its tiles. A matrix gets coordinates that stay zero, and a
 * convolution gets corrections without a shape. */
void padding_add(arena *a, draft *d, scaled_learning *learning);

#endif
