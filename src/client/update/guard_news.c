#include "client/update/guard_news.h"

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

/* The corner, in Hz, at which the Q-filter would leave a small share of the growth, were it as fast
 * at its onset. The share is small because slower growth begins lower still. 0 if the trial is too
 * short to have such frequencies. */
static double lowpass_for(const plan *p, const guard_case *c)
{
    static const double SHARE_LEFT = 1.0 / 16;
    const double onset = line_frequency(p, (spectral_line){c->line.input, c->onset});
    const double growth = isfinite(guard_growth(c)) ? fmax(guard_growth(c), 1) : 1;
    const double damping_now = p->lowpass > 0 ? 1 + pow(onset / p->lowpass, 4) : 1;
    const double corner = onset / pow(damping_now * growth / SHARE_LEFT - 1, 0.25);
    const double lowest = 1 / (double)p->shape.samples;
    return line_frequency(p, c->line) >= 2 * lowest ? fmax(corner, lowest) / p->sample_time : 0;
}

/* A feedforward that doubles may also do so because it diverges. */
static bool is_unanswered(const guard_case *c)
{
    static const double GROWS = 1.1;
    return c->cause == CAUSE_WIND_UP &&
           !(guard_growth(c) > GROWS &&
             phasor_size(c->with_suspect) > GROWS * phasor_size(c->with_anchor));
}

static eilc_error cause_of_stop(const plan *p, const guard_case *c)
{
    eilc_error text;
    if (is_unanswered(c)) {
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
    static const char others[] = "a better model, or a slower law";
    const bool measured = c->cause != CAUSE_NONE && c->cause != CAUSE_OVERRUN;
    const double lowpass = measured ? lowpass_for(p, c) : 0;
    eilc_error text;
    if (is_unanswered(c)) {
        error_write(&text,
                    "the drive's limits as machine.limits, a slower move, or a better model");
    } else if (lowpass > 0) {
        error_write(&text, "learning.lowpass: %.3g, %s", lowpass, others);
    } else if (measured) {
        error_write(&text, "%s, since no low-pass filter helps at so low a frequency", others);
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
        error_write(&text, "would double the feedforward, while the error has hardly fallen");
    } else if (g->history.count == 0) {
        error_write(&text, "asks for more than twice the feedforward that the model needs");
    } else if (c->level >= LEVEL_UPDATE) {
        error_write(&text, "asks for a far larger update%s than before, most of all at %.3g Hz",
                    input_text(p, c).message, hertz_of(p, c));
    } else if (p->shape.outputs > 1 && p->shape.outputs == observed_groups(p)) {
        error_write(&text, "has a far larger error than before in output %" PRIu64, c->level + 1);
    } else {
        error_write(&text, "has a far larger error than before, of %.3g RMS", c->rms);
    }
    return text;
}

static void say_test(const plan *p, const guard_memory *g, client_summary *summary)
{
    const guard_case *c = &g->suspicion;
    const eilc_error reason = reason_for_test(p, g);
    if (g->stage == GUARD_GOING_BACK) {
        summary_testing(summary,
                        "trial %" PRIu64 " %s%s. The next trial is a test, to see whether learning "
                        "is to blame: it runs with the feedforward of trial %" PRIu64
                        ", whose RMS error was %.3g",
                        c->trial, reason.message, c->scatter > 0 ? ", and that has come again" : "",
                        g->best, g->best_rms);
    } else {
        summary_testing(summary,
                        "trial %" PRIu64 " %s%s. The next trial is a test, to see whether that "
                        "comes again: it runs with the feedforward of trial %" PRIu64,
                        c->trial, reason.message,
                        c->weighed ? ", and that went with the earlier feedforward"
                                   : ", so it has taught nothing",
                        c->trial);
    }
}

static void say_finding(const plan *p, const guard_memory *g, guard_finding finding,
                        client_summary *summary)
{
    const guard_case *c = &g->suspicion;
    if (finding == FOUND_PASSING) {
        summary_testing(summary,
                        "the trouble of trial %" PRIu64 " has not come again, so that trial is "
                        "ignored and learning goes on",
                        c->trial);
    } else if (finding == FOUND_CHANGE) {
        summary_testing(summary,
                        "the trouble of trial %" PRIu64 " is real, and learning is not its cause: "
                        "the machine, its load or its sensor has changed, or is far from the "
                        "model. Learning goes on; if the logs were wrong, undo it with 'eilc "
                        "rollback KEY --trial %" PRIu64 "'",
                        c->trial, c->trial);
    } else if (finding == FOUND_LEARNING) {
        summary_testing(summary,
                        "learning caused the trouble of trial %" PRIu64 ". It goes on from the "
                        "feedforward of trial %" PRIu64 ", and is stopped if that happens again. "
                        "The cure is then %s",
                        c->trial, g->best, cure_of_stop(p, c).message);
    }
}

void guard_news(const plan *p, const guard_memory *g, guard_verdict verdict,
                client_summary *summary)
{
    summary->shown.guard_trial = g->alarm;
    summary->shown.guard_best = g->alarm != 0 ? g->best : 0;
    summary->shown.notice = summary->shown.testing = NULL;
    if (g->alarm != 0) {
        summary_notice(
            summary,
            "the guard stopped learning after trial %" PRIu64
            ", because %s. The machine goes on with the feedforward of trial %" PRIu64
            ", whose RMS error was %.3g. Set up again with %s; 'eilc rollback KEY --trial N' lets "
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
    say_finding(p, g, verdict.finding, summary);
    if (verdict.doubles_need) {
        summary_warn(summary, "the feedforward has grown to twice what the model needs, or more; "
                              "if the drive clips, set up again with its limits as machine.limits");
    }
}
