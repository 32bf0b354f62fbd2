/* report.html */
#include "base/helpers.h"
#include "report/html.h"
#include "report/record.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static void write_banner(FILE *out, const char *notice)
{
    if (notice != NULL) {
        fputs("<p class=\"banner\" role=\"alert\"><b>Learning did not go as planned:</b>", out);
        html_text(out, notice, strlen(notice));
        fputs("</p>\n", out);
    }
}

static void write_head(FILE *out, const record *r)
{
    html_begin(out, r->title);
    write_banner(out, r->notice);
    fputs("<h1>", out);
    html_text(out, r->title, strlen(r->title));
    const eilc_task *task = r->task;
    fprintf(out,
            "</h1>\n<p class=\"note\">Encrypted iterative learning control by eilc "
            "%s: %" PRIu64 " trial%s of %zu samples at %g s, with %zu input%s and %zu output%s."
            "</p>\n",
            EILC_VERSION_TEXT, r->curve.trials, plural(r->curve.trials), task->samples,
            task->sample_time, task->inputs, plural(task->inputs), task->outputs,
            plural(task->outputs));
}

/* Three digits, but 1234 rather than 1.23e+03. */
static void write_number(FILE *out, double value)
{
    fprintf(out, value >= 999.5 && value < 1e7 ? "%.0f" : "%.3g", value);
}

static void write_tile(FILE *out, double value, const char *unit, const char *label)
{
    if (!isnan(value)) {
        fputs("<div><b>", out);
        write_number(out, value);
        fprintf(out, "%s</b>%s</div>\n", unit, label);
    }
}

static void write_tiles(FILE *out, const record *r)
{
    fputs("<div class=\"tiles\">\n", out);
    if (r->curve.trials > 1) {
        write_tile(out, r->first.rms_error, "", "RMS error, first trial");
    }
    write_tile(out, r->last.rms_error, "", "RMS error, last trial");
    if (r->summary != NULL) {
        write_tile(out, r->summary->deviation, "", "deviation from plaintext");
        write_tile(out, r->summary->step_median_us, " µs", "median step");
        write_tile(out, r->summary->update_mean_ms, " ms", "mean update");
    }
    fputs("</div>\n", out);
}

typedef struct {
    const char *label;
    double value;
} timing;

/* `parts` ends with a NULL label. */
static void write_timing_row(FILE *out, const char *topic, const char *unit, const timing *parts)
{
    fprintf(out, "<tr><th>%s</th><td>", topic);
    for (const char *separator = ""; parts->label != NULL; parts++) {
        if (!isnan(parts->value)) {
            fprintf(out, "%s%s ", separator, parts->label);
            write_number(out, parts->value);
            fprintf(out, "&nbsp;%s", unit);
            separator = ", ";
        }
    }
    fputs("</td></tr>\n", out);
}

static void write_timings(FILE *out, const eilc_summary *s)
{
    fputs("<h2>Timings</h2>\n<table>\n", out);
    write_timing_row(out, "Step", "µs",
                     (const timing[]){{"median", s->step_median_us},
                                      {"99th percentile", s->step_p99_us},
                                      {"longest", s->step_max_us},
                                      {0}});
    write_timing_row(out, "Update", "ms",
                     (const timing[]){{"mean", s->update_mean_ms},
                                      {"standard deviation", s->update_std_ms},
                                      {"shortest", s->update_min_ms},
                                      {"longest", s->update_max_ms},
                                      {0}});
    write_timing_row(out, "In all", "s",
                     (const timing[]){{"set-up", s->setup_seconds},
                                      {"steps", s->steps_seconds},
                                      {"learning in the cloud", s->cloud_learning_seconds},
                                      {"learning at the client", s->plant_learning_seconds},
                                      {"other", s->other_seconds},
                                      {0}});
    if (s->backend != NULL) {
        fputs("<tr><th>Back end</th><td>", out);
        html_text(out, s->backend, strlen(s->backend));
        fputs("</td></tr>\n", out);
    }
    fputs("</table>\n", out);
}

void page_write(FILE *out, const void *content)
{
    const record *r = content;
    write_head(out, r);
    if (r->curve.trials > 0) {
        write_tiles(out, r);
        figures_write(out, r);
    }
    if (r->task->certificate != NULL) {
        fputs("<h2>Certificate</h2>\n", out);
        html_topics(out, r->task->certificate);
    }
    if (r->summary != NULL && r->curve.trials > 0) {
        write_timings(out, r->summary);
    }
    html_end(out);
}
