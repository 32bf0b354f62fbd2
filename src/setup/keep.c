#include "setup/keep.h"

static void keep_codec(arena *from, arena *to, const codec *c)
{
    arena_move(from, to, c->input_unit.v);
    arena_move(from, to, c->output_unit.v);
}

void keep_design(arena *scratch, eilc_design *design, const draft *d,
                 const scaled_feedback *feedback, const scaled_learning *learning)
{
    arena *kept = design->memory;
    plan *p = &design->plan;
    *p = d->plan;
    design->packing = d->packing;
    design->kind = d->kind;
    design->first_state = feedback->first_state;
    design->theta = d->theta;
    design->law = d->law;
    design->gain = d->learning.gain;
    design->range_basis = d->modes.restricted ? (mat){0}
                          : p->basis.rows > 0 ? p->basis
                                              : d->modes.basis;
    for (gain_role role = 0; role < GAIN_COUNT; role++) {
        design->entries[role] =
            shape_role_learns(role) ? learning->entries[role] : feedback->entries[role];
        arena_move(scratch, kept, design->entries[role].v);
    }
    mat *const all[] = {&p->basis,
                        &p->offset,
                        &p->output_range,
                        &p->error_range,
                        &p->input_range,
                        &p->state_range,
                        &p->guard.need,
                        &p->coefficients,
                        &p->convolution.shapes,
                        &design->first_state,
                        &design->theta,
                        &design->range_basis};
    for (size_t i = 0; i < sizeof all / sizeof all[0]; i++) {
        arena_move(scratch, kept, all[i]->v);
    }
    keep_codec(scratch, kept, &p->learning);
    keep_codec(scratch, kept, &p->step);
    keep_codec(scratch, kept, &p->convolution.ends[0]);
    keep_codec(scratch, kept, &p->convolution.ends[1]);
    smoother_model_move(scratch, kept, &p->convolution.projection);
    gain_map_move(scratch, kept, &design->gain);
    if (p->shape.client_accumulates) {
        design->rounded = learning->rounded;
        gain_map_move(scratch, kept, &design->rounded);
    }
}
