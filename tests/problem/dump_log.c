/* dump_log LOG OUTPUTS INPUTS SAMPLES SAMPLE_TIME prints what log_read() gives, as JSON. */
#include "problem/mat_table.h"
#include "signals/log.h"

#include <stdio.h>
#include <stdlib.h>

static void print(const char *start, mat m)
{
    printf("%s[", start);
    for (size_t i = 0; i < m.rows * m.cols; i++) {
        printf("%s%.17g", i == 0 ? "" : ",", m.v[i]);
    }
    printf("]");
}

static void dump(arena *a, void *context)
{
    char **argv = context;
    log_shape shape = {strtoul(argv[2], NULL, 10), strtoul(argv[3], NULL, 10),
                       strtoul(argv[4], NULL, 10), strtod(argv[5], NULL)};
    trial_log log = log_read(a, argv[1], shape, mat_table_read);
    print("{\"y\":", log.output);
    print(",\"v\":", log.feedforward);
    print(",\"r\":", log.reference);
    puts("}");
    fputs(log.warning == NULL ? "" : log.warning, stderr);
}

int main(int argc, char **argv)
{
    eilc_error error = {0};
    arena *a = arena_create();
    eilc_status status = argc == 6 ? arena_try(a, dump, argv, &error) : EILC_INVALID;
    arena_free(a);
    if (status != EILC_OK) {
        fprintf(stderr, "%s\n", error.message);
    }
    return status == EILC_OK ? 0 : 2;
}
