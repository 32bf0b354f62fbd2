/* A whole tiled matrix-vector product, on one core or two. */
#include "crypto/evaluator.h"
#include "crypto/internal.h"
#include "os/memory.h"

#include <stdlib.h>
#include <string.h>

struct gain_workspace {
    product sums[2];
    evaluator *helper; /* the second thread's, if there is one */
    /* Several rows of tiles share an operand for each input. A single row uses each just once, so
     * each thread then has one, which stays in its cache. */
    operand operands[];
};

/* One thread's share of the work. */
typedef struct {
    evaluator *ev;
    gain_workspace *w;
    const gain *g;
    const rlwe *inputs;
    uint8_t *replies;
    size_t thread, threads;
} share;

eilc_status gain_workspace_create(params_id id, const tiling *t, bool threads, gain_workspace **out,
                                  eilc_error *error)
{
    *out = NULL;
    const size_t operands = tiling_down(t) == 1 ? 2 : tiling_across(t);
    gain_workspace *w = memory_allocate(sizeof(gain_workspace) + operands * sizeof(operand));
    if (w == NULL) {
        return OUT_OF_MEMORY(error);
    }
    w->helper = NULL;
    product_clear(&w->sums[0]);
    product_clear(&w->sums[1]);
    if (threads && tiling_count(t) >= PARALLEL_MIN_TILES) {
        const eilc_status status = evaluator_create(id, &w->helper, error);
        if (status != EILC_OK) {
            free(w);
            return status;
        }
    }
    *out = w;
    return EILC_OK;
}

void gain_workspace_free(gain_workspace *w)
{
    if (w != NULL) {
        evaluator_free(w->helper);
        free(w);
    }
}

static void prepare(const share *s, size_t column, operand *out)
{
    const tiling *t = &s->g->tiling;
    const size_t next = column + s->threads < tiling_across(t) ? column + s->threads : column;
    operand_prepare(s->ev, &s->inputs[column], t->width == 1 ? t->stride : 1,
                    &(lookahead){s->g, column, &s->inputs[next]}, out);
}

static void finish(const share *s, size_t tile_row)
{
    const tiling *t = &s->g->tiling;
    const size_t slots = tiling_slots(t);
    uint8_t *reply = s->replies + tile_row * reply_bytes(s->ev->ring->id, slots);
    product_finish_reply(s->ev, &s->w->sums[s->thread], slots, t->stride, reply);
}

static void sum_columns(void *context)
{
    const share *s = context;
    operand *input = &s->w->operands[s->thread];
    for (size_t column = s->thread; column < s->g->count; column += s->threads) {
        prepare(s, column, input);
        product_add(s->ev, &s->w->sums[s->thread], s->g, column, input);
    }
}

static void prepare_columns(void *context)
{
    const share *s = context;
    for (size_t column = s->thread; column < tiling_across(&s->g->tiling); column += s->threads) {
        prepare(s, column, &s->w->operands[column]);
    }
}

static void multiply_rows(void *context)
{
    const share *s = context;
    const size_t across = tiling_across(&s->g->tiling);
    for (size_t i = s->thread; i < tiling_down(&s->g->tiling); i += s->threads) {
        for (size_t column = 0; column < across; column++) {
            product_add(s->ev, &s->w->sums[s->thread], s->g, i * across + column,
                        &s->w->operands[column]);
        }
        finish(s, i);
    }
}

static void run_shares(void (*work)(void *), share *shares)
{
    if (shares->threads == 2) {
        run_both(work, &shares[0], &shares[1]);
    } else {
        work(shares);
    }
}

static void merge_sums(const ring *r, product *sum, product *more)
{
    for (size_t i = 0; i < PRIME_COUNT; i++) {
        const modulus *m = &r->prime[i];
        m->run->add(m, sum->part[i].b, sum->part[i].b, more->part[i].b, RING_N);
        m->run->add(m, sum->part[i].a, sum->part[i].a, more->part[i].a, RING_N);
    }
    product_clear(more);
}

void gain_apply(evaluator *ev, gain_workspace *w, const gain *g, const rlwe *inputs,
                uint8_t *replies)
{
    const size_t threads = w->helper != NULL ? 2 : 1;
    share shares[] = {{ev, w, g, inputs, replies, 0, threads},
                      {w->helper, w, g, inputs, replies, 1, threads}};
    if (tiling_down(&g->tiling) > 1) {
        run_shares(prepare_columns, shares);
        run_shares(multiply_rows, shares);
    } else {
        run_shares(sum_columns, shares);
        if (w->sums[1].started) {
            merge_sums(ev->ring, &w->sums[0], &w->sums[1]);
        }
        finish(shares, 0);
    }
    if (w->helper != NULL) {
        ev->products += w->helper->products;
        w->helper->products = 0;
    }
}
