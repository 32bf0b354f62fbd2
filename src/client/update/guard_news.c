#include "client/update/guard_news.h"

#include "base/constants.h"

#include <inttypes.h>
#include <math.h>

/* " of input 2", where there are several. */
static eilc_error input_text(const plan *p, const guard_case *c)
{
    eilc_error text = {""};
    if (p->shape.inputs > 1) {
        error_write(&text, " of input %" PRIu64, c->line.input + 1);
    }
    return text;
}

static double hertz_of(const plan *p, const guard_case *c)
{
    return line_frequency(p, c->line) / p->sample_time;
}

/* The factor by which each trial multiplies the watched line. The updates of two feedforwards
 * differ by that factor less one, times the difference of the two. */
static double growth_of(const guard_case *c)
{
    const phasor after = phasor_minus(c->apart, phasor_minus(c->with_anchor, c->with_suspect));
    const double growth = phasor_size(after) / phasor_size(c->apart);
    return isfinite(growth) ? fmax(growth, 1) : 1;
}

/* The corner, in Hz, at which the Q-filter would leave a small share of that line's growth. The
 * share is small because the growth begins below the frequency at which it is fastest. 0 if the
 * trial is too short to have such frequencies. */
static double lowpass_for(const plan *p, const guard_case *c)
{
    static const double SHARE_LEFT = 1.0 / 16;
    const double at = tan(PI * fmin(line_frequency(p, c->line), 0.45));
    const double damping_now = p->lowpass > 0 ? 1 + pow(at / tan(PI * p->lowpass), 4) : 1;
    const double damping = damping_now * growth_of(c) / SHARE_LEFT;
    const double corner = atan(at / pow(damping - 1, 0.25)) / PI;
    return corner * (double)p->shape.samples >= 1 ? corner / p->sample_time : 0;
}

static eilc_error cause_of_stop(const plan *p, const guard_case *c)
{
    eilc_error text;
    if (c->cause == CAUSE_WIND_UP) {
        error_write(&text,
                    "the feedforward%s was growing and the machine did not answer: the drive seems "
                    "to clip, or a sensor is stuck, or the machine needs far more than its model",
                    input_text(p, c).message);
    } else if (c->cause == CAUSE_OVERRUN) {
        error_write(&text, "it was diverging: its feedforward took a signal out of its range");
    } else if (c->cause == CAUSE_NONE) {
        error_write(&text, "it was diverging");
    } else {
        error_write(
            &text,
            "it was diverging: the feedforward%s grew at %.3g Hz, where the machine differs "
            "from its model more than this law bears",
            input_text(p, c).message, hertz_of(p, c));
    }
    return text;
}

static eilc_error cure_of_stop(const plan *p, const guard_case *c)
{
    static const char others[] =
        "a better model or a slower law (a larger relative_weight or weight, or a smaller step)";
    const double lowpass =
        c->cause == CAUSE_JUMP || c->cause == CAUSE_GROWTH ? lowpass_for(p, c) : 0;
    eilc_error text;
    if (c->cause == CAUSE_WIND_UP) {
        error_write(&text, "the drive's limits as machine.limits, or a slower move");
    } else if (lowpass > 0) {
        error_write(&text, "learning.lowpass: %.3g, %s", lowpass, others);
    } else {
        error_write(&text, "a%s learning.lowpass, %s", p->lowpass > 0 ? " lower" : "", others);
    }
    return text;
}

static eilc_error reason_for_test(const plan *p, const guard_memory *g)
{
    const guard_case *c = &g->suspicion;
    eilc_error text;
    if (c->cause == CAUSE_OVERRUN) {
        error_write(&text, "has left its ranges twice");
    } else if (c->cause == CAUSE_WIND_UP) {
        error_write(&text, "asks for twice the feedforward that last cut the error");
    } else if (g->history.count == 0) {
        error_write(&text, "asks for more than twice the feedforward that the model needs");
    } else if (c->level < LEVEL_UPDATE) {
        error_write(&text, "has a far larger error than usual, of %.3g RMS", c->rms);
    } else {
        error_write(&text, "asks for a far larger update than usual, most of all at %.3g Hz",
                    hertz_of(p, c));
    }
    return text;
}

static void say_test(const plan *p, const guard_memory *g, client_summary *summary)
{
    const guard_case *c = &g->suspicion;
    const bool back = g->stage == GUARD_GOING_BACK;
    summary_testing(summary,
                    "trial %" PRIu64 " %s, and has taught nothing. The next trial is a test: it "
                    "runs with the feedforward of trial %" PRIu64 ", to see whether %s",
                    c->trial, reason_for_test(p, g).message, back ? g->best : c->trial,
                    !back ? "that comes again"
                    : c->cause == CAUSE_OVERRUN
                        ? "learning is to blame; a drive that takes a table needs that one, which "
                          "'eilc history KEY --feedforward' prints"
                        : "learning is to blame");
}

static void say_finding(const guard_memory *g, guard_finding finding, client_summary *summary)
{
    if (finding == FOUND_CHANGE) {
        summary_testing(
            summary,
            "what trial %" PRIu64 " showed has come again, and learning is not its "
            "cause: the machine, its load or its sensor has changed, or is far from the "
            "model. Learning goes on; if the logs were wrong, use 'eilc rollback'",
            g->suspicion.trial);
    } else if (finding == FOUND_LEARNING) {
        summary_testing(summary,
                        "learning caused what trial %" PRIu64
                        " showed. It goes on from the earlier "
                        "feedforward, and is stopped if it does the same again",
                        g->suspicion.trial);
    }
}

void guard_news(const plan *p, const guard_memory *g, guard_verdict verdict,
                client_summary *summary)
{
    summary->shown.guard_trial = g->alarm;
    summary->shown.guard_best = g->alarm != 0 ? g->best : 0;
    summary->shown.notice = summary->shown.testing = NULL;
    if (g->alarm != 0) {
        summary_notice(summary,
                       "the guard stopped learning after trial %" PRIu64
                       ", because %s. The machine goes on with the feedforward of trial %" PRIu64
                       ", whose RMS error was %.3g. Set up again with %s; 'eilc rollback' lets "
                       "this job learn again",
                       g->alarm, cause_of_stop(p, &g->suspicion).message, g->best, g->best_rms,
                       cure_of_stop(p, &g->suspicion).message);
    } else if (g->stage != GUARD_LEARNING) {
        say_test(p, g, summary);
    } else if (verdict.move == GUARD_HOLD) {
        summary_notice(
            summary,
            "the learned feedforward would take the input out of its range, so it was not "
            "adopted, and the machine goes on with the last one. A wider range needs a new "
            "set-up: raise machine.ranges.input, and take the learning along by saving "
            "'eilc history --feedforward' as learning.initial");
    }
    say_finding(g, verdict.finding, summary);
}
