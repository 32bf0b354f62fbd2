#include "signals/sorting.h"

#include "signals/time_words.h"

#include <string.h>

const table_column *sorting_column(const sorting *s, size_t at)
{
    return &s->t.columns[s->rest[at]];
}

void sorting_drop(sorting *s, size_t at)
{
    memmove(s->rest + at, s->rest + at + 1, (--s->left - at) * sizeof *s->rest);
}

size_t sorting_surplus(const sorting *s)
{
    size_t count = s->wanted.channels.count;
    size_t kept = s->picked != NULL ? 0 : count + (count == 0);
    return s->left - smaller(kept, s->left);
}

/* The row before time 0 belongs to it, for a gap there would shift the trial. */
track sorting_window(const sorting *s, track k)
{
    size_t samples = s->wanted.samples;
    if (samples == 0 || k.count <= samples) {
        return k;
    }
    size_t origin = track_origin(k);
    size_t first = smaller(origin - (origin > 0), k.count - samples);
    return (track){k.first + first * k.stride, smaller(origin + samples, k.count) - first,
                   k.stride};
}

/* A slow clock may need all the rows to show its rate. */
track sorting_track(const sorting *s, size_t at)
{
    const table_column *c = sorting_column(s, at);
    track whole = track_in(s->t.values, s->rest[at]);
    track part = sorting_window(s, whole);
    bool slow = part.count < whole.count && track_usual_step(part) == 0 &&
                (c->stamps || heading_sense_of(c).timely) &&
                track_is_timed(whole, 0, s->wanted.sample_time);
    return slow ? whole : part;
}

/* A colon cannot name channels that lay in rows without labels. In a measurement, it must not make
 * a channel of a column that is headed as times. */
const char *sorting_naming_cure(const sorting *s)
{
    const char *numbers = "";
    size_t count = 0;
    for (size_t col = 0; s->t.file != NULL && s->t.columns != NULL && col < s->t.values.cols;
         col++) {
        const table_column *c = &s->t.columns[col];
        if (!c->aside && ++count <= LISTED) {
            numbers = arena_printf(s->a, "%s%s%zu", numbers, count > 1 ? "," : "", c->number);
        }
    }
    if (count != s->wanted.channels.count ||
        (s->t.turned && !s->t.headed && s->t.variable == NULL) ||
        (s->t.headed && !s->wanted.lenient)) {
        return "";
    }
    return arena_printf(s->a, "; if every column is a channel, put \":%s%s\" after the file's name",
                        numbers, count > LISTED ? ",…" : "");
}
