#include "protocol/job.h"

#include <stdlib.h>

size_t job_constants_bytes(const shape *s)
{
    if (s->feedback != FEEDBACK_INTEGER) {
        return 0;
    }
    return (1 + s->samples * s->outputs) * fresh_bytes(s->parameters);
}

void job_clear(job *j)
{
    for (size_t role = 0; role < GAIN_COUNT; role++) {
        gain_free(j->gains[role]);
    }
    unpack_key_free(j->unpack);
    free(j->constants);
    free(j->first_state);
    *j = (job){0};
}
