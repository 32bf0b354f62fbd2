/* The machine of stage.py, with the plant in its own loop. Prints each trial's RMS error.
 *
 *     cc stage.c -o stage $(pkg-config --cflags --libs eilc) -lm
 *     ./stage plant.key 127.0.0.1:7341 */
#include <eilc.h>

#include <math.h>
#include <stdio.h>
#include <unistd.h>

enum { TRIALS = 15, ATTEMPTS = 10, SUBSTEPS = 100 };

static const double MASS = 2;             /* kg */
static const double VISCOUS_FRICTION = 4; /* N s/m */
static const double DRY_FRICTION = 1.5;   /* N */
static const double SLIP_SPEED = 0.01;    /* m/s */
static const double PEAK_FORCE = 7;       /* N */

typedef struct {
    double position, speed;
} stage;

static void apply(stage *s, double u, double seconds)
{
    double force = PEAK_FORCE * tanh(u / PEAK_FORCE);
    for (int i = 0; i < SUBSTEPS; i++) {
        double friction = VISCOUS_FRICTION * s->speed + DRY_FRICTION * tanh(s->speed / SLIP_SPEED);
        s->speed += (force - friction) / MASS * seconds / SUBSTEPS;
        s->position += s->speed * seconds / SUBSTEPS;
    }
}

static eilc_status run_trial(eilc_plant *plant, const eilc_trial **trial, eilc_error *error)
{
    const eilc_task *task = eilc_plant_task(plant);
    stage s = {0, 0};
    eilc_status status = eilc_plant_begin(plant, NULL, error);
    for (size_t k = 0; k < task->samples && status == EILC_OK; k++) {
        double u = 0;
        status = eilc_plant_step(plant, &s.position, &u, error);
        apply(&s, u, task->sample_time); /* after a failure, u is the safe input */
    }
    return status == EILC_OK ? eilc_plant_end(plant, trial, error) : status;
}

static eilc_status learn(eilc_plant *plant, eilc_error *error)
{
    const eilc_task *task = eilc_plant_task(plant);
    if (task->inputs != 1 || task->outputs != 1 || task->local) {
        *error = (eilc_error){"this key is for another machine; set up stage.yaml"};
        return EILC_INVALID;
    }
    for (int done = 0, failures = 0; done < TRIALS;) {
        const eilc_trial *trial = NULL;
        eilc_status status = run_trial(plant, &trial, error);
        if (status == EILC_OK) {
            printf("%.4e\n", trial->rms_error);
            done++;
            failures = 0;
        } else if (status == EILC_DISCONNECTED && ++failures < ATTEMPTS) {
            fprintf(stderr, "%s\n", error->message);
            sleep(1); /* the next begin reconnects, and resumes at the right trial */
        } else {
            return status;
        }
    }
    return EILC_OK;
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("usage: stage KEY HOST:PORT\n", stderr);
        return 2;
    }
    eilc_plant *plant = NULL;
    eilc_error error;
    eilc_status status = eilc_plant_open(argv[1], argv[2], &plant, &error);
    if (status == EILC_OK) {
        status = learn(plant, &error);
    }
    if (status != EILC_OK) {
        fprintf(stderr, "%s\n", error.message);
    }
    eilc_plant_free(plant);
    return status == EILC_OK ? 0 : 1;
}
