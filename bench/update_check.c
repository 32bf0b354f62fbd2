/* Prints the share of a trial's learning, client and cloud, that its checksum takes.
 * Usage: bench_update_check PROBLEM... */
#include "client/client.h"
#include "os/clock.h"

#include <stdio.h>

enum { TRIALS = 10 };

/* The check's two halves once more, after each trial has left the caches as it does. */
static eilc_status measure(const char *path, eilc_plant *plant, const eilc_problem *problem,
                           eilc_error *error)
{
    const learner *l = client_learner(plant);
    double checking = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        TRY(eilc_plant_simulate(plant, problem, NULL, error));
        double sums[CHECKSUM_MOST];
        const double started = clock_seconds();
        checksum_expect(&l->plan->update_check, l->updater.encoded, sums);
        (void)checksum_holds(&l->plan->update_check, sums, l->change);
        checking += clock_seconds() - started;
    }
    const eilc_summary *s = eilc_plant_summary(plant);
    const double learning = s->cloud_learning_seconds + s->plant_learning_seconds;
    printf("%s: learning takes %.3g ms, and its check adds %.1f%% to the rest\n", path,
           1e3 * learning / TRIALS, 100 * checking / (learning - checking));
    return EILC_OK;
}

int main(int argc, char **argv)
{
    const char *const settings[] = {"encryption.feedback=local", "learning.trials=10", NULL};
    eilc_status status = EILC_OK;
    eilc_error error;
    for (int i = 1; i < argc && status == EILC_OK; i++) {
        eilc_problem *problem = NULL;
        eilc_design *design = NULL;
        eilc_plant *plant = NULL;
        status = eilc_problem_load(argv[i], settings, &problem, &error);
        status = status == EILC_OK ? eilc_design_create(problem, &design, &error) : status;
        status = status == EILC_OK ? eilc_plant_create(design, &plant, &error) : status;
        status = status == EILC_OK ? measure(argv[i], plant, problem, &error) : status;
        eilc_plant_free(plant);
        eilc_design_free(design);
        eilc_problem_free(problem);
    }
    if (status != EILC_OK) {
        fprintf(stderr, "%s\n", error.message);
    }
    return status != EILC_OK;
}
