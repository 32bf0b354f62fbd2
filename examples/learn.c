/* Simulates a problem file through the C library, and prints each trial's error.
 *
 *     cc learn.c $(pkg-config --cflags --libs eilc) -o learn && ./learn paper.yaml */
#include <eilc.h>

#include <inttypes.h>
#include <stdio.h>

static eilc_status learn(const eilc_design *design, eilc_error *error)
{
    uint64_t trials = eilc_design_certificate(design)->trials;
    eilc_run *run = NULL;
    eilc_status status = eilc_run_create(design, &run, error);
    for (uint64_t done = 0; status == EILC_OK && done < trials; done++) {
        const eilc_trial *trial = NULL;
        status = eilc_run_trial(run, &trial, error);
        if (status == EILC_OK) {
            printf("trial %" PRIu64 ": RMS error %.6g\n", trial->number, trial->rms_error);
        }
    }
    eilc_run_free(run);
    return status;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("Usage: learn PROBLEM\n", stderr);
        return 2;
    }
    eilc_problem *problem = NULL;
    eilc_design *design = NULL;
    eilc_error error;
    eilc_status status = eilc_problem_load(argv[1], NULL, &problem, &error);
    if (status == EILC_OK) {
        status = eilc_design_create(problem, &design, &error);
    }
    if (status == EILC_OK) {
        status = learn(design, &error);
    }
    if (status != EILC_OK) {
        fprintf(stderr, "%s\n", error.message);
    }
    eilc_design_free(design);
    eilc_problem_free(problem);
    return status == EILC_OK ? 0 : 1;
}
