#include "cli.h"

static int fit(const arguments *args)
{
    eilc_problem *problem = NULL;
    eilc_design *design = NULL;
    const char *folder = option_text(args, "--out");
    const char *text = NULL;
    int status = load_design(args, &problem, &design);
    if (status == EXIT_DONE) {
        eilc_error error;
        status = exit_status(eilc_design_fit(design, folder, &text, &error), &error);
    }
    if (status == EXIT_DONE) {
        fputs(text, stdout);
        fflush(stdout);
        if (folder != NULL) {
            say("the plots are in %s/fit.html", folder);
        } else {
            say("add --out DIR to see the model drawn over the data");
        }
    }
    eilc_design_free(design);
    eilc_problem_free(problem);
    return status;
}

const command fit_command = {
    .name = "fit",
    .operand = "PROBLEM",
    .purpose = "show the model that is fitted to a measured response",
    .description =
        "For a plant that is given as frf or impulse. Prints how well the model fits, and in "
        "which\n"
        "band the problem's law converges on the data, as comments. Then comes the model, as a\n"
        "plant section to paste into a problem file.\n",
    .example = "  eilc fit axis.yaml --out results > model.yaml\n",
    .options =
        {
            OPTION_SET,
            {"--out", "DIR", "write fit.html there, with the model drawn over the data", false},
        },
    .run = fit,
};
