/* dump_problem FILE [KEY=VALUE]... prints a problem as the library read it, in Python's JSON. On
 * failure it prints the message, and exits as eilc does. */
#include "learning/learning_law.h"

#include <inttypes.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>

static void print_matrix(const char *name, mat m)
{
    printf("\"%s\": {\"shape\": [%zu, %zu], \"values\": [", name, m.rows, m.cols);
    for (size_t i = 0; i < m.rows * m.cols; i++) {
        printf("%s", i == 0 ? "" : ", ");
        if (isinf(m.v[i])) {
            printf("%sInfinity", m.v[i] < 0 ? "-" : "");
        } else {
            printf("%.17g", m.v[i]);
        }
    }
    printf("]},\n");
}

#define MATRIX(member) print_matrix(#member, p->member)
#define REAL(member) printf("\"" #member "\": %.17g,\n", p->member)
#define WHOLE(member) printf("\"" #member "\": %" PRIu64 ",\n", (uint64_t)p->member)

static void print_problem(const eilc_problem *p)
{
    printf("{");
    REAL(sample_time);
    REAL(learning.step);
    REAL(learning.weight);
    REAL(learning.relative_weight);
    REAL(learning.forgetting);
    REAL(learning.lowpass);
    REAL(learning.cutoff);
    REAL(encryption.tolerance);
    REAL(encryption.r);
    REAL(encryption.s);
    REAL(encryption.L);
    REAL(machine.deadline);
    WHOLE(inputs);
    WHOLE(outputs);
    WHOLE(has_controller);
    printf("\"learning.law\": \"%s\",\n", p->learning.law->name);
    WHOLE(learning.lead);
    WHOLE(learning.splines);
    WHOLE(learning.trials);
    WHOLE(learning.full_coordinates);
    WHOLE(learning.guard);
    WHOLE(learning.basis_per_input);
    WHOLE(delay_states);
    WHOLE(machine.repeat_without_cloud);
    WHOLE(machine.late_replies);
    WHOLE(encryption.feedback);
    WHOLE(encryption.packing);
    WHOLE(encryption.parameters);
    WHOLE(encryption.fixed_scales);
    WHOLE(simulation.own_plant);
    WHOLE(simulation.seed);
    MATRIX(plant.A);
    MATRIX(plant.B);
    MATRIX(plant.C);
    MATRIX(plant.x0);
    MATRIX(reference);
    MATRIX(operating_input);
    MATRIX(feedback_offset);
    MATRIX(feedback.F);
    MATRIX(feedback.G);
    MATRIX(feedback.W);
    MATRIX(feedback.R);
    MATRIX(feedback.H);
    MATRIX(feedback.J);
    MATRIX(feedback.D);
    MATRIX(feedback.z0);
    MATRIX(learning.output_weights);
    MATRIX(learning.kp);
    MATRIX(learning.kd);
    MATRIX(learning.gain);
    MATRIX(learning.basis);
    MATRIX(learning.initial);
    MATRIX(machine.output_range);
    MATRIX(machine.input_range);
    MATRIX(machine.error_range);
    MATRIX(machine.lower);
    MATRIX(machine.upper);
    MATRIX(machine.safe_input);
    MATRIX(simulation.plant.A);
    MATRIX(simulation.plant.B);
    MATRIX(simulation.plant.C);
    MATRIX(simulation.plant.x0);
    MATRIX(simulation.disturbance);
    MATRIX(simulation.input_disturbance);
    MATRIX(simulation.noise);
    printf("\"notes\": \"");
    for (size_t i = 0; i < p->note_count; i++) {
        printf("%s: ", p->notes[i].topic);
        for (const char *c = p->notes[i].statement; *c != '\0'; c++) {
            printf("%s%c", *c == '"' || *c == '\\' ? "\\" : "", *c);
        }
        printf("\\n");
    }
    printf("\",\n\"samples\": %zu}\n", p->samples);
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        return 2;
    }
    eilc_problem *problem = NULL;
    eilc_error error;
    setlocale(LC_ALL, "");
    eilc_status status =
        eilc_problem_load(argv[1], (const char *const *)argv + 2, &problem, &error);
    setlocale(LC_ALL, "C");
    if (status != EILC_OK) {
        fprintf(stderr, "%s\n", error.message);
        return status == EILC_INVALID ? 2 : 1;
    }
    for (size_t i = 0; i < problem->warning_count; i++) {
        fprintf(stderr, "%s\n", problem->warnings[i].statement);
    }
    print_problem(problem);
    eilc_problem_free(problem);
    return 0;
}
