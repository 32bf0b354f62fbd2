#include "cli.h"

#include "os/file.h"
#include "os/folder.h"

/* The certificate has this topic only where machine.limits is missing. */
static void say_limits(const eilc_certificate *certificate)
{
    static const char topic[] = "\nLimits: ";
    const char *line = strstr(certificate->text, topic);
    if (line != NULL) {
        line += strlen(topic);
        say("%.*s", (int)strcspn(line, "\n"), line);
    }
}

/* A design can take minutes, so this is said first. eilc_setup() still makes sure. */
static bool is_taken(const char *folder, const char *name)
{
    char path[PATH_SIZE];
    if (snprintf(path, sizeof path, "%s/%s", folder, name) >= PATH_SIZE || !file_exists(path)) {
        return false;
    }
    say("%s: already exists; choose another folder, or give --force to replace it and lose what "
        "its key has learned",
        path);
    return true;
}

static int setup(const arguments *args)
{
    eilc_problem *problem = NULL;
    eilc_design *design = NULL;
    const char *folder = option_text(args, "--out");
    const bool overwrite = option_text(args, "--force") != NULL;
    if (!overwrite && (is_taken(folder, "plant.key") || is_taken(folder, "cloud.job"))) {
        return EXIT_BAD_USAGE;
    }
    int status = load_design(args, &problem, &design);
    if (status == EXIT_DONE) {
        status = accept_design(eilc_design_certificate(design));
    }
    if (status == EXIT_DONE) {
        protect_key();
        eilc_error error;
        say_limits(eilc_design_certificate(design));
        progress_start_wait("Encrypting the gains");
        eilc_status made = eilc_setup(design, folder, overwrite, &error);
        progress_finish_wait();
        status = exit_status(made, &error);
    }
    if (status == EXIT_DONE) {
        printf("%s/plant.key  is secret: keep it at the machine, for eilc plant or eilc learn\n"
               "%s/cloud.job  goes to the server's folder, for eilc serve; without a server it "
               "stays here\n",
               folder, folder);
    }
    eilc_design_free(design);
    eilc_problem_free(problem);
    return status;
}

const command setup_command = {
    .name = "setup",
    .operand = "PROBLEM",
    .purpose = "make a key for the machine and a job for the cloud",
    .description = "Designs and certifies the problem, makes a new secret key and encrypts the\n"
                   "gains. Run it on a computer that you trust.\n",
    .example = "  eilc setup examples/paper.yaml --out deployed\n",
    .options =
        {
            OPTION_SET,
            {"--out", "DIR", "write plant.key and cloud.job there", true},
            {"--force", NULL, "replace those files; what the old key learned is lost", false},
        },
    .run = setup,
};
