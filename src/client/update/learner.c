#include "client/update/learner.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static iterate iterate_create(arena *a, const plan *p)
{
    return (iterate){.state = state_create(a, p),
                     .feedforward = mat_zeros(a, p->shape.samples, p->shape.inputs).v};
}

learner learner_create(arena *a, const plan *p, cipher *c)
{
    return (learner){.plan = p,
                     .now = iterate_create(a, p),
                     .read = iterate_create(a, p),
                     .format = state_format_of(p),
                     .updater = updater_create(a, p, c),
                     .work = feedforward_work_create(a, p),
                     .change = mat_zeros(a, p->shape.coordinates, 1).v,
                     .opened = arena_alloc(a, p->shape.sealed_bytes, 1)};
}

static void copy_theta(const learner *l, double *out, const double *in)
{
    memcpy(out, in, l->plan->shape.coordinates * sizeof *out);
}

/* The largest |v| over its range; NaN if any is. */
static double range_use(const plan *p, const double *v)
{
    return vector_range_use(v, p->shape.samples, p->input_range);
}

eilc_status learner_write_trial(learner *l, finished_trial trial, uint8_t *body, eilc_error *error)
{
    const plan *p = l->plan;
    const shape *s = &p->shape;
    sealed_state next = l->now.state;
    journal *j = &next.journal;
    j->serial++;
    if (trial.log != 0) {
        j->logs[j->log_count++ % JOURNAL_LOGS] = trial.log;
    }
    TRY(update_write(&l->updater, trial.output, j, body + update_state_bytes(s), error));
    const double rms = vector_rms_difference(p->reference.v, trial.output, s->samples * s->outputs);
    const guard_trial seen = {trial.number, rms, trial.use, range_use(p, l->now.feedforward),
                              update_chance(&l->updater)};
    if (guard_note_trial(&j->guard, seen)) {
        next.best = next.theta;
    }
    next.unwound = l->change;
    memset(next.unwound, 0, s->coordinates * sizeof *next.unwound);
    if (s->client_accumulates) {
        feedforward_unwind(p, trial.clipped, next.unwound);
    }
    return l->format->seal(l->updater.cipher, p, &next, trial.number, body, error);
}

/* l->change holds the increment. */
static void apply_update(learner *l, uint64_t number)
{
    const plan *p = l->plan;
    const size_t n = p->shape.coordinates;
    iterate *out = &l->read;
    sealed_state *s = &out->state;
    vector_add_scaled(l->change, 1, s->unwound, n);
    double *before = s->unwound;
    copy_theta(l, before, s->theta);
    if (!p->shape.client_accumulates) {
        memset(s->theta, 0, n * sizeof *s->theta);
    }
    feedforward_advance(&l->work, s->theta, l->change);
    feedforward_expand(p, s->theta, out->feedforward);
    const guard_update update = {.trial = number - 1,
                                 .size =
                                     vector_rms_difference(s->theta, before, n) * sqrt((double)n),
                                 .theta_size = vector_norm(before, n),
                                 .use = range_use(p, out->feedforward)};
    out->verdict = guard_judge(&s->journal.guard, p, update);
    if (out->verdict != GUARD_ADOPT) {
        copy_theta(l, s->theta, out->verdict == GUARD_HOLD ? before : s->best);
        feedforward_expand(p, s->theta, out->feedforward);
    }
}

static eilc_status unseal(learner *l, const uint8_t *sealed, uint64_t trial, eilc_error *error)
{
    l->read.verdict = GUARD_ADOPT;
    return l->format->unseal(l->updater.cipher, l->plan, sealed, trial, l->opened, &l->read.state,
                             error);
}

eilc_status learner_read_state(learner *l, const uint8_t *body, uint64_t number, eilc_error *error)
{
    const sealed_state *s = &l->read.state;
    TRY(unseal(l, body, number - 1, error));
    if (!s->journal.updated) {
        feedforward_expand(l->plan, s->theta, l->read.feedforward);
        return EILC_OK;
    }
    TRY(update_read(&l->updater, &s->journal, body + update_state_bytes(&l->plan->shape), number,
                    l->change, error));
    apply_update(l, number);
    return EILC_OK;
}

void learner_adopt(learner *l)
{
    const iterate old = l->now;
    l->now = l->read;
    l->read = old;
}

eilc_status learner_read_record(learner *l, const uint8_t *body, uint64_t number, double *output,
                                eilc_error *error)
{
    const sealed_state *s = &l->read.state;
    TRY(unseal(l, body, number, error));
    if (!s->journal.updated) {
        return FAIL(error, EILC_BAD_REPLY, "it is not the record of a trial");
    }
    feedforward_expand(l->plan, s->theta, l->read.feedforward);
    return update_read_outputs(&l->updater, &s->journal, body + update_state_bytes(&l->plan->shape),
                               output, error);
}

eilc_status learner_write_rollback(learner *l, const iterate *from, uint64_t number,
                                   uint64_t serial, uint8_t *body, eilc_error *error)
{
    sealed_state next = l->now.state;
    journal *j = &next.journal;
    next.theta = from->state.theta;
    next.unwound = from->state.unwound;
    j->serial = serial;
    j->updated = 0;
    guard_restart(&j->guard, &from->state.journal.guard);
    return l->format->seal(l->updater.cipher, l->plan, &next, number - 1, body, error);
}

bool learner_note_overrun(learner *l, uint64_t number)
{
    sealed_state *s = &l->now.state;
    if (!guard_note_overrun(&s->journal.guard, l->plan, number - 1)) {
        return false;
    }
    l->now.verdict = GUARD_RETREAT;
    copy_theta(l, s->theta, s->best);
    feedforward_expand(l->plan, s->theta, l->now.feedforward);
    return true;
}

bool learner_knows_log(const learner *l, uint64_t log)
{
    bool known = false;
    for (size_t i = 0; i < JOURNAL_LOGS; i++) {
        known = known || l->now.state.journal.logs[i] == log;
    }
    return known;
}

void learner_forget_log(learner *l, const iterate *stored)
{
    const journal *then = &stored->state.journal;
    const uint64_t log = then->logs[(then->log_count + JOURNAL_LOGS - 1) % JOURNAL_LOGS];
    uint64_t *logs = l->now.state.journal.logs;
    for (size_t i = 0; i < JOURNAL_LOGS; i++) {
        logs[i] = logs[i] == log ? 0 : logs[i];
    }
}

void learner_summarise(const learner *l, client_summary *summary)
{
    const guard_memory *g = &l->now.state.journal.guard;
    summary->shown.guard_trial = g->alarm;
    summary->shown.guard_best = g->alarm != 0 ? g->best : 0;
    summary->shown.notice = NULL;
    if (l->now.verdict == GUARD_RETREAT) {
        summary_notice(
            summary,
            "the guard stopped learning after trial %" PRIu64
            ", because it was diverging: the machine differs from its model more than this "
            "law bears. The machine goes on with the feedforward of trial %" PRIu64
            ", whose RMS error was %.3g. Set up again with a better model, %s "
            "learning.lowpass or a slower law (a larger relative_weight or weight, or a "
            "smaller step); 'eilc rollback' lets this job learn again",
            g->alarm, g->best, g->best_rms, l->plan->lowpass > 0 ? "a lower" : "a");
    } else if (l->now.verdict == GUARD_HOLD) {
        summary_notice(
            summary,
            "the learned feedforward would take the input out of its range, so it was not "
            "adopted, and the machine goes on with the last one. A wider range needs a new "
            "set-up: raise machine.ranges.input, and take the learning along by saving "
            "'eilc history --feedforward' as learning.initial");
    }
    const mat readout = l->plan->coefficients;
    for (size_t i = 0; i < readout.rows; i++) {
        summary->coefficients[i] =
            vector_dot(&AT(readout, i, 0), l->now.state.theta, readout.cols - 1) +
            AT(readout, i, readout.cols - 1);
    }
    summary->shown.coefficients = readout.rows > 0 ? summary->coefficients : NULL;
    summary->shown.coefficient_count = readout.rows;
}
