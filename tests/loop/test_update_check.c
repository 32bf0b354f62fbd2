/* On the paper's example, a change to an update is caught where the certificate says. */
#include "base/bytes.h"
#include "client/update/learner.h"
#include "cloud/cloud.h"
#include "learning/plain.h"
#include "setup/design.h"
#include "setup/provision.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

typedef struct {
    eilc_design *design;
    provisions made;
    cipher cipher;
    cloud *cloud;
    evaluator *evaluator;
} bench;

/* The STATE that follows the model's first trial. */
static const uint8_t *first_update(arena *a, bench *b, learner *l)
{
    const eilc_design *d = b->design;
    const shape *s = &d->plan.shape;
    plain_loop twin =
        plain_create(a, &d->plan, &d->problem->simulation, &d->law, d->gain, d->theta);
    plain_trial(&twin);
    assert_int_equal(learner_read_state(l, b->made.job.first_state + MESSAGE_HEADER_BYTES, 1, NULL),
                     EILC_OK);
    learner_adopt(l);
    size_t size = message_bytes(s, MESSAGE_LEARN);
    uint8_t *request = arena_alloc(a, size, 1);
    message_write_header(s, request, (message_header){MESSAGE_LEARN, 0, 1});
    const finished_trial trial = {.number = 1, .output = twin.output, .clipped = twin.clipped};
    assert_int_equal(learner_write_trial(l, trial, request + MESSAGE_HEADER_BYTES, NULL), EILC_OK);
    const uint8_t *reply = NULL;
    assert_int_equal(cloud_handle(b->cloud, request, size, &reply, &size, NULL), EILC_OK);
    return reply + MESSAGE_HEADER_BYTES;
}

static void grow_a_change(arena *a, void *context)
{
    bench *b = context;
    const shape *s = &b->made.plan.shape;
    const size_t count = s->samples * s->inputs;
    learner l = learner_create(a, &b->made.plan, &b->cipher);
    const uint8_t *honest = first_update(a, b, &l);
    assert_int_equal(learner_read_state(&l, honest, 2, NULL), EILC_OK);
    const double *update = arena_copy(a, l.read.feedforward, count, sizeof(double));
    const double unseen = b->design->certificate.unseen_feedforward;
    assert_true(unseen < 1e-3 * vector_norm(update, count));

    /* The strongest mode, or a sample in the middle of the trial. */
    const size_t slot = shape_convolves(s) ? s->convolution.lead + s->samples / 2 : 0;
    const size_t slots = shape_convolves(s) ? convolution_slots(&s->convolution)
                                            : tiling_slots(&s->gains[GAIN_LEARNING]);
    const size_t bytes = message_bytes(s, MESSAGE_STATE) - MESSAGE_HEADER_BYTES;
    uint8_t *change = arena_alloc(a, reply_bytes(s->parameters, slots), 1);
    double passed = 0;
    eilc_status status = EILC_OK;
    for (unsigned bits = 0; bits < 48; bits++) {
        uint8_t *forged = arena_copy(a, honest, bytes, 1);
        store_u64(change + reply_bytes(s->parameters, slot), (uint64_t)1 << bits);
        assert_int_equal(
            reply_add(b->evaluator, forged + update_state_bytes(s), change, slots, NULL), EILC_OK);
        status = learner_read_state(&l, forged, 2, NULL);
        if (status == EILC_OK) {
            passed = vector_rms_difference(l.read.feedforward, update, count) * sqrt((double)count);
        }
    }
    print_message("%.3g passed and %.3g may, of an update of %.3g\n", passed, unseen,
                  vector_norm(update, count));
    assert_int_equal(status, EILC_BAD_REPLY);
    assert_true(passed <= unseen && passed > unseen / 100);
}

static void try_with(const char *packing)
{
    const char *settings[] = {"encryption.feedback=local", "learning.trials=3", packing, NULL};
    eilc_problem *problem = NULL;
    static bench b;
    assert_int_equal(eilc_problem_load(SOURCE_DIR "/examples/paper.yaml", settings, &problem, NULL),
                     EILC_OK);
    assert_int_equal(eilc_design_create(problem, &b.design, NULL), EILC_OK);
    assert_int_equal(provision(b.design, &b.made, NULL), EILC_OK);
    b.cipher.key = b.made.key;
    b.cipher.shape = &b.made.plan.shape;
    assert_int_equal(box_key_derive(b.made.key, &b.cipher.box, NULL), EILC_OK);
    assert_int_equal(cloud_create(&b.made.job, false, &b.cloud, NULL), EILC_OK);
    assert_int_equal(evaluator_create(PARAMS_DEFAULT, &b.evaluator, NULL), EILC_OK);
    arena *memory = arena_create();
    assert_int_equal(arena_try(memory, grow_a_change, &b, NULL), EILC_OK);
    arena_free(memory);
    evaluator_free(b.evaluator);
    cloud_free(b.cloud);
    box_key_free(b.cipher.box);
    provisions_clear(&b.made);
    eilc_design_free(b.design);
    eilc_problem_free(problem);
}

static void with_a_matrix(void **unused)
{
    (void)unused;
    try_with("encryption.packing=block");
}

static void with_a_convolution(void **unused)
{
    (void)unused;
    try_with("encryption.packing=convolution");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(with_a_matrix),
                                       cmocka_unit_test(with_a_convolution)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
