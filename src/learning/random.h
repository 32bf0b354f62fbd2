/* Repeatable random numbers, for simulated sensors and numerical probes. Never for the
 * cryptography. */
#ifndef EILC_LEARNING_RANDOM_H
#define EILC_LEARNING_RANDOM_H

#include "base/constants.h"

#include <math.h>
#include <stdint.h>

/* Steele, Lea and Flood's SplitMix64. */
static inline uint64_t random_word(uint64_t *state)
{
    *state += 0x9e3779b97f4a7c15U;
    uint64_t word = *state;
    word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9U;
    word = (word ^ word >> 27) * 0x94d049bb133111ebU;
    return word ^ word >> 31;
}

/* From 64 random bits to (0, 1]. */
static inline double uniform_from(uint64_t word)
{
    return (double)((word >> 11) + 1) * 0x1p-53;
}

/* From 128 to a standard normal, by Box and Muller. */
static inline double normal_from(uint64_t first, uint64_t second)
{
    return sqrt(-2 * log(uniform_from(first))) * cos(2 * PI * uniform_from(second));
}

static inline double random_uniform(uint64_t *state)
{
    return uniform_from(random_word(state));
}

static inline double random_normal(uint64_t *state)
{
    const uint64_t first = random_word(state);
    return normal_from(first, random_word(state));
}

#endif
