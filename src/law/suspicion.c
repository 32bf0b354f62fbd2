#include "law/suspicion.h"

#include <math.h>

/* A band matters once the feedforward has moved in it by this share of a recent update, and of the
 * need. */
static const double SHARE_OF_UPDATE = 0.25, SHARE_OF_NEED = 1e-4;

/* An update raises no suspicion by itself while the feedforward is this near the anchor. */
static const double NEAR = 0.05;

/* A feedforward is well above the anchor's past this multiple. */
static const double STRONG = 1.2;

/* With no trial to compare with, an update may take the feedforward to this multiple. */
static const double FIRST_REACH = 2;

static bool matters(const level_history *h, const observation *o, size_t level)
{
    if (level < LEVEL_BANDS) {
        return true;
    }
    const double movement = o->spectrum.bands[level - LEVEL_BANDS].movement;
    return movement > fmax(SHARE_OF_UPDATE * levels_recent(h, LEVEL_UPDATE), SHARE_OF_NEED);
}

typedef double yardstick(const level_history *h, size_t level);

/* The band that lies furthest above `factor` times its yardstick, or BANDS if none is above. */
static size_t band_above(const level_history *h, const observation *o, yardstick *measure,
                         double factor, bool must_matter)
{
    size_t found = BANDS;
    double most = 0;
    for (size_t b = 0; b < BANDS; b++) {
        const double excess = o->levels[LEVEL_BANDS + b] - factor * measure(h, LEVEL_BANDS + b);
        if (excess > most && (!must_matter || matters(h, o, LEVEL_BANDS + b))) {
            most = excess;
            found = b;
        }
    }
    return found;
}

/* An error or the whole update. It counts only if some band of the update has risen with it: what
 * the law does not learn can do no harm. */
static sign whole_above(const level_history *h, const observation *o, yardstick *measure,
                        double factor, suspicion_cause cause)
{
    for (size_t level = 0; level < LEVEL_BANDS; level++) {
        const bool counts = level != LEVEL_UPDATE || o->distance > NEAR;
        if (counts && o->levels[level] > factor * measure(h, level)) {
            const size_t band = band_above(h, o, measure, sqrt(factor), false);
            return (sign){band < BANDS ? cause : CAUSE_NONE, level, band};
        }
    }
    return (sign){CAUSE_NONE, 0, 0};
}

/* Fewer than three trials show neither the noise nor how strong a feedforward the machine needs. */
static sign find_growth(const level_history *h, const observation *o, tolerance allowed)
{
    const bool settled = h->since >= 3;
    const bool strong = (settled ? o->gain : o->reach) > STRONG;
    if (o->distance > NEAR && (settled || (strong && h->since > 0))) {
        const double factor = strong ? allowed.strong : allowed.band;
        const size_t band = band_above(h, o, levels_usual, factor, true);
        if (band < BANDS) {
            return (sign){CAUSE_GROWTH, LEVEL_BANDS + band, band};
        }
    }
    return settled ? whole_above(h, o, levels_usual, allowed.whole, CAUSE_GROWTH)
                   : (sign){CAUSE_NONE, 0, 0};
}

sign suspicion_find(const level_history *h, const observation *o, tolerance allowed)
{
    const size_t largest = band_above(h, o, levels_recent, 0, false);
    if (h->count == 0) {
        return (sign){o->reach > FIRST_REACH ? CAUSE_JUMP : CAUSE_NONE, LEVEL_UPDATE, largest};
    }
    const sign jump = whole_above(h, o, levels_recent, allowed.whole, CAUSE_JUMP);
    if (jump.cause != CAUSE_NONE) {
        return jump;
    }
    const sign growth = find_growth(h, o, allowed);
    if (growth.cause != CAUSE_NONE) {
        return growth;
    }
    return (sign){o->doubles ? CAUSE_WIND_UP : CAUSE_NONE, LEVEL_UPDATE, largest};
}

bool suspicion_is_absent(const level_history *h, const observation *o, double factor)
{
    bool absent = true;
    for (size_t level = 0; level < LEVELS; level++) {
        absent &= o->levels[level] <= factor * levels_usual(h, level) || !matters(h, o, level);
    }
    return absent;
}
