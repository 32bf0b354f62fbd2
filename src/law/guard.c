#include "law/guard.h"

#include <math.h>
#include <string.h>

/* A level is suspect at the first multiple of its yardstick, and has come again at the second. */
static const double SUSPECT = 3, AGAIN = 2;

/* A level that passes this multiple of another has clearly grown. */
static const double GROWN = 1.3;

/* A feedforward winds up if it grows by this factor while the error falls by less than this share.
 * No update is let go further than that factor. */
static const double DOUBLE = 2, FALL = 0.2;

/* A trial with less than this share of the anchor's error is clearly better. */
static const double CLEARLY = 0.9;

/* Two answers that differ by less than the first share are alike, and by more than the second are
 * unlike. Evidence must be the third multiple of their scatter. */
static const double ALIKE = 0.2, UNLIKE = 0.5, SIGNIFICANT = 3;

/* A line that a trial multiplies by less than this is one that learning cures. */
static const double CURED = 0.8;

/* Learning is stopped once noise would have given the tests' answers with no more than these odds.
 */
static const double CERTAIN = 1e-4;

enum { MOST_RERUNS = 3, MOST_PASSES = 2 };

/* Errors that differ by less than this share of the reference differ by rounding alone. */
static const double ROUNDING = 1e-15;

/* The share of a range that the loop may creep up to. */
static const double NEARLY_FULL = 0.9;

/* The cloud is told which trial is best. Were that decided at an exact tie, a change too small for
 * the checksum could tip it, and so tell of the key. A new best must win by a random share of this.
 */
static const double BLUR = 1e-3;

/* ---- A finished trial ---- */

void guard_note_trial(guard_memory *g, const plan *p, guard_trial trial)
{
    const mat r = p->reference;
    const bool first = g->rms == 0; /* ever, or since a rollback */
    g->rms = vector_rms_difference(r.v, trial.output, r.rows * r.cols);
    observe_errors(p, trial.output, g->errors);
    g->better = g->alarm == 0 && (first || g->rms < g->best_rms * (1 - BLUR * trial.chance));
    double opening = 0;
    for (size_t i = 0; i < r.cols; i++) {
        opening += r.v[i] - trial.output[i];
    }
    g->noiseless = fabs(opening - g->opening) <= ROUNDING * vector_peak(r.v, r.rows * r.cols);
    g->opening = opening;
    g->first_use = g->best == 0 ? trial.use : g->first_use;
    g->earlier_use = g->best == 0 ? trial.use : g->use;
    g->use = trial.use;
    g->feedforward_use = trial.feedforward_use;
}

/* Whether the trial last noted becomes the anchor even if it is not sound, unless it is suspect. */
static bool earns_anchor(const guard_memory *g)
{
    return g->better && (!g->rising || g->rms < CLEARLY * g->best_rms);
}

uint64_t guard_trial_to_keep(const guard_memory *g, uint64_t number)
{
    if (g->stage != GUARD_LEARNING) {
        return g->suspicion.beats_anchor ? g->suspicion.trial : g->best;
    }
    return earns_anchor(g) ? number : g->best;
}

/* After a first finding, learning goes the same way again. */
static bool on_notice(const guard_memory *g, uint64_t trial)
{
    return trial <= g->blamed_until;
}

uint64_t guard_repeatable_trials(const guard_memory *g, uint64_t number)
{
    const bool repeats = g->stage != GUARD_LEARNING || on_notice(g, number);
    return repeats && g->noiseless && g->alarm == 0 ? number - g->best : 0;
}

/* ---- Suspicions ---- */

typedef struct {
    guard_memory *g;
    const plan *plan;
    uint64_t trial;
    guard_tables tables;
    observation seen;
} hearing;

/* Slow learning need only add that share to what it has gained so far. */
static bool error_has_fallen(const guard_memory *g)
{
    const double gained = fmax(g->first_rms - g->marked_rms, 0);
    return g->rms < g->marked_rms - FALL * fmin(g->marked_rms, gained);
}

/* An input whose first update is a small share of its need learns slowly, and goes on well past
 * what it reached in the set-up's trials. Its first mark is higher for that. */
static double first_mark(const hearing *h, size_t input)
{
    static const double QUICK = 0.25, SLOWEST = 1.0 / 32;
    return fmax(QUICK / fmax(h->seen.next[input] / h->plan->guard.need.v[input], SLOWEST), 1);
}

/* A machine that was far from its model from the start is not taken to learn slowly. */
static void mark_error(const hearing *h)
{
    guard_memory *g = h->g;
    const bool first = g->history.count == 0;
    if (first) {
        g->first_rms = h->seen.reach <= DOUBLE ? g->rms : (1 + 1 / DOUBLE) * g->rms;
    }
    g->marked_rms = g->rms;
    for (size_t i = 0; i < h->plan->shape.inputs; i++) {
        double *mark = &g->marked[i % CHANNEL_GROUPS];
        *mark = fmax(*mark, h->seen.ran[i] / h->plan->guard.need.v[i]);
        *mark = first ? fmax(*mark, first_mark(h, i)) : *mark;
    }
}

static bool winds_up(const hearing *h)
{
    bool doubles = false;
    for (size_t i = 0; i < h->plan->shape.inputs; i++) {
        doubles |=
            h->seen.next[i] > DOUBLE * h->g->marked[i % CHANNEL_GROUPS] * h->plan->guard.need.v[i];
    }
    return doubles && h->g->history.count > 0 && !error_has_fallen(h->g);
}

/* A rise that the model itself predicts is allowed for, and a strong feedforward is no worse than
 * another while the error and the update both fall. After a first finding, growth is let go on
 * until it does harm, so that a rise which ends by itself gets through: the feedforward must pass
 * the need, or the level that was blamed go further. */
static sign suspect(const hearing *h, double factor)
{
    const guard_memory *g = h->g;
    const double rise = h->plan->guard.rise * h->plan->guard.rise;
    tolerance allowed = {factor * rise, factor * rise, factor * rise,
                         GROWN * rise * factor / SUSPECT};
    const bool converges =
        g->rms < CLEARLY * g->best_rms &&
        GROWN * h->seen.levels[LEVEL_UPDATE] < levels_recent(&g->history, LEVEL_UPDATE);
    allowed.strong = converges ? allowed.band : allowed.strong;
    if (on_notice(g, h->trial) && h->seen.reach <= SUSPICION_STRONG) {
        const bool further = h->seen.levels[g->blamed_level] > GROWN * g->blamed_value;
        allowed.growth = further || g->stage != GUARD_LEARNING ? allowed.growth : INFINITY;
        allowed.band = allowed.strong = INFINITY;
    }
    sign found = suspicion_find(&g->history, &h->seen, allowed);
    found.cause = found.cause == CAUSE_NONE && winds_up(h) ? CAUSE_WIND_UP : found.cause;
    return found;
}

/* ---- Learning on ---- */

/* The loop's own signals follow v, so they are judged by how they have grown. */
static bool leaves_ranges(const guard_memory *g, const plan *p, guard_tables tables, double share)
{
    const double whole = vector_range_use(tables.next, p->shape.samples, p->input_range);
    const double use = g->feedforward_use + share * (whole - g->feedforward_use);
    const double next_use = g->use + 2 * fmax(g->use - g->earlier_use, 0);
    const bool creeps = next_use > NEARLY_FULL && g->use > 2 * g->first_use;
    return !(use <= 1) || (creeps && use > g->feedforward_use);
}

static guard_verdict adopt(const hearing *h, double share, bool anchors)
{
    guard_memory *g = h->g;
    if (anchors) {
        g->best = h->trial;
        g->best_rms = g->rms;
    }
    const bool outside = h->plan->guard.holds && leaves_ranges(g, h->plan, h->tables, share);
    return (guard_verdict){outside ? GUARD_HOLD : GUARD_ADOPT, share, anchors, FOUND_NOTHING,
                           false};
}

/* Whether the update takes an input past twice the plan's need, or past four times, and so on. */
static bool doubles_need(const hearing *h, double share)
{
    bool passes = false;
    for (size_t i = 0; i < h->plan->shape.inputs; i++) {
        const double from = h->seen.ran[i] / h->plan->guard.need.v[i];
        const double to = from + share * (h->seen.next[i] / h->plan->guard.need.v[i] - from);
        passes |= floor(log2(fmax(to, 1))) > floor(log2(fmax(from, 1)));
    }
    return passes;
}

/* The anchor is the best sound trial. It also makes way for any sound one once it is old, since the
 * machine drifts. With `afresh`, this trial becomes the anchor whatever it is. */
static guard_verdict learn(const hearing *h, bool afresh, guard_finding finding)
{
    guard_memory *g = h->g;
    const bool first = g->history.count == 0;
    const bool old =
        h->trial >= g->best + LEVEL_WINDOW && !suspicion_is_strong(&g->history, &h->seen);
    const bool sound = afresh || first || suspicion_is_sound(&g->history, &h->seen);
    const bool anchors = afresh || first || earns_anchor(g) || (sound && (g->better || old));
    if (first || error_has_fallen(g)) {
        mark_error(h);
    }
    levels_add(&g->history, h->seen.levels);
    g->stage = GUARD_LEARNING;
    g->rising = !sound;
    if (g->rising && h->trial == g->blamed_until) {
        g->blamed_until++;
    }
    const double share = observed_share(h->plan, &h->seen, h->tables, DOUBLE);
    guard_verdict verdict = adopt(h, share, anchors);
    verdict.finding = finding;
    verdict.doubles_need = verdict.move == GUARD_ADOPT && doubles_need(h, share);
    return verdict;
}

/* Learning from the anchor leads to the suspect again, so its levels stay among the usual ones. */
static guard_verdict accept_change(const hearing *h)
{
    guard_memory *g = h->g;
    const bool has_suspect = g->stage == GUARD_GOING_BACK && !on_notice(g, g->suspicion.trial);
    g->passes = 0;
    levels_forget(&g->history, has_suspect ? g->history.since : 0);
    mark_error(h);
    return learn(h, true, FOUND_CHANGE);
}

/* A level that crept up and did not come again is noisier than it had seemed. */
static guard_verdict let_pass(const hearing *h)
{
    static const double NOISIER = 1.5;
    guard_memory *g = h->g;
    g->passes++;
    if (g->suspicion.cause == CAUSE_GROWTH) {
        g->history.lowest[g->suspicion.level] *= NOISIER;
    }
    return learn(h, false, FOUND_PASSING);
}

/* The trial ran with the anchor, which keeps its number if the store has kept that trial. The
 * second finding has four times as long to come as the first. */
static guard_verdict blame_once(const hearing *h)
{
    guard_memory *g = h->g;
    const uint64_t anchor = g->suspicion.beats_anchor ? h->trial : g->best;
    g->blamed_until = h->trial + 4 * (h->trial - g->best) + LEVEL_WINDOW;
    g->blamed_level = g->suspicion.level;
    g->blamed_value = g->suspicion.value;
    levels_keep_usual(&g->history);
    const guard_verdict verdict = learn(h, true, FOUND_LEARNING);
    g->best = anchor;
    return verdict;
}

/* ---- Tests ---- */

/* The anchor runs in one stage, and the suspect in all others. */
static guard_verdict enter(guard_memory *g, guard_stage stage)
{
    const bool exchanges = (stage == GUARD_GOING_BACK) != (g->stage == GUARD_GOING_BACK);
    g->stage = stage;
    return (guard_verdict){.move = exchanges ? GUARD_EXCHANGE : GUARD_REPEAT};
}

static void open_case(const hearing *h, sign s, uint64_t reruns)
{
    guard_memory *g = h->g;
    const band_reading *bands = h->seen.spectrum.bands;
    const band_reading *b = &bands[s.band];
    g->suspicion =
        (guard_case){.cause = s.cause,
                     .trial = h->trial,
                     .level = s.level,
                     .value = h->seen.levels[s.level],
                     .rms = g->rms,
                     .update = h->seen.levels[LEVEL_UPDATE],
                     .beats_anchor = g->better,
                     .reruns = reruns,
                     .line = b->strongest,
                     .onset = bands[suspicion_onset(&g->history, &h->seen, s.band)].strongest.bin,
                     .with_suspect = b->its_update,
                     .apart = phasor_minus(b->its_movement, b->its_update),
                     .odds = 1};
}

static bool ran_with_anchor(const hearing *h)
{
    const shape *s = &h->plan->shape;
    return vector_peak_difference(h->tables.ran, h->tables.anchor, s->samples * s->inputs) == 0;
}

/* A test's own log may be the bad one. */
static bool is_far_worse(const hearing *h)
{
    const guard_case *c = &h->g->suspicion;
    return h->g->rms > SUSPECT * fmax(c->rms, h->g->best_rms) ||
           (h->seen.levels[LEVEL_UPDATE] > SUSPECT * c->update && h->seen.reach > 1);
}

/* The updates of two feedforwards differ by that factor less one, times the difference of the two.
 */
double guard_growth(const guard_case *c)
{
    const phasor after = phasor_minus(c->apart, phasor_minus(c->with_anchor, c->with_suspect));
    return phasor_size(after) / phasor_size(c->apart);
}

/* What the suspect's answer has beyond the anchor's; or 0, if that does not put the blame on
 * learning. With wind-up it is all of it, unless the suspect does better than the anchor. */
static double evidence(const guard_case *c)
{
    const double answer = phasor_size(c->with_suspect);
    if (c->cause == CAUSE_WIND_UP) {
        return phasor_size(c->with_anchor) < (1 + ALIKE) * answer ? answer : 0;
    }
    const double beyond = answer - phasor_size(c->with_anchor);
    return beyond > ALIKE * answer && !(guard_growth(c) < CURED) ? beyond : 0;
}

static bool blames_learning(const guard_case *c)
{
    return evidence(c) > SIGNIFICANT * c->scatter;
}

/* Whichever of the two is kept must be the anchor afterwards, so it becomes that if it just ran. */
static guard_verdict stop(const hearing *h)
{
    guard_memory *g = h->g;
    const guard_case *c = &g->suspicion;
    const bool kept_ran = g->stage == GUARD_GOING_BACK ? !c->beats_anchor : c->beats_anchor;
    if (c->beats_anchor) {
        g->best = c->trial;
        g->best_rms = c->rms;
    }
    g->alarm = h->trial;
    g->stage = GUARD_LEARNING;
    return (guard_verdict){.move = GUARD_RETREAT, .anchors = kept_ran};
}

/* One of the two has run again, and its answer was c->scatter from its first. Noise would fall that
 * near with odds of about the scatter over the evidence. They take turns until it is certain. */
static guard_verdict weigh(const hearing *h)
{
    guard_memory *g = h->g;
    guard_case *c = &g->suspicion;
    if (!blames_learning(c)) {
        return accept_change(h);
    }
    c->odds *= c->scatter / evidence(c);
    if (c->odds < CERTAIN) {
        return stop(h);
    }
    return enter(g, g->stage == GUARD_RETURNING ? GUARD_GOING_BACK : GUARD_RETURNING);
}

/* Whether the answer has grown in its own direction, as under a drift that nothing follows. */
static bool carries_on(phasor first, phasor second)
{
    const double growth = phasor_size(second) / phasor_size(first);
    const phasor grown = {growth * first.real, growth * first.imaginary};
    return growth > 1 + UNLIKE &&
           phasor_size(phasor_minus(second, grown)) < ALIKE * phasor_size(second);
}

static bool is_alike(const hearing *h, double share)
{
    const phasor first = h->g->suspicion.with_suspect;
    return phasor_size(phasor_minus(h->seen.spectrum.watched, first)) <= share * phasor_size(first);
}

/* What keeps coming with the same answer, though never twice in a row, is the machine's. */
static guard_verdict judge_learning(const hearing *h)
{
    const sign s = suspect(h, SUSPECT);
    if (s.cause == CAUSE_NONE) {
        return learn(h, false, FOUND_NOTHING);
    }
    const bool recurs = h->trial < h->g->suspicion.trial + LEVEL_WINDOW && is_alike(h, ALIKE);
    h->g->passes = recurs ? h->g->passes : 0;
    if (h->g->passes >= MOST_PASSES && !suspicion_is_strong(&h->g->history, &h->seen)) {
        return accept_change(h);
    }
    open_case(h, s, 0);
    const bool second = on_notice(h->g, h->trial) && !ran_with_anchor(h);
    return enter(h->g, second ? GUARD_GOING_BACK : GUARD_REPEATING);
}

/* The suspect has given its answer again. What has come again counts as recent from now on. */
static guard_verdict judge_alike(const hearing *h)
{
    guard_memory *g = h->g;
    if (g->stage == GUARD_RETURNING) {
        return weigh(h);
    }
    if (ran_with_anchor(h)) {
        return accept_change(h);
    }
    levels_keep_usual(&g->history);
    if (!is_far_worse(h)) {
        levels_add(&g->history, h->seen.levels);
    }
    return enter(g, GUARD_GOING_BACK);
}

/* True if a test's trial must run again before it is believed, since it is far worse. */
static bool doubts(guard_case *c, bool far_worse)
{
    c->doubted = far_worse && !c->doubted;
    return c->doubted;
}

/* The suspect has run again, straight away or after the anchor. */
static guard_verdict judge_suspect(const hearing *h)
{
    guard_memory *g = h->g;
    guard_case *c = &g->suspicion;
    const phasor answer = h->seen.spectrum.watched;
    const sign s = suspect(h, AGAIN);
    const bool alike =
        is_alike(h, UNLIKE) && (s.cause != CAUSE_NONE || g->stage == GUARD_RETURNING);
    const bool drifts =
        carries_on(c->with_suspect, answer) && !suspicion_is_strong(&g->history, &h->seen);
    const bool far_worse = !alike && !drifts && is_far_worse(h);
    if (doubts(c, far_worse)) {
        return enter(g, g->stage);
    }
    c->scatter = phasor_size(phasor_minus(answer, c->with_suspect));
    if (alike) {
        return judge_alike(h);
    }
    if (s.cause == CAUSE_NONE) {
        return let_pass(h);
    }
    const bool another = far_worse || (c->cause == CAUSE_JUMP && c->reruns == 0 && !drifts);
    if (!another || c->reruns == MOST_RERUNS) {
        return accept_change(h);
    }
    open_case(h, s, c->reruns + 1);
    return enter(g, GUARD_REPEATING);
}

/* A law that filters or forgets may settle at a larger error than it began with. Its updates then
 * shrink on the way, so the anchor's is large, and larger than the suspect's. */
static bool settles_higher(const hearing *h)
{
    static const double LARGE = 0.01;
    const guard_case *c = &h->g->suspicion;
    return c->level < LEVEL_UPDATE && h->seen.levels[LEVEL_UPDATE] > fmax(GROWN * c->update, LARGE);
}

static guard_verdict judge_anchor(const hearing *h)
{
    guard_memory *g = h->g;
    guard_case *c = &g->suspicion;
    const bool overran = c->cause == CAUSE_OVERRUN;
    const bool far_worse = overran ? suspect(h, SUSPECT).cause == CAUSE_JUMP : is_far_worse(h);
    if (doubts(c, far_worse)) {
        return enter(g, GUARD_GOING_BACK);
    }
    if (far_worse) {
        return accept_change(h);
    }
    if (c->weighed) {
        c->scatter = phasor_size(phasor_minus(h->seen.spectrum.watched, c->with_anchor));
        return weigh(h);
    }
    c->with_anchor = h->seen.spectrum.watched;
    if (!overran && (!blames_learning(c) || settles_higher(h))) {
        return accept_change(h);
    }
    if (!on_notice(g, c->trial)) {
        return blame_once(h);
    }
    c->weighed = true;
    return overran ? stop(h) : enter(g, GUARD_RETURNING);
}

guard_verdict guard_judge(guard_memory *g, const band_meter *meter, uint64_t trial,
                          guard_tables tables)
{
    hearing h = {.g = g, .plan = meter->plan, .trial = trial, .tables = tables};
    const bool noted_by_older_guard = g->errors[0] == 0;
    if (g->alarm != 0) {
        return (guard_verdict){.move = GUARD_RETREAT};
    }
    if (!h.plan->guard.on || noted_by_older_guard) {
        return adopt(&h, 1, g->better);
    }
    if (g->history.count == 0 || g->stage == GUARD_GOING_BACK) {
        h.tables.anchor = tables.ran;
    }
    h.seen = observe_update(meter, g->errors, h.tables, g->suspicion.line);
    return g->stage == GUARD_LEARNING     ? judge_learning(&h)
           : g->stage == GUARD_GOING_BACK ? judge_anchor(&h)
                                          : judge_suspect(&h);
}

/* An overrun has many causes, so the feedforward is suspected only if something else points to it.
 */
guard_verdict guard_note_overruns(guard_memory *g, const plan *p, uint64_t number,
                                  uint64_t overruns)
{
    const bool pointed_to = g->stage == GUARD_LEARNING
                                ? g->rising || on_notice(g, number)
                                : g->stage != GUARD_GOING_BACK && g->history.count > 0;
    if (!p->guard.on || g->alarm != 0 || !pointed_to || overruns < GUARD_OVERRUNS) {
        return (guard_verdict){.move = GUARD_ADOPT};
    }
    g->suspicion = (guard_case){.cause = CAUSE_OVERRUN, .trial = number};
    return enter(g, GUARD_GOING_BACK);
}

void guard_carry_out(guard_verdict verdict, const double *ran, double *theta, double *aside,
                     size_t n)
{
    for (size_t i = 0; i < n; i++) {
        const double before = ran[i];
        const double anchor = verdict.anchors ? before : aside[i];
        if (verdict.move != GUARD_ADOPT) {
            theta[i] = verdict.move == GUARD_HOLD || verdict.move == GUARD_REPEAT ? before : anchor;
        } else if (verdict.share < 1) {
            theta[i] = before + verdict.share * (theta[i] - before);
        }
        aside[i] = verdict.move == GUARD_EXCHANGE ? before : anchor;
    }
}

void guard_restart(guard_memory *g)
{
    *g = (guard_memory){.best = g->best,
                        .best_rms = g->best_rms,
                        .opening = g->opening,
                        .first_use = g->first_use,
                        .earlier_use = g->first_use,
                        .use = g->first_use};
}
