#include "law/guard.h"

#include <math.h>
#include <string.h>

/* One bump or a change of load sets two records at most, so a third that is this much above the one
 * before, or many smaller ones, tell of growth. A climb ends after MISSES updates without one. */
enum { RECORDS = 3, MISSES = 3 };
static const double BEYOND_TWO_JUMPS = 1.5;

/* How far above its base a climb must get, without its largest jump. Noise does not reach that. */
static const double HEIGHT = 4;

/* With fewer coordinates, noise makes the updates' size swing widely; but each coordinate shows in
 * the error, which must then have risen too. */
enum { FEW_COORDINATES = 16 };
static const double WORSE = 1.5;

/* Two records are enough if both are steep, and the next feedforward is this much stronger. After a
 * bump, the second is at most twice the first. */
static const double STEEP = 2.5, STRONGER = 1.5;

/* An update below this share of Θ is rounding. */
static const double NEGLIGIBLE = 1e-9;

/* The share of a range that the loop may creep up to. */
static const double NEARLY_FULL = 0.9;

/* The cloud is told which trial is best. Were that decided at an exact tie, a change too small for
 * the checksum could tip it, and so tell of the key. A new best must win by a random share of this.
 */
static const double BLUR = 1e-3;

bool guard_note_trial(guard_memory *g, guard_trial trial)
{
    memmove(g->rms + 1, g->rms, sizeof g->rms - sizeof *g->rms);
    g->rms[0] = trial.rms;
    g->first_use = g->best == 0 ? trial.use : g->first_use;
    g->earlier_use = g->best == 0 ? trial.use : g->use;
    g->use = trial.use;
    g->feedforward_use = trial.feedforward_use;
    const bool better = trial.rms < g->best_rms * (1 - BLUR * trial.chance);
    /* A best trial that cannot be repeated came from a wrong log, or from another machine. */
    const bool refuted = g->retried && trial.rms > 2 * g->best_rms;
    g->retried = 0;
    if (g->alarm != 0 || !(g->best == 0 || g->outdated || refuted || better)) {
        return false;
    }
    g->best = trial.number;
    g->best_rms = trial.rms;
    g->outdated = 0;
    return true;
}

static double median_size(const guard_memory *g)
{
    double median = INFINITY;
    for (size_t i = 0; i < GUARD_HISTORY; i++) {
        size_t within = 0;
        for (size_t j = 0; j < GUARD_HISTORY; j++) {
            within += g->sizes[j] <= g->sizes[i];
        }
        median = within > GUARD_HISTORY / 2 ? fmin(median, g->sizes[i]) : median;
    }
    return median;
}

static void begin_climb(guard_memory *g)
{
    const double last = g->sizes[(g->updates - 1) % GUARD_HISTORY];
    g->base = g->peak = g->updates < GUARD_HISTORY ? last : fmax(last, median_size(g));
    g->widest = 0;
    g->jumps[0] = g->jumps[1] = 1;
    g->misses = 0;
}

/* True if the updates are growing, and ever faster; a drifting load slows down instead. */
static bool climbs(guard_memory *g, const guard_plan *settings, double size)
{
    if (g->records == 0) {
        begin_climb(g);
    }
    if (size <= g->peak) {
        if (g->records > 0 && ++g->misses == MISSES) {
            g->outdated = g->peak > 2 * HEIGHT * g->base && size < g->peak / 2;
            g->records = 0;
        }
        return false;
    }
    const double jump = size / g->peak;
    const bool faster = size - g->peak > g->widest;
    g->widest = fmax(g->widest, size - g->peak);
    g->jumps[1] = fmax(g->jumps[1], fmin(g->jumps[0], jump));
    g->jumps[0] = fmax(g->jumps[0], jump);
    g->peak = size;
    g->misses = 0;
    const double height = size / g->base;
    return ++g->records >= RECORDS && faster &&
           height >= BEYOND_TWO_JUMPS * g->jumps[0] * g->jumps[1] &&
           height >= HEIGHT * g->jumps[0] * settings->rise * settings->rise;
}

/* True if the error has risen three times, each time by more. That shows divergence where limits
 * keep the updates from growing. Noise does not give two such rises beside a bump's. */
static bool error_runs_away(const guard_memory *g, const guard_plan *settings)
{
    static const double EACH = 1.1, TWO_SMALLER = 1.4, ABOVE_BEST = 2;
    const double *e = g->rms;
    if (!(e[3] > 0 && e[2] > EACH * e[3] && e[1] - e[2] > e[2] - e[3] &&
          e[0] - e[1] > e[1] - e[2])) {
        return false;
    }
    const double largest = fmax(e[0] / e[1], fmax(e[1] / e[2], e[2] / e[3]));
    return e[0] > TWO_SMALLER * largest * e[3] &&
           e[0] > ABOVE_BEST * settings->rise * settings->rise * g->best_rms;
}

/* The loop's own signals follow v, so they are judged by how they have grown. */
static bool leaves_ranges(const guard_memory *g, guard_update update)
{
    const double next_use = g->use + 2 * fmax(g->use - g->earlier_use, 0);
    const bool creeps = next_use > NEARLY_FULL && g->use > 2 * g->first_use;
    return !(update.use <= 1) || (creeps && update.use > g->feedforward_use);
}

/* Whether a climb is under way that the model does not predict. */
static bool suspect(const guard_memory *g, const plan *p, uint64_t records)
{
    return p->guard.on && g->records >= records && g->misses == 0 &&
           g->peak > WORSE * p->guard.rise * p->guard.rise * g->base;
}

guard_verdict guard_judge(guard_memory *g, const plan *p, guard_update update)
{
    const double size = fmax(fmax(update.size, NEGLIGIBLE * update.theta_size), 1e-300);
    const bool growing = g->updates > 0 && climbs(g, &p->guard, size);
    g->sizes[g->updates++ % GUARD_HISTORY] = size;
    const bool worse = g->rms[0] > WORSE * g->best_rms;
    const bool outside = p->guard.holds && leaves_ranges(g, update);
    const bool violent = g->jumps[1] > STEEP && update.use > STRONGER * g->feedforward_use;
    const bool diverges =
        (growing && (worse || p->shape.coordinates >= FEW_COORDINATES)) ||
        (size > NEGLIGIBLE * update.theta_size && error_runs_away(g, &p->guard)) ||
        ((outside || violent) && worse && suspect(g, p, RECORDS - 1));
    if (p->guard.on && diverges) {
        g->alarm = g->alarm != 0 ? g->alarm : update.trial;
    }
    return g->alarm != 0 ? GUARD_RETREAT : outside ? GUARD_HOLD : GUARD_ADOPT;
}

bool guard_note_overrun(guard_memory *g, const plan *p, uint64_t trial)
{
    if (g->alarm != 0 || !suspect(g, p, 1) || !(g->rms[0] > WORSE * g->best_rms)) {
        return false;
    }
    g->alarm = trial;
    return true;
}

void guard_restart(guard_memory *g, const guard_memory *stored)
{
    *g = (guard_memory){.best = g->best,
                        .best_rms = g->best_rms,
                        .retried = stored->best == g->best && stored->rms[0] == g->best_rms,
                        .first_use = g->first_use,
                        .earlier_use = g->first_use,
                        .use = g->first_use};
}
