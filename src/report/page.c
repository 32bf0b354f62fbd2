/* report.html: no script, and nothing fetched. */
#include "base/helpers.h"
#include "report/record.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* The colours stay apart for colour-blind readers, and with their dashes in grey print. */
static const char style[] =
    "body{font:15px/1.45 system-ui,sans-serif;color:#1c2430;background:#fff;max-width:900px;"
    "margin:28px auto;padding:0 20px}\n"
    "h1{font-size:24px;margin:0;overflow-wrap:anywhere}\n"
    "h2{font-size:17px;margin:22px 0 8px;padding-bottom:3px;border-bottom:1px solid #d5dae1;"
    "break-after:avoid}\n"
    ".note{color:#566070;font-size:13px;margin:2px 0}\n"
    ".tiles{display:flex;flex-wrap:wrap;gap:10px;margin-top:14px}\n"
    ".tiles div{flex:1 1 auto;border:1px solid #d5dae1;border-radius:6px;padding:8px 12px;"
    "color:#566070;font-size:13px}\n"
    ".tiles b{display:block;font-size:21px;color:#1c2430}\n"
    "figure{display:inline-block;width:48.9%;margin:0 1.1% 6px 0;vertical-align:bottom;"
    "break-inside:avoid}\n"
    "figure.wide{width:100%;margin-right:0}\n"
    ".charts{font-size:0}\n"
    "figure>svg{display:block;width:100%}\n"
    "figcaption{font-size:13px}\n"
    "figcaption svg{overflow:visible}\n"
    "figcaption span{margin-left:10px;color:#566070;white-space:nowrap}\n"
    "text{font-size:12px;fill:#566070;text-anchor:middle}\n"
    "text.y{text-anchor:end}\n"
    ".grid{stroke:#e8ebef}\n"
    ".frame{stroke:#8a93a1;fill:none}\n"
    ".line{fill:none;stroke:currentColor;stroke-width:1.5;stroke-linejoin:round}\n"
    ".band{fill:currentColor;opacity:.2}\n"
    "circle{fill:currentColor}\n"
    ".main{color:#0b6fb8;stroke-width:2.2}\n"
    ".early{color:#e69f00}\n"
    ".relapse{color:#b3261e}\n"
    ".twin{color:#f08a24;stroke-dasharray:6 6}\n"
    "circle.twin{r:1.3px}\n"
    "circle.test{r:5px;fill:none;stroke:#b3261e;stroke-width:1.5}\n"
    ".goal{color:#111;stroke-width:1.2;stroke-dasharray:4 4}\n"
    ".dense{stroke-width:1.2}\n"
    ".banner{margin:0 0 16px;padding:10px 14px;border:1px solid #b3261e;border-left-width:6px;"
    "border-radius:6px;background:#fdf0ef;overflow-wrap:anywhere}\n"
    ".banner b{display:block;font-size:17px;color:#b3261e}\n"
    "table{border-collapse:collapse;width:100%;font-size:14px}\n"
    "tr{break-inside:avoid}\n"
    "th,td{text-align:left;vertical-align:top;padding:3px 14px 3px 0;overflow-wrap:anywhere}\n"
    "th{width:10em;font-weight:600}\n"
    "@media screen and (max-width:640px){figure{width:100%;margin-right:0}}\n"
    "@media print{body{margin:0;padding:0;max-width:none}"
    "figcaption,.note,.tiles div{font-size:11px}.tiles b{font-size:16px}"
    "table{font-size:12px}}\n";

static void write_text(FILE *out, const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (strchr("<>&\"'", text[i]) != NULL) {
            fprintf(out, "&#%d;", text[i]);
        } else {
            fputc(text[i], out);
        }
    }
}

static void write_banner(FILE *out, const char *notice)
{
    if (notice != NULL) {
        fputs("<p class=\"banner\" role=\"alert\"><b>Learning did not go as planned:</b>", out);
        write_text(out, notice, strlen(notice));
        fputs("</p>\n", out);
    }
}

static void write_head(FILE *out, const record *r)
{
    fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
          "<meta http-equiv=\"Content-Security-Policy\" "
          "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n<title>",
          out);
    write_text(out, r->title, strlen(r->title));
    fprintf(out, "</title>\n<style>\n%s</style>\n</head>\n<body>\n", style);
    write_banner(out, r->notice);
    fputs("<h1>", out);
    write_text(out, r->title, strlen(r->title));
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

/* From lines of "Topic: statement". */
static void write_certificate(FILE *out, const char *text)
{
    fputs("<h2>Certificate</h2>\n<table>\n", out);
    while (*text != '\0') {
        size_t length = strcspn(text, "\n");
        size_t topic = strcspn(text, ":\n");
        size_t statement = topic < length ? topic + 1 : 0;
        fputs("<tr><th>", out);
        write_text(out, text, topic < length ? topic : 0);
        fputs("</th><td>", out);
        write_text(out, text + statement, length - statement);
        fputs("</td></tr>\n", out);
        text += length + (text[length] == '\n');
    }
    fputs("</table>\n", out);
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
        write_text(out, s->backend, strlen(s->backend));
        fputs("</td></tr>\n", out);
    }
    fputs("</table>\n", out);
}

void page_write(FILE *out, const record *r)
{
    write_head(out, r);
    if (r->curve.trials > 0) {
        write_tiles(out, r);
        figures_write(out, r);
    }
    if (r->task->certificate != NULL) {
        write_certificate(out, r->task->certificate);
    }
    if (r->summary != NULL && r->curve.trials > 0) {
        write_timings(out, r->summary);
    }
    fputs("</body>\n</html>\n", out);
}
