#include "base/helpers.h"
#include "report/chart.h"
#include "report/record.h"

#include <inttypes.h>

enum { FINE_CHANNELS = 16 };

typedef struct {
    char text[64];
} caption;

static caption trial_caption(const eilc_trial *trial)
{
    caption c;
    snprintf(c.text, sizeof c.text, "trial %" PRIu64, trial->number);
    return c;
}

static caption channel_caption(const char *name, size_t channel, size_t channels)
{
    caption c;
    if (channels == 1) {
        snprintf(c.text, sizeof c.text, "%s", name);
    } else {
        snprintf(c.text, sizeof c.text, "%s %zu", name, channel + 1);
    }
    return c;
}

static series curve_series(const curve *c, curve_kind kind, const char *label, const char *style)
{
    series s = {.label = label, .style = style, .values = c->mean[kind]};
    if (c->points < c->trials) {
        s.low = c->low[kind];
        s.high = c->high[kind];
    }
    return s;
}

static chart trials_chart(const record *r, const char *title)
{
    return (chart){.title = title,
                   .points = r->curve.points,
                   .stride = 1,
                   .x_title = "trial",
                   .x = r->curve.trial,
                   .whole_x = true,
                   .log_x = r->curve.trials > CURVE_EXACT};
}

/* The page stays under 2 MB however many channels it shows. */
static size_t coarseness(const record *r)
{
    return (r->task->outputs + r->task->inputs) / FINE_CHANNELS;
}

static chart time_chart(const record *r, const char *title, size_t channels)
{
    return (chart){.title = title,
                   .points = r->task->samples,
                   .stride = channels,
                   .x_title = "time (s)",
                   .x_step = r->task->sample_time,
                   .coarse = coarseness(r)};
}

static const double *channel_of(const double *signal, size_t channel)
{
    return signal != NULL ? signal + channel : NULL;
}

static void write_learning(FILE *out, const record *r)
{
    chart c = trials_chart(r, "RMS error");
    c.wide = true;
    c.log_y = true;
    c.series[0] = curve_series(&r->curve, CURVE_RMS, "encrypted", "main");
    c.series[1] = curve_series(&r->curve, CURVE_PLAIN_RMS, "without encryption", "twin");
    c.series[2] = (series){
        .label = "test by the guard", .style = "test", .values = r->curve.tested, .marks = true};
    chart_write(out, &c);
}

static void write_tests(FILE *out, const record *r)
{
    if (r->tests == 0) {
        return;
    }
    fprintf(out, "<p class=\"note\">The guard tested a suspicion in trial%s", plural(r->tests));
    for (size_t i = 0; i < smaller(r->tests, TESTS_LISTED); i++) {
        fprintf(out, "%s %" PRIu64, i == 0 ? "" : ",", r->test_trials[i]);
    }
    if (r->tests > TESTS_LISTED) {
        fprintf(out, " and %" PRIu64 " more", r->tests - TESTS_LISTED);
    }
    fputs(". Such a trial runs with an earlier feedforward, and not with a new one.</p>\n", out);
}

static void write_output(FILE *out, const record *r, size_t i)
{
    size_t outputs = r->task->outputs;
    caption first = trial_caption(&r->first);
    caption last = trial_caption(&r->last);
    const double *reference = r->task->reference + i;
    const double *output = channel_of(r->last.output, i);

    caption title = channel_caption("Output", i, outputs);
    chart c = time_chart(r, title.text, outputs);
    if (r->curve.trials > 1) {
        c.series[0] = (series){
            .label = first.text, .style = "early", .values = channel_of(r->first.output, i)};
    }
    c.series[1] = (series){.label = last.text, .style = "main", .values = output};
    c.series[2] = (series){.label = "reference", .style = "goal", .values = reference};
    chart_write(out, &c);
}

/* Each trial has its own scale, for the last error is often a thousandth of the first. */
static void write_error(FILE *out, const record *r, size_t i, const eilc_trial *trial)
{
    caption title = channel_caption("Error", i, r->task->outputs);
    caption label = trial_caption(trial);
    chart c = time_chart(r, title.text, r->task->outputs);
    c.wide = r->curve.trials == 1;
    if (trial->output != NULL) {
        c.series[0] = (series){.label = label.text,
                               .style = trial == &r->last ? "main" : "early",
                               .values = r->task->reference + i,
                               .minus = trial->output + i};
    }
    chart_write(out, &c);
}

static bool has_relapse(const record *r)
{
    return r->notice != NULL && r->relapse.output != NULL && r->relapse.number != r->last.number;
}

static void write_spectrum(FILE *out, const record *r, size_t i)
{
    size_t outputs = r->task->outputs;
    caption title = channel_caption("Error spectrum", i, outputs);
    chart c = {.title = title.text,
               .points = r->spectrum->bands,
               .stride = 1,
               .x_title = "frequency (Hz)",
               .x = r->spectrum->hertz,
               .coarse = coarseness(r),
               .log_x = true,
               .log_y = true};
    const eilc_trial *trials[CHART_MAX_SERIES] = {r->curve.trials > 1 ? &r->first : NULL,
                                                  has_relapse(r) ? &r->relapse : NULL, &r->last};
    const char *styles[CHART_MAX_SERIES] = {"early", "relapse", "main"};
    caption labels[CHART_MAX_SERIES];
    double amplitudes[CHART_MAX_SERIES][SPECTRUM_BANDS];
    for (size_t n = 0; n < CHART_MAX_SERIES; n++) {
        if (trials[n] != NULL && trials[n]->output != NULL) {
            spectrum_of_error(r->spectrum, r->task->reference + i, trials[n]->output + i, outputs,
                              amplitudes[n]);
            labels[n] = trial_caption(trials[n]);
            c.series[n] =
                (series){.label = labels[n].text, .style = styles[n], .values = amplitudes[n]};
        }
    }
    chart_write(out, &c);
}

static void write_input(FILE *out, const record *r, size_t i)
{
    caption title = channel_caption("Input", i, r->task->inputs);
    chart c = time_chart(r, title.text, r->task->inputs);
    c.wide = r->task->inputs == 1;
    c.series[0] = (series){
        .label = "feedforward, v", .style = "main", .values = channel_of(r->last.feedforward, i)};
    c.series[1] =
        (series){.label = "total, u", .style = "twin", .values = channel_of(r->last.input, i)};
    chart_write(out, &c);
}

static void write_growth(FILE *out, const record *r)
{
    chart c = trials_chart(r, "Size");
    c.wide = true;
    c.series[0] = curve_series(&r->curve, CURVE_FEEDFORWARD, "max |v|", "main");
    c.series[1] = curve_series(&r->curve, CURVE_NULL, "null-space norm", "twin");
    chart_write(out, &c);
}

void figures_write(FILE *out, const record *r)
{
    fputs("<h2>Learning</h2>\n<div class=\"charts\">\n", out);
    write_learning(out, r);
    fputs("</div>\n", out);
    write_tests(out, r);
    if (r->curve.points < r->curve.trials) {
        fprintf(out,
                "<p class=\"note\">After the first %d trials, a line is the mean of neighbouring "
                "trials and its band their range.</p>\n",
                CURVE_EXACT);
    }
    fputs("<h2>Tracking</h2>\n<div class=\"charts\">\n", out);
    for (size_t i = 0; i < r->task->outputs; i++) {
        write_output(out, r, i);
        write_spectrum(out, r, i);
        if (r->curve.trials > 1) {
            write_error(out, r, i, &r->first);
        }
        write_error(out, r, i, &r->last);
    }
    fputs("</div>\n<p class=\"note\">A spectrum is of the error less its mean, in the output's "
          "unit: a sine that lasts the whole trial shows its own amplitude. A peak that rises from "
          "the first trial to the last often marks a vibration mode that the model lacks.</p>\n",
          out);
    if (has_relapse(r)) {
        fprintf(out,
                "<p class=\"note\">The error had grown most in %s, so its spectrum is shown "
                "too.</p>\n",
                trial_caption(&r->relapse).text);
    }
    fprintf(out, "<h2>Input in %s</h2>\n<div class=\"charts\">\n", trial_caption(&r->last).text);
    for (size_t i = 0; i < r->task->inputs; i++) {
        write_input(out, r, i);
    }
    fputs("</div>\n<h2>Feedforward over the trials</h2>\n<div class=\"charts\">\n", out);
    write_growth(out, r);
    fputs("</div>\n", out);
}
