/* The parameter sets, as plain numbers that design code may use without a ring. */
#ifndef EILC_RING_PARAMS_H
#define EILC_RING_PARAMS_H

#include <stdint.h>

enum { RING_N = 4096 };
#define NOISE_SIGMA 3.2
#define NOISE_CUT 19

/* Entry k is 2^63·Pr(|e| <= k), rounded. The magnitude of a sample is the number of entries that
 * the upper 63 bits of a random word reach, and the lowest bit makes it negative. */
extern const uint64_t NOISE_THRESHOLDS[NOISE_CUT];

/* The values are stored in files. */
typedef enum { PARAMS_DEFAULT = 0, PARAMS_PAPER = 1, PARAMS_COUNT } params_id;

typedef struct {
    const char *name;
    uint64_t q;
    uint64_t special; /* P */
    unsigned q_bits;  /* bits that hold a residue of q */
    unsigned special_bits;
    unsigned security_bits;
    const char *security_note; /* which standard it meets, in a sentence */
} params;

const params *params_get(params_id id);

#endif
