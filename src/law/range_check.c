#include "law/range_check.h"

#include <inttypes.h>
#include <math.h>

eilc_status range_check(sample_place place, const double *values, mat ranges, const char *what,
                        const char *key, eilc_error *error)
{
    for (size_t i = 0; i < ranges.rows; i++) {
        if (fabs(values[i]) <= ranges.v[i]) {
            continue;
        }
        if (!isfinite(values[i])) {
            return FAIL(error, EILC_OUT_OF_RANGE,
                        "trial %" PRIu64 ", sample %zu: %s%zu is %g, which is out of any range; "
                        "check where it comes from",
                        place.trial, place.sample, what, i + 1, values[i]);
        }
        return FAIL(error, EILC_OUT_OF_RANGE,
                    "trial %" PRIu64 ", sample %zu: %s%zu is %g, out of its range of ±%g; if the "
                    "machine is behaving as it should, raise machine.ranges.%s",
                    place.trial, place.sample, what, i + 1, values[i], ranges.v[i], key);
    }
    return EILC_OK;
}
