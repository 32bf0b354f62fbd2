#include "client/update/learner.h"

#include "client/update/guard_news.h"

#include <string.h>

static iterate iterate_create(arena *a, const plan *p)
{
    return (iterate){.state = state_create(a, p),
                     .feedforward = mat_zeros(a, p->shape.samples, p->shape.inputs).v};
}

learner learner_create(arena *a, const plan *p, cipher *c)
{
    const size_t guarded = p->guard.on ? p->shape.samples : 0;
    return (learner){.plan = p,
                     .now = iterate_create(a, p),
                     .read = iterate_create(a, p),
                     .format = state_format_of(p),
                     .updater = updater_create(a, p, c),
                     .work = feedforward_work_create(a, p),
                     .meter = p->guard.on ? band_meter_create(a, p) : (band_meter){.plan = p},
                     .ran = mat_zeros(a, guarded, p->shape.inputs).v,
                     .anchor = mat_zeros(a, guarded, p->shape.inputs).v,
                     .change = mat_zeros(a, p->shape.coordinates, 1).v,
                     .opened = arena_alloc(a, p->shape.sealed_bytes, 1)};
}

static void copy_theta(const learner *l, double *out, const double *in)
{
    memcpy(out, in, l->plan->shape.coordinates * sizeof *out);
}

/* A log's entry in the journal is its fingerprint, with its stamp in place of the lowest bits. */
enum { STAMP_BITS = 16, STAMPS = (1 << STAMP_BITS) - 1 };

static uint64_t log_entry(uint64_t log, uint64_t stamp)
{
    return (log >> STAMP_BITS << STAMP_BITS) + 1 + stamp % STAMPS;
}

static bool same_log(uint64_t x, uint64_t y)
{
    return x >> STAMP_BITS == y >> STAMP_BITS;
}

eilc_status learner_write_trial(learner *l, finished_trial trial, uint8_t *body, eilc_error *error)
{
    const plan *p = l->plan;
    const shape *s = &p->shape;
    sealed_state next = l->now.state;
    journal *j = &next.journal;
    j->serial++;
    if (trial.log != 0) {
        j->logs[j->log_count++ % JOURNAL_LOGS] = log_entry(trial.log, trial.stamp);
    }
    TRY(update_write(&l->updater, trial.output, j, body + update_state_bytes(s), error));
    const double v_use = vector_range_use(l->now.feedforward, s->samples, p->input_range);
    guard_note_trial(&j->guard, p,
                     (guard_trial){trial.output, trial.use, v_use, update_chance(&l->updater)});
    next.unwound = l->change;
    memset(next.unwound, 0, s->coordinates * sizeof *next.unwound);
    if (s->client_accumulates) {
        feedforward_unwind(p, trial.clipped, next.unwound);
    }
    return l->format->seal(l->updater.cipher, p, &next, trial.number, body, error);
}

/* `ran` is the Θ of the last trial, and may be the iterate's own. */
static void carry_out(const learner *l, iterate *it, guard_verdict verdict, const double *ran)
{
    sealed_state *s = &it->state;
    it->verdict = verdict;
    guard_carry_out(verdict, ran, s->theta, s->aside, l->plan->shape.coordinates);
    if (verdict.move != GUARD_ADOPT || verdict.share < 1) {
        feedforward_expand(l->plan, s->theta, it->feedforward);
    }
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
    if (p->guard.on) {
        feedforward_expand(p, before, l->ran);
        feedforward_expand(p, s->aside, l->anchor);
    }
    const guard_tables tables = {l->ran, out->feedforward, l->anchor};
    carry_out(l, out, guard_judge(&s->journal.guard, &l->meter, number - 1, tables), before);
}

static eilc_status unseal(learner *l, const uint8_t *sealed, uint64_t trial, eilc_error *error)
{
    l->read.verdict = (guard_verdict){.move = GUARD_ADOPT, .share = 1};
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
    guard_restart(&j->guard);
    return l->format->seal(l->updater.cipher, l->plan, &next, number - 1, body, error);
}

bool learner_note_overruns(learner *l, uint64_t number, uint64_t overruns)
{
    sealed_state *s = &l->now.state;
    const guard_verdict verdict = guard_note_overruns(&s->journal.guard, l->plan, number, overruns);
    if (verdict.move != GUARD_ADOPT) {
        carry_out(l, &l->now, verdict, s->theta);
    }
    return verdict.move != GUARD_ADOPT;
}

void learner_keep_stop(learner *l, uint64_t trial)
{
    sealed_state *s = &l->now.state;
    if (s->journal.guard.alarm == 0) {
        s->journal.guard.alarm = trial;
        carry_out(l, &l->now, (guard_verdict){.move = GUARD_RETREAT}, s->theta);
    }
}

bool learner_is_testing(const learner *l)
{
    return l->now.state.journal.guard.stage != GUARD_LEARNING;
}

/* 0 is the last. */
static uint64_t log_before(const journal *j, size_t age)
{
    return j->logs[(j->log_count + JOURNAL_LOGS - 1 - age) % JOURNAL_LOGS];
}

bool learner_knows_log(const learner *l, uint64_t log, uint64_t stamp, uint64_t number)
{
    const journal *j = &l->now.state.journal;
    const uint64_t repeatable = stamp != 0 ? guard_repeatable_trials(&j->guard, number) : 0;
    for (size_t age = 0; age < JOURNAL_LOGS; age++) {
        if (same_log(log_before(j, age), log)) {
            return log_before(j, age) == log_entry(log, stamp) || age >= repeatable ||
                   (age == 0 && l->now.verdict.move != GUARD_REPEAT);
        }
    }
    return false;
}

void learner_forget_log(learner *l, const iterate *stored)
{
    const uint64_t log = log_before(&stored->state.journal, 0);
    uint64_t *logs = l->now.state.journal.logs;
    for (size_t i = 0; i < JOURNAL_LOGS; i++) {
        logs[i] = same_log(logs[i], log) ? 0 : logs[i];
    }
}

void learner_summarise(const learner *l, client_summary *summary)
{
    guard_news(l->plan, &l->now.state.journal.guard, l->now.verdict, summary);
    const mat readout = l->plan->coefficients;
    for (size_t i = 0; i < readout.rows; i++) {
        summary->coefficients[i] =
            vector_dot(&AT(readout, i, 0), l->now.state.theta, readout.cols - 1) +
            AT(readout, i, readout.cols - 1);
    }
    summary->shown.coefficients = readout.rows > 0 ? summary->coefficients : NULL;
    summary->shown.coefficient_count = readout.rows;
}
