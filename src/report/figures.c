#include "report/chart.h"
#include "report/record.h"

#include <inttypes.h>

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
                   .trials = r->curve.trial,
                   .log_x = r->curve.trials > CURVE_EXACT};
}

static chart time_chart(const record *r, const char *title, size_t channels)
{
    return (chart){.title = title,
                   .points = r->task->samples,
                   .stride = channels,
                   .sample_time = r->task->sample_time};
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
    chart_write(out, &c);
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

    title = channel_caption("Error", i, outputs);
    c = time_chart(r, title.text, outputs);
    if (output != NULL) {
        c.series[0] =
            (series){.label = last.text, .style = "main", .values = reference, .minus = output};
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
    if (r->curve.points < r->curve.trials) {
        fprintf(out,
                "<p class=\"note\">After the first %d trials, a line is the mean of neighbouring "
                "trials and its band their range.</p>\n",
                CURVE_EXACT);
    }
    fputs("<h2>Tracking</h2>\n<div class=\"charts\">\n", out);
    for (size_t i = 0; i < r->task->outputs; i++) {
        write_output(out, r, i);
    }
    fprintf(out, "</div>\n<h2>Input in %s</h2>\n<div class=\"charts\">\n",
            trial_caption(&r->last).text);
    for (size_t i = 0; i < r->task->inputs; i++) {
        write_input(out, r, i);
    }
    fputs("</div>\n<h2>Feedforward over the trials</h2>\n<div class=\"charts\">\n", out);
    write_growth(out, r);
    fputs("</div>\n", out);
}
