/* eilc_design_fit(), and fit.html. */
#include "report/html.h"
#include "report/output.h"
#include "setup/fit_charts.h"
#include "setup/fit_text.h"
#include "signals/number.h"

#include <string.h>

typedef struct {
    const eilc_design *design;
    bool drawn;
    const char *account, *yaml;
    charts plots;
} showing;

static void prepare(arena *a, void *context)
{
    showing *s = context;
    s->account = fit_account(a, s->design);
    s->yaml = fit_yaml(a, s->design->problem, s->account);
    s->plots = s->drawn ? fit_charts(a, s->design) : (charts){0};
}

static void keep_text(arena *a, void *context)
{
    showing *s = context;
    s->yaml = arena_printf(a, "%s", s->yaml);
}

static void write_page(FILE *out, const void *content)
{
    const showing *s = content;
    const char *name = s->design->problem->name;
    html_begin(out, name);
    fputs("<h1>", out);
    html_text(out, name, strlen(name));
    fprintf(out,
            "</h1>\n<p class=\"note\">A model that eilc %s fitted to a measured response.</p>\n",
            EILC_VERSION_TEXT);
    html_topics(out, s->account);
    fputs("<h2>The model over the data</h2>\n<div class=\"charts\">\n", out);
    for (size_t i = 0; i < s->plots.count; i++) {
        chart_write(out, &s->plots.each[i]);
    }
    fputs("</div>\n", out);
    html_end(out);
}

static eilc_status show(arena *scratch, showing *s, const char *folder, eilc_error *error)
{
    TRY(arena_try_in_c_locale(scratch, prepare, s, error));
    if (folder != NULL) {
        output_folder output;
        TRY(output_open(&output, folder, error));
        TRY(output_replace(&output, "fit.html", write_page, s, error));
    }
    return arena_try(s->design->memory, keep_text, s, error);
}

eilc_status eilc_design_fit(eilc_design *design, const char *folder, const char **text,
                            eilc_error *error)
{
    *text = NULL;
    if (design->problem->measured == NULL) {
        return FAIL(error, EILC_INVALID,
                    "%s: plant is no measured response, so there is nothing to fit; give it as "
                    "plant.frf or plant.impulse",
                    design->problem->name);
    }
    arena *scratch = arena_create();
    showing s = {.design = design, .drawn = folder != NULL};
    const eilc_status status = show(scratch, &s, folder, error);
    arena_free(scratch);
    *text = status == EILC_OK ? s.yaml : NULL;
    return status;
}
