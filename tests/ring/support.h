/* cmocka, and seeded random numbers for test inputs. */
#ifndef EILC_TESTS_RING_SUPPORT_H
#define EILC_TESTS_RING_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define assert_ok(call) assert_int_equal((call), EILC_OK)

/* Marsaglia's xorshift with a final multiplication; the state must not be 0. */
static inline uint64_t next_word(uint64_t *state)
{
    *state ^= *state >> 12;
    *state ^= *state << 25;
    *state ^= *state >> 27;
    return *state * UINT64_C(2685821657736338717);
}

/* From −limit to limit. */
static inline int64_t next_signed(uint64_t *state, int64_t limit)
{
    return (int64_t)(next_word(state) % (uint64_t)(2 * limit + 1)) - limit;
}

static inline void assert_between(double value, double low, double high)
{
    if (!(value >= low && value <= high)) {
        fail_msg("%.9g is outside [%.9g, %.9g]", value, low, high);
    }
}

#endif
