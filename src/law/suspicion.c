#include "law/suspicion.h"

#include <math.h>

/* A band matters once the feedforward has moved in it, since the anchor or in this update, by this
 * share of a recent update, and of the need. */
static const double SHARE_OF_UPDATE = 0.25, SHARE_OF_NEED = 1e-4;

/* A sound level is within this multiple of its usual one. */
static const double SOUND = 1.5;

/* A band raises no suspicion while the feedforward is this near the anchor. */
static const double NEAR = 0.05;

/* With no trial to compare with, an update may take the feedforward to this multiple. */
static const double FIRST_REACH = 2;

static bool matters(const level_history *h, const observation *o, size_t level)
{
    if (level < LEVEL_BANDS) {
        return true;
    }
    const double moved = fmax(o->spectrum.bands[level - LEVEL_BANDS].movement, o->levels[level]);
    return moved > fmax(SHARE_OF_UPDATE * levels_recent(h, LEVEL_UPDATE), SHARE_OF_NEED);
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

/* Fewer than three trials show neither the noise nor how strong a feedforward the machine needs. */
static bool is_settled(const level_history *h)
{
    return h->since >= 3 || h->lowest[LEVEL_UPDATE] > 0;
}

bool suspicion_is_strong(const level_history *h, const observation *o)
{
    return (is_settled(h) ? o->gain : o->reach) > SUSPICION_STRONG;
}

/* An error, or the whole update if it makes the feedforward strong. Either counts only if some band
 * of the update has risen with it: what the law does not learn can do no harm. For growth that
 * must be a band that matters, since a law may settle slowly at a larger error. */
static sign whole_above(const level_history *h, const observation *o, yardstick *measure,
                        double factor, suspicion_cause cause)
{
    const size_t band = band_above(h, o, measure, sqrt(factor), cause == CAUSE_GROWTH);
    const size_t end = suspicion_is_strong(h, o) ? LEVEL_BANDS : LEVEL_UPDATE;
    for (size_t level = 0; band < BANDS && level < end; level++) {
        if (o->levels[level] > factor * measure(h, level)) {
            return (sign){cause, level, band};
        }
    }
    return (sign){CAUSE_NONE, 0, 0};
}

static sign find_growth(const level_history *h, const observation *o, tolerance allowed)
{
    const bool strong = suspicion_is_strong(h, o);
    if (!strong && !is_settled(h)) {
        return (sign){CAUSE_NONE, 0, 0};
    }
    const size_t band =
        band_above(h, o, levels_usual, strong ? allowed.strong : allowed.band, true);
    if (band < BANDS && o->distance > NEAR) {
        return (sign){CAUSE_GROWTH, LEVEL_BANDS + band, band};
    }
    return whole_above(h, o, levels_usual, allowed.growth, CAUSE_GROWTH);
}

sign suspicion_find(const level_history *h, const observation *o, tolerance allowed)
{
    const sign none = {CAUSE_NONE, LEVEL_UPDATE, band_above(h, o, levels_recent, 0, false)};
    if (h->count == 0) {
        return (sign){o->reach > FIRST_REACH ? CAUSE_JUMP : CAUSE_NONE, none.level, none.band};
    }
    sign found = whole_above(h, o, levels_recent, allowed.jump, CAUSE_JUMP);
    found = found.cause == CAUSE_NONE ? find_growth(h, o, allowed) : found;
    return found.cause == CAUSE_NONE ? none : found;
}

bool suspicion_is_sound(const level_history *h, const observation *o)
{
    bool sound = true;
    for (size_t level = 0; level < LEVELS; level++) {
        sound &= o->levels[level] <= SOUND * levels_usual(h, level) || !matters(h, o, level);
    }
    return sound;
}

size_t suspicion_onset(const level_history *h, const observation *o, size_t band)
{
    enum { WIDEST_RATIO = 8 };
    const band_reading *bands = o->spectrum.bands;
    for (size_t b = 0; b < band; b++) {
        if (WIDEST_RATIO * bands[b].strongest.bin > bands[band].strongest.bin &&
            WIDEST_RATIO * bands[b].update > bands[band].update &&
            o->levels[LEVEL_BANDS + b] > SOUND * levels_usual(h, LEVEL_BANDS + b)) {
            return b;
        }
    }
    return band;
}
