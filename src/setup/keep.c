#include "setup/keep.h"

typedef struct {
    arena *from, *to;
} arena_pair;

static void keep_block(arena_pair k, const void *inside)
{
    arena_move(k.from, k.to, inside);
}

static void keep_codec(arena_pair k, const codec *c)
{
    keep_block(k, c->input_unit.v);
    keep_block(k, c->output_unit.v);
}

static void keep_smoother(arena_pair k, const smoother_model *model)
{
    keep_block(k, model->A.v);
    keep_block(k, model->B.v);
    keep_block(k, model->C.v);
    keep_block(k, model->gains.v);
    keep_block(k, model->tail.v);
}

static void keep_convolution(arena_pair k, const convolution_law *law,
                             const rounded_convolution *rounded)
{
    keep_block(k, law);
    keep_block(k, law->root_weights.v);
    keep_smoother(k, &law->finite);
    keep_smoother(k, &law->steady);
    keep_block(k, rounded);
    keep_block(k, rounded->change.sizes.v);
    keep_block(k, rounded->change.spectra);
    keep_block(k, rounded->rows.v);
}

void keep_design(arena *scratch, eilc_design *design, const draft *d,
                 const scaled_feedback *feedback, const scaled_learning *learning)
{
    const arena_pair k = {scratch, design->memory};
    plan *p = &design->plan;
    *p = d->plan;
    design->packing = d->packing;
    design->first_state = feedback->first_state;
    design->theta = d->theta;
    design->law = d->law;
    design->gain = d->learning.gain;
    design->rounded = p->shape.client_accumulates ? learning->rounded : (gain_map){0};
    design->range_basis = d->modes.restricted ? (mat){0}
                          : p->basis.rows > 0 ? p->basis
                                              : d->modes.basis;
    for (gain_role role = 0; role < GAIN_COUNT; role++) {
        design->entries[role] =
            shape_role_learns(role) ? learning->entries[role] : feedback->entries[role];
        keep_block(k, design->entries[role].v);
    }
    mat *const all[] = {&p->basis,
                        &p->offset,
                        &p->output_range,
                        &p->error_range,
                        &p->input_range,
                        &p->state_range,
                        &p->coefficients,
                        &p->convolution.shapes,
                        &design->first_state,
                        &design->theta,
                        &design->range_basis,
                        &design->gain.matrix,
                        &design->rounded.matrix};
    for (size_t i = 0; i < sizeof all / sizeof all[0]; i++) {
        keep_block(k, all[i]->v);
    }
    keep_codec(k, &p->learning);
    keep_codec(k, &p->step);
    keep_codec(k, &p->convolution.ends[0]);
    keep_codec(k, &p->convolution.ends[1]);
    keep_smoother(k, &p->convolution.projection);
    if (design->gain.law != NULL) {
        keep_convolution(k, design->gain.law, design->rounded.rounded);
    }
}
