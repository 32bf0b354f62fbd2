/* How much input a move needs on the model, and how much slower it must be to keep within
 * machine.limits. Both are measured, by learning the move with no limits. */
#ifndef EILC_LEARNING_INPUT_NEED_H
#define EILC_LEARNING_INPUT_NEED_H

#include "learning/draft.h"

/* Of the input that passes its limit by most. */
typedef struct {
    size_t input;
    double value, limit;
    double excess; /* as a share of a fixed size of that input; at most 0 if all keep within */
    bool roomy;    /* all keep within, with a little to spare */
} input_need;

/* Over `trials` trials, for the input that the client clips. */
input_need input_need_of(arena *a, const draft *d, uint64_t trials);

typedef enum {
    SLOWING_UNKNOWN,
    SLOWING_ENOUGH,
    SLOWING_TOO_LITTLE, /* `factor` is the most that was tried */
    SLOWING_USELESS     /* likewise, and the need has stopped falling */
} slowing_outcome;

typedef struct {
    slowing_outcome outcome;
    double factor; /* on the move's duration, to two digits */
    input_need need;
} slowing;

/* `need` is that of the move as it is. */
slowing input_need_slowing(arena *a, const draft *d, uint64_t trials, input_need need);

#endif
