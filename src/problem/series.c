#include "problem/series.h"

#include "base/capacity.h"
#include "problem/notes.h"

void state_reading(field f, eilc_problem *problem, const char *reading)
{
    problem_state(f.a, problem, "Read", arena_printf(f.a, "%s from %s", f.name, reading));
}

void state_channels(field f, eilc_problem *problem, const channels_found *found)
{
    if (found->source.file != NULL) {
        state_reading(f, problem, channels_reading(f.a, found));
    }
    for (size_t i = 0; i < DOUBTS; i++) {
        if (found->warnings[i] != NULL) {
            problem_warn(f.a, problem, found->warnings[i]);
        }
    }
}

mat read_signal(field f, signal_wanted wanted)
{
    if (!field_given(f)) {
        return mat_zeros(f.a, wanted.samples, wanted.channels.count);
    }
    table t = source_read(f, (source_options){.columns = wanted.channels.count, .signal = true});
    channels_found found = channels_of(f.a, t,
                                       (channels_wanted){.subject = field_context(f),
                                                         .channels = wanted.channels,
                                                         .sample_time = wanted.sample_time,
                                                         .letter = wanted.letter,
                                                         .lenient = true});
    mat m = found.values;
    if (wanted.problem != NULL) {
        state_channels(f, wanted.problem, &found);
    }
    if (wanted.samples != 0 && m.rows != wanted.samples) {
        field_fail(f, "has %zu sample%s, but the reference has %zu; give one row for each", m.rows,
                   plural(m.rows), wanted.samples);
    }
    if (m.rows < 2) {
        field_fail(f, "has only one sample; give one row for each sample of the trial");
    }
    if (m.rows > MAX_SAMPLES) {
        field_fail(f,
                   "has %zu samples, and the limit is %d; shorten the trial or sample it more "
                   "slowly",
                   m.rows, MAX_SAMPLES);
    }
    return m;
}
