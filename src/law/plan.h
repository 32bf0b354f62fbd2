/* What the client needs of a design: scales, ranges, the basis and the reference. */
#ifndef EILC_LAW_PLAN_H
#define EILC_LAW_PLAN_H

#include "law/checksum.h"
#include "law/codec.h"
#include "law/smoother.h"
#include "protocol/shape.h"

/* What integer feedback re-encrypts. The values are stored in files. */
typedef enum { FED_BACK_CONTROL = 1, FED_BACK_TOTAL = 2 } fed_back_flags; /* u_fb; u_fb + v */

/* A convolution learns Θ = V − offset. Its increment is the taps' result plus `shapes`, weighted
 * by the results of GAIN_NEAR and GAIN_FAR. */
typedef struct {
    codec ends[END_GAINS];
    mat shapes; /* a row for each result: the samples of the ends that the wider gain reads */
    smoother_model projection; /* takes ker 𝒢 out of the last `window` samples */
    size_t window;
} convolution_plan;

typedef struct {
    bool on;     /* diverging learning is stopped */
    bool holds;  /* if an update would leave the ranges, the last feedforward is held */
    double rise; /* the factor by which the model's own updates grow in passing; 1 at least */
    mat need;    /* m × 1: the peak inputs that the set-up foresees, from `centre` */
    mat centre;  /* m × 1: the feedforward's constant part at an operating point, or zeros */
} guard_plan;

typedef struct {
    size_t late_replies;
    checksum check; /* refresh: of [u_fb; z⁺], against the encoded inputs */
    uint8_t *seeds; /* a split step's: split_write_seeds()'s */
    size_t seed_bytes;
} step_plan;

/* The words at the start of a sealed state, before its vectors. */
enum { JOURNAL_WORDS = 256 };

typedef struct {
    shape shape;
    double sample_time;
    mat reference; /* T × p */

    mat basis;          /* S, mT × n_Θ; no rows where V = offset + Θ */
    mat offset;         /* mT × 1: the part of the initial feedforward that S cannot hold */
    double null_offset; /* the norm of V's part in ker 𝒢, where that is constant; else NaN */
    double forgetting;  /* each update ends with Θ ← forgetting·Sᵀ·lowpass(S·Θ) */
    double lowpass;     /* the corner over the sample rate; 0 for none */

    mat output_range, error_range; /* p × 1 */
    mat input_range;               /* m × 1, for u_fb, v and their sum */
    mat state_range, z0;           /* refresh: states × 1; else no rows */

    codec learning; /* inputs: p units, the same at each sample */
    codec step;     /* inputs: the gain's columns, or for integer [y; what is fed back] */
    unsigned fed_back;

    mat lower, upper; /* m × 1; may be infinite */
    mat safe_input;   /* m × 1; no rows to hold the last input */
    double deadline;

    const char *certificate;

    /* From version 2. */
    convolution_plan convolution;
    checksum update_check; /* of the increment, against the encoded errors; none at fixed scales */
    guard_plan guard;
    mat coefficients;    /* the basis functions' weights are this times [Θ; 1]; or no rows */
    mat feedback_offset; /* m × 1: u = u_fb + this + v; or no rows */
    bool repeat;         /* the machine goes on without the cloud */
    step_plan stepping;
} plan;

/* Whether the shape is valid, every matrix fits it and every number makes sense. Safe on any values
 * whose matrices hold rows·cols numbers. */
bool plan_valid(const plan *p);

/* The same but for the checks, which each key draws for itself. */
bool plan_sound(const plan *p);

/* Whether a checksum covers every reply that the client decrypts. */
bool plan_checks_replies(const plan *p);

/* Whether each trial's errors are divided by their own size before they are encrypted. */
bool plan_rescales(const plan *p);

/* Whether a refresh step's gain acts on [z; r; r − y; v] rather than on [z; r; y; v]. */
bool plan_step_sends_error(const plan *p);

/* Whether any input has a finite limit. */
bool plan_has_limits(const plan *p);

/* Gives each input a need above zero, once the ranges are known. */
void plan_settle_need(plan *p);

/* From version 2: the size of the sealed state. Its box holds the journal, Θ, with limits what they
 * added, and with the guard the Θ that it has put by. */
size_t plan_sealed_bytes(const plan *p);

/* The samples that convolution.shapes covers: the first `head`, and the last `tail`. */
typedef struct {
    size_t head, tail;
} end_samples;
end_samples plan_end_samples(const shape *s);

#endif
