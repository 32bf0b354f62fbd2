/* All the kernels, for the lanes, arithmetic and tail included before this file. */
#ifndef EILC_RING_VECTOR_TABLE_H
#define EILC_RING_VECTOR_TABLE_H

#include "ring/vector/across.h"
#include "ring/vector/packing.h"
#include "ring/vector/pointwise.h"
#include "ring/vector/transform.h"

#define VECTOR_KERNELS                                                                             \
    {                                                                                              \
        .prepare = prepare, .forward = forward, .inverse = inverse,                                \
        .forward_fetching = forward_fetching, .embed = embed, .extract = extract,                  \
        .forward_across = forward_across, .inverse_across = inverse_across, .multiply = multiply,  \
        .accumulate = accumulate, .scale_difference = scale_difference, .add = add,                \
        .subtract = subtract, .centre = centre, .lift = lift, .pack = pack, .unpack = unpack,      \
        .accept = accept, .add_noise = add_noise                                                   \
    }

#endif
