#include "law/guard.h"

#include "law/feedforward.h"

#include <math.h>
#include <string.h>

/* Multiples of a level: a trial within the first is sound, one past the last is suspect, and a
 * suspicion has come again if it is past the middle one. */
static const double SOUND = 1.5, AGAIN = 2, SUSPECT = 3;

/* An error has fallen, and the feedforward has doubled. No update is let go further than that. */
static const double FALL = 0.1, DOUBLE = 2;

/* Two phasors that differ by less than the first share are alike, and by more than the second are
 * unlike. */
static const double ALIKE = 0.2, UNLIKE = 0.5;

/* Learning is stopped once noise would have given the tests' answers with no more than this chance.
 */
static const double CERTAIN = 1e-4;

/* Levels below this are rounding, and an error below this share of another output's is ignored. */
static const double NEGLIGIBLE = 1e-9, QUIET = 0.01;

/* Outputs that differ by less than this share of the reference differ by rounding alone. */
static const double ROUNDING = 1e-15;

/* The share of a range that the loop may creep up to. */
static const double NEARLY_FULL = 0.9;

/* The cloud is told which trial is best. Were that decided at an exact tie, a change too small for
 * the checksum could tip it, and so tell of the key. A new best must win by a random share of this.
 */
static const double BLUR = 1e-3;

/* ---- A finished trial ---- */

static void measure_errors(const plan *p, const double *output, double *levels)
{
    const shape *s = &p->shape;
    double largest = 0;
    memset(levels, 0, CHANNEL_GROUPS * sizeof *levels);
    for (size_t i = 0; i < s->outputs; i++) {
        double sum = 0;
        for (size_t at = i; at < s->samples * s->outputs; at += s->outputs) {
            const double error = p->reference.v[at] - output[at];
            sum += error * error;
        }
        double *level = &levels[i % CHANNEL_GROUPS];
        *level = hypot(*level, sqrt(sum / (double)s->samples) / p->error_range.v[i]);
        largest = fmax(largest, *level);
    }
    for (size_t i = 0; i < CHANNEL_GROUPS; i++) {
        levels[i] =
            fmax(levels[i], i < s->outputs ? fmax(QUIET * largest, NEGLIGIBLE) : NEGLIGIBLE);
    }
}

void guard_note_trial(guard_memory *g, const plan *p, guard_trial trial)
{
    const mat r = p->reference;
    const bool first = g->rms == 0;
    g->rms = vector_rms_difference(r.v, trial.output, r.rows * r.cols);
    measure_errors(p, trial.output, g->errors);
    g->better = g->alarm == 0 && (first || g->rms < g->best_rms * (1 - BLUR * trial.chance));
    double opening = 0;
    for (size_t i = 0; i < r.cols; i++) {
        opening += trial.output[i];
    }
    g->noiseless =
        !first && fabs(opening - g->opening) <= ROUNDING * vector_peak(r.v, r.rows * r.cols);
    g->opening = opening;
    g->first_use = g->best == 0 ? trial.use : g->first_use;
    g->earlier_use = g->best == 0 ? trial.use : g->use;
    g->use = trial.use;
    g->feedforward_use = trial.feedforward_use;
}

uint64_t guard_trial_to_keep(const guard_memory *g, uint64_t number)
{
    if (g->stage != GUARD_LEARNING) {
        return g->suspicion.best ? g->suspicion.trial : g->best;
    }
    return g->better ? number : g->best;
}

/* After a first finding, learning goes the same way again. */
bool guard_expects_same_log(const guard_memory *g, uint64_t number)
{
    return g->noiseless && g->alarm == 0 &&
           (g->stage != GUARD_LEARNING || number <= g->blamed_until);
}

/* ---- What an update shows ---- */

typedef struct {
    guard_memory *g;
    const plan *plan;
    uint64_t trial;
    guard_tables tables;
    double ran[MAX_CHANNELS]; /* the peak of each input's feedforward */
    double modelled[MAX_CHANNELS];
    double need[MAX_CHANNELS]; /* the model's or the anchor's, whichever is more */
    bool fell;                 /* the error, since it was marked */
    observation seen;
} hearing;

static double peak_of(const plan *p, const double *table, size_t input)
{
    const shape *s = &p->shape;
    double low = table[input];
    double high = low;
    for (size_t at = input; at < s->samples * s->inputs; at += s->inputs) {
        low = table[at] < low ? table[at] : low;
        high = table[at] > high ? table[at] : high;
    }
    return fmax(fabs(feedforward_clip(p, input, low)), fabs(feedforward_clip(p, input, high)));
}

static double distance_of(const plan *p, guard_tables tables, size_t input)
{
    double most = 0;
    for (size_t at = input; at < p->shape.samples * p->shape.inputs; at += p->shape.inputs) {
        const double distance = fabs(tables.next[at] - tables.anchor[at]);
        most = distance > most ? distance : most;
    }
    return most;
}

/* Slow learning need only add a tenth to what it has gained, unless the machine was far from its
 * model in the very first trial. */
static bool has_fallen(const guard_memory *g)
{
    const double gained = fmax(g->first_rms - g->marked_rms, 0);
    return g->rms < g->marked_rms - FALL * fmin(g->marked_rms, gained);
}

/* What an input's peak is marked in, so that several can share a mark. */
static double unit_of(const plan *p, size_t input)
{
    return p->guard.need.v[input] > 0 ? p->guard.need.v[input] : p->input_range.v[input];
}

/* Where the model needs no input, the feedforward is its own measure. */
static double modelled_need(const hearing *h, size_t input, double next)
{
    const double need = h->plan->guard.need.v[input];
    const double own = h->g->history.count == 0 ? fmax(h->ran[input], next) : h->ran[input];
    return need > 0 ? need : fmax(own, NEGLIGIBLE * h->plan->input_range.v[input]);
}

static void observe(hearing *h, const band_meter *meter)
{
    const plan *p = h->plan;
    const guard_memory *g = h->g;
    observation *o = &h->seen;
    h->fell = has_fallen(g);
    for (size_t i = 0; i < p->shape.inputs; i++) {
        const double next = peak_of(p, h->tables.next, i);
        const double anchor = peak_of(p, h->tables.anchor, i);
        h->ran[i] = peak_of(p, h->tables.ran, i);
        h->modelled[i] = modelled_need(h, i, next);
        h->need[i] = fmax(h->modelled[i], anchor);
        o->reach = fmax(o->reach, next / h->need[i]);
        o->gain = fmax(o->gain, next / fmax(anchor, h->modelled[i] / DOUBLE));
        o->distance = fmax(o->distance, distance_of(p, h->tables, i) / h->need[i]);
        o->doubles |= !h->fell && next > DOUBLE * g->marked[i % CHANNEL_GROUPS] * unit_of(p, i);
    }
    o->spectrum = band_meter_read(meter, h->tables, h->need, g->suspicion.line);
    memcpy(o->levels + LEVEL_ERRORS, g->errors, sizeof g->errors);
    o->levels[LEVEL_UPDATE] = fmax(o->spectrum.update, NEGLIGIBLE);
    for (size_t b = 0; b < BANDS; b++) {
        o->levels[LEVEL_BANDS + b] = fmax(o->spectrum.bands[b].update, NEGLIGIBLE);
    }
}

/* Whether learning has been blamed of late. */
static bool on_notice(const hearing *h)
{
    return h->trial <= h->g->blamed_until;
}

/* A rise that the model itself predicts is allowed for. After a first finding, growth that does not
 * show in the error must go twice as far, so that one which ends by itself is let through. */
static sign suspect(const hearing *h, double factor)
{
    const double allowed = factor * h->plan->guard.rise * h->plan->guard.rise;
    const tolerance limits = {.whole = allowed,
                              .band = on_notice(h) ? DOUBLE * allowed : allowed,
                              .strong = allowed * SOUND / SUSPECT};
    return suspicion_find(&h->g->history, &h->seen, limits);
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

/* The share of the update that keeps each input within twice its need. */
static double bearable_share(const hearing *h)
{
    const shape *s = &h->plan->shape;
    double share = 1;
    for (size_t at = 0; h->seen.reach > DOUBLE && at < s->samples * s->inputs; at++) {
        const size_t i = at % s->inputs;
        const double most = DOUBLE * fmax(h->need[i], h->ran[i]);
        const double from = h->tables.ran[at];
        const double to = h->tables.next[at];
        if (fabs(feedforward_clip(h->plan, i, to)) > most) {
            share = fmin(share, (copysign(most, to) - from) / (to - from));
        }
    }
    return share;
}

static guard_verdict adopt(const hearing *h, double share, bool anchors)
{
    guard_memory *g = h->g;
    if (anchors) {
        g->best = h->trial;
        g->best_rms = g->rms;
    }
    const bool outside = h->plan->guard.holds && leaves_ranges(g, h->plan, h->tables, share);
    return (guard_verdict){outside ? GUARD_HOLD : GUARD_ADOPT, share, anchors, FOUND_NOTHING};
}

static void mark(const hearing *h)
{
    guard_memory *g = h->g;
    if (g->history.count == 0) {
        g->first_rms = h->seen.reach <= DOUBLE ? g->rms : INFINITY;
    }
    g->marked_rms = g->rms;
    for (size_t group = 0; group < CHANNEL_GROUPS; group++) {
        g->marked[group] = 0;
        for (size_t i = group; i < h->plan->shape.inputs; i += CHANNEL_GROUPS) {
            g->marked[group] =
                fmax(g->marked[group], fmax(h->ran[i], h->modelled[i]) / unit_of(h->plan, i));
        }
    }
}

/* The anchor is the best sound trial. It also makes way for any sound one once it is old, since the
 * machine drifts, and for one that is clearly better. */
static guard_verdict learn(const hearing *h)
{
    guard_memory *g = h->g;
    const bool old = h->trial >= g->best + LEVEL_WINDOW;
    const bool sound = g->history.since == 0 || suspicion_is_absent(&g->history, &h->seen, SOUND);
    const bool anchors = g->history.since == 0 || (sound && (g->better || old)) ||
                         (g->better && g->rms < (1 - FALL) * g->best_rms);
    if (h->fell || g->history.count == 0) {
        mark(h);
    }
    levels_add(&g->history, h->seen.levels);
    g->stage = GUARD_LEARNING;
    g->rising = !sound;
    return adopt(h, bearable_share(h), anchors);
}

static guard_verdict accept_change(const hearing *h)
{
    levels_forget(&h->g->history);
    mark(h);
    guard_verdict verdict = learn(h);
    verdict.finding = FOUND_CHANGE;
    return verdict;
}

/* A level that crept up and did not come again is noisier than it had seemed. */
static guard_verdict let_pass(const hearing *h)
{
    guard_memory *g = h->g;
    if (g->suspicion.cause == CAUSE_GROWTH) {
        g->history.lowest[g->suspicion.level] *= SUSPECT / AGAIN;
    }
    return learn(h);
}

/* The trial ran with the anchor. The second finding has four times as long to come as the first. */
static guard_verdict blame_once(const hearing *h)
{
    guard_memory *g = h->g;
    g->blamed_until = h->trial + 4 * (h->trial - g->best) + LEVEL_WINDOW;
    g->history.since = 0;
    guard_verdict verdict = learn(h);
    verdict.finding = FOUND_LEARNING;
    return verdict;
}

/* ---- Tests ---- */

static guard_verdict enter(guard_memory *g, guard_stage stage)
{
    const bool exchanges = (stage == GUARD_GOING_BACK) != (g->stage == GUARD_GOING_BACK);
    g->stage = stage;
    g->suspicion.doubted = false;
    return (guard_verdict){.move = exchanges ? GUARD_EXCHANGE : GUARD_REPEAT};
}

static guard_verdict run_again(guard_memory *g)
{
    g->suspicion.doubted = true;
    return (guard_verdict){.move = GUARD_REPEAT};
}

static void open_case(const hearing *h, sign s)
{
    guard_memory *g = h->g;
    const band_reading *b = &h->seen.spectrum.bands[s.band];
    g->suspicion = (guard_case){.cause = s.cause,
                                .trial = h->trial,
                                .level = s.level,
                                .rms = g->rms,
                                .update = h->seen.levels[LEVEL_UPDATE],
                                .best = g->better,
                                .chance = 1,
                                .line = b->strongest,
                                .with_suspect = b->its_update,
                                .apart = phasor_minus(b->its_movement, b->its_update)};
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
           h->seen.levels[LEVEL_UPDATE] > SUSPECT * c->update;
}

/* What the suspect's answer has beyond the anchor's; or 0, if that does not put the blame on
 * learning. With wind-up it is all of it, unless the suspect does better than the anchor. */
static double evidence(const guard_case *c)
{
    const double suspect = phasor_size(c->with_suspect);
    if (c->cause == CAUSE_WIND_UP) {
        return phasor_size(c->with_anchor) < (1 + ALIKE) * suspect ? suspect : 0;
    }
    const double beyond = suspect - phasor_size(c->with_anchor);
    return beyond > ALIKE * suspect ? beyond : 0;
}

static bool blames_learning(const guard_case *c)
{
    return evidence(c) > SUSPECT * c->scatter;
}

static guard_verdict stop(const hearing *h, bool keeps_suspect)
{
    guard_memory *g = h->g;
    const bool ran_suspect = g->stage != GUARD_GOING_BACK;
    if (keeps_suspect) {
        g->best = g->suspicion.trial;
        g->best_rms = g->suspicion.rms;
    }
    g->alarm = h->trial;
    g->stage = GUARD_LEARNING;
    return (guard_verdict){.move = GUARD_RETREAT, .anchors = keeps_suspect == ran_suspect};
}

/* One of the two has run again, and its answer was c->scatter from its first. Noise would fall that
 * near with a chance of about the scatter over the evidence. They take turns until it is certain.
 */
static guard_verdict weigh(const hearing *h)
{
    guard_memory *g = h->g;
    guard_case *c = &g->suspicion;
    if (!blames_learning(c)) {
        return accept_change(h);
    }
    c->chance *= c->scatter / evidence(c);
    if (c->chance < CERTAIN) {
        return stop(h, c->best);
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

static guard_verdict judge_learning(const hearing *h)
{
    const sign s = suspect(h, SUSPECT);
    if (s.cause == CAUSE_NONE) {
        return learn(h);
    }
    open_case(h, s);
    return enter(h->g, on_notice(h) && !ran_with_anchor(h) ? GUARD_GOING_BACK : GUARD_REPEATING);
}

/* The suspect has run again, straight away or after the anchor. */
static guard_verdict judge_suspect(const hearing *h)
{
    guard_memory *g = h->g;
    guard_case *c = &g->suspicion;
    const sign s = suspect(h, AGAIN);
    if (s.cause == CAUSE_NONE) {
        return let_pass(h);
    }
    if (carries_on(c->with_suspect, h->seen.spectrum.watched)) {
        return accept_change(h);
    }
    if (is_far_worse(h)) {
        open_case(h, s);
        return enter(g, GUARD_REPEATING);
    }
    c->scatter = phasor_size(phasor_minus(h->seen.spectrum.watched, c->with_suspect));
    const bool unlike = c->scatter > UNLIKE * phasor_size(c->with_suspect);
    if (unlike && c->cause == CAUSE_JUMP && !c->doubted) {
        const bool was_best = c->best;
        open_case(h, s);
        c->best |= was_best;
        g->stage = GUARD_REPEATING;
        return run_again(g);
    }
    if (g->stage == GUARD_RETURNING) {
        return weigh(h);
    }
    return unlike || ran_with_anchor(h) ? accept_change(h) : enter(g, GUARD_GOING_BACK);
}

static guard_verdict judge_anchor(const hearing *h)
{
    guard_memory *g = h->g;
    guard_case *c = &g->suspicion;
    const bool overran = c->cause == CAUSE_OVERRUN;
    const bool worse = overran ? suspect(h, SUSPECT).cause == CAUSE_JUMP : is_far_worse(h);
    if (worse) {
        return c->doubted ? accept_change(h) : run_again(g);
    }
    if (c->chance < 1) {
        c->scatter = phasor_size(phasor_minus(h->seen.spectrum.watched, c->with_anchor));
        return weigh(h);
    }
    c->with_anchor = h->seen.spectrum.watched;
    if (!overran && !blames_learning(c)) {
        return accept_change(h);
    }
    if (c->trial > g->blamed_until) {
        return blame_once(h);
    }
    return overran ? stop(h, false) : enter(g, GUARD_RETURNING);
}

guard_verdict guard_judge(guard_memory *g, const band_meter *meter, uint64_t trial,
                          guard_tables tables)
{
    hearing h = {.g = g, .plan = meter->plan, .trial = trial, .tables = tables};
    if (g->alarm != 0) {
        return (guard_verdict){.move = GUARD_RETREAT};
    }
    if (!h.plan->guard.on || g->errors[0] == 0) {
        return adopt(&h, 1, g->better);
    }
    if (g->history.count == 0 || g->stage == GUARD_GOING_BACK) {
        h.tables.anchor = tables.ran;
    }
    observe(&h, meter);
    return g->stage == GUARD_LEARNING     ? judge_learning(&h)
           : g->stage == GUARD_GOING_BACK ? judge_anchor(&h)
                                          : judge_suspect(&h);
}

guard_verdict guard_note_overruns(guard_memory *g, const plan *p, uint64_t number,
                                  uint64_t overruns)
{
    if (!p->guard.on || g->alarm != 0 || g->stage != GUARD_LEARNING || !g->rising ||
        overruns < GUARD_OVERRUNS) {
        return (guard_verdict){.move = GUARD_ADOPT};
    }
    g->suspicion = (guard_case){.cause = CAUSE_OVERRUN, .trial = number, .chance = 1};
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
                        .first_use = g->first_use,
                        .earlier_use = g->first_use,
                        .use = g->first_use};
}
