#include "client/update/guard_record.h"

#include "base/bytes.h"
#include "base/helpers.h"

#include <math.h>
#include <string.h>

/* The last word is the layout's number. The older guard left it zero. */
enum { WORD = 8, AT_LAYOUT = GUARD_RECORD_BYTES - WORD, LAYOUT = 1 };

/* A level is stored in 16 bits, as its logarithm; or as 0 if it is 0. */
enum { STEPS_IN_OCTAVE = 512, CODE_OF_ONE = 1 << 15 };

/* Reads into the fields, or with `out` writes them. */
typedef struct {
    const uint8_t *in;
    uint8_t *out;
    size_t at;
} walker;

static void walk_word(walker *w, uint64_t *value)
{
    if (w->out != NULL) {
        store_u64(w->out + w->at, *value);
    }
    *value = load_u64(w->in + w->at);
    w->at += WORD;
}

static void walk_real(walker *w, double *value)
{
    if (w->out != NULL) {
        store_f64(w->out + w->at, *value);
    }
    *value = load_f64(w->in + w->at);
    w->at += WORD;
}

static size_t walk_short(walker *w, size_t value, size_t most)
{
    if (w->out != NULL) {
        w->out[w->at] = (uint8_t)value;
        w->out[w->at + 1] = (uint8_t)(value >> 8);
    }
    w->at += 2;
    return smaller(w->in[w->at - 2] | (size_t)w->in[w->at - 1] << 8, most);
}

static void walk_long(walker *w, uint64_t *value)
{
    const size_t low = walk_short(w, *value & UINT16_MAX, UINT16_MAX);
    *value = low | walk_short(w, *value >> 16 & UINT16_MAX, UINT16_MAX) << 16;
}

static void walk_levels(walker *w, double *levels, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const double steps = levels[i] > 0 ? rint(STEPS_IN_OCTAVE * log2(levels[i])) : 0;
        const double given = levels[i] > 0 ? fmin(fmax(CODE_OF_ONE + steps, 1), UINT16_MAX) : 0;
        const size_t code = walk_short(w, (size_t)given, UINT16_MAX);
        levels[i] = code == 0 ? 0 : exp2(((double)code - CODE_OF_ONE) / STEPS_IN_OCTAVE);
    }
}

/* The older guard had a word of its own after the third, and other errors in the three after `rms`.
 */
static void walk_common(walker *w, guard_memory *g)
{
    walk_word(w, &g->alarm);
    walk_word(w, &g->best);
    walk_real(w, &g->best_rms);
    w->at += WORD;
    walk_real(w, &g->rms);
    walk_real(w, &g->opening);
    walk_real(w, &g->first_rms);
    walk_real(w, &g->marked_rms);
    walk_real(w, &g->first_use);
    walk_real(w, &g->earlier_use);
    walk_real(w, &g->use);
    walk_real(w, &g->feedforward_use);
}

/* The older guard finds no updates and no climb in the words that are skipped. */
static void walk_case(walker *w, guard_case *c)
{
    phasor *phasors[] = {&c->with_suspect, &c->with_anchor, &c->apart};
    w->at += WORD;
    for (size_t i = 0; i < sizeof phasors / sizeof(phasor *); i++) {
        walk_real(w, &phasors[i]->real);
        walk_real(w, &phasors[i]->imaginary);
    }
    walk_real(w, &c->rms);
    walk_real(w, &c->scatter);
    walk_word(w, &c->trial);
    w->at += WORD;
    walk_long(w, &c->line.bin);
    walk_long(w, &c->onset);
    c->line.input = walk_short(w, c->line.input, MAX_CHANNELS - 1);
    c->cause = (suspicion_cause)walk_short(w, c->cause, CAUSE_OVERRUN);
    c->level = walk_short(w, c->level, LEVELS - 1);
    c->reruns = walk_short(w, c->reruns, UINT16_MAX);
    c->beats_anchor = walk_short(w, c->beats_anchor, 1);
    c->doubted = walk_short(w, c->doubted, 1);
    c->weighed = walk_short(w, c->weighed, 1);
    walk_levels(w, &c->value, 1);
    walk_levels(w, &c->update, 1);
    walk_levels(w, &c->odds, 1);
}

static void walk_rest(walker *w, guard_memory *g)
{
    level_history *h = &g->history;
    walk_case(w, &g->suspicion);
    walk_word(w, &g->blamed_until);
    g->blamed_level = walk_short(w, g->blamed_level, LEVELS - 1);
    walk_levels(w, &g->blamed_value, 1);
    g->stage = (guard_stage)walk_short(w, g->stage, GUARD_RETURNING);
    g->passes = walk_short(w, smaller(g->passes, UINT16_MAX), UINT16_MAX);
    g->better = walk_short(w, g->better, 1);
    g->noiseless = walk_short(w, g->noiseless, 1);
    g->rising = walk_short(w, g->rising, 1);
    h->count = walk_short(w, h->count, LEVEL_WINDOW);
    h->since = walk_short(w, h->since, LEVEL_WINDOW);
    walk_levels(w, g->errors, CHANNEL_GROUPS);
    walk_levels(w, g->marked, CHANNEL_GROUPS);
    walk_levels(w, h->lowest, LEVELS);
    for (size_t i = 0; i < LEVEL_WINDOW; i++) {
        walk_levels(w, h->window[i], LEVELS);
    }
}

enum { WORDS = 12 + 11 + 1, SHORTS = 23 + 2 * CHANNEL_GROUPS + (1 + LEVEL_WINDOW) * LEVELS };
_Static_assert(WORDS *WORD + 2 * SHORTS <= AT_LAYOUT, "all that is walked has room");

void guard_record_write(const guard_memory *g, uint8_t *record)
{
    guard_memory copy = *g;
    walker w = {.in = record, .out = record};
    memset(record, 0, GUARD_RECORD_BYTES);
    walk_common(&w, &copy);
    walk_rest(&w, &copy);
    store_u64(record + AT_LAYOUT, LAYOUT);
}

guard_memory guard_record_read(const uint8_t *record)
{
    guard_memory g = {0};
    walker w = {.in = record};
    walk_common(&w, &g);
    if (load_u64(record + AT_LAYOUT) == LAYOUT) {
        walk_rest(&w, &g);
    } else {
        g.opening = g.first_rms = g.marked_rms = 0;
    }
    return g;
}
