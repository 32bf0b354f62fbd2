/* Late replies: the input is held, and the controller then is where it would have been. */
#include "step/tap.h"

#include <math.h>
#include <string.h>

enum { SAMPLES = 200, MOST_STATES = 80 };

/* The user's own controller in plain doubles. v is zero in a first trial. */
static void control(const tap *t, size_t k, double *z, double *u)
{
    const feedback_law *law = &t->design->law;
    double next[2 + MOST_STATES] = {0};
    z[law->states] = t->made.plan.reference.v[k];
    z[law->states + 1] = tap_output(t, k);
    for (size_t row = 0; row < law->gain.rows; row++) {
        for (size_t i = 0; i < law->states + 2; i++) {
            next[row] += AT(law->gain, row, i) * z[i];
        }
    }
    memcpy(u, next, 2 * sizeof *u);
    memcpy(z, next + 2, law->states * sizeof *z);
}

static void ride_through(const char *setting)
{
    static const size_t stalls[SAMPLES] = {
        [0] = 1, [5] = 2, [8] = 2, [11] = 1, [50] = 2, [198] = 2};
    tap *t = tap_create(
        (const char *[]){"machine.late_replies=2", "learning={trials: 2}", setting, NULL});
    double z[MOST_STATES + 2] = {0};
    memcpy(z, t->design->law.z0.v, t->design->law.states * sizeof *z);
    double last[2] = {TAP_SAFE, TAP_SAFE};
    tap_start(t, false);
    tap_begin(t);
    for (size_t k = 0; k < SAMPLES; k++) {
        double u[2];
        double plain[2];
        t->stalls += stalls[k];
        const bool held = t->stalls > 0;
        assert_int_equal(tap_step(t, k, u), EILC_OK);
        control(t, k, z, plain);
        for (size_t i = 0; i < 2; i++) {
            assert_true(held ? u[i] == last[i] : fabs(u[i] - plain[i]) < 1e-7);
            last[i] = u[i];
        }
    }
    const eilc_trial *trial = NULL;
    assert_int_equal(eilc_plant_end(t->plant, &trial, NULL), EILC_OK);
    assert_true(trial->input[(size_t)2 * 6] == trial->input[(size_t)2 * 4]);
    assert_int_equal(eilc_plant_summary(t->plant)->abandoned, 0);
    assert_non_null(strstr(eilc_plant_summary(t->plant)->warning, "10 such samples"));
    tap_trial(t);
    tap_free(t);
}

static void a_split_step_catches_up(void **state)
{
    (void)state;
    ride_through(NULL);
}

static void a_whole_step_catches_up(void **state)
{
    (void)state;
    ride_through(tap_large_controller());
}

static void one_miss_too_many_gives_the_trial_up(void **state)
{
    (void)state;
    for (size_t allowed = 0; allowed <= 2; allowed += 2) {
        tap *t = tap_create((const char *[]){allowed > 0 ? "machine.late_replies=2" : NULL, NULL});
        double u[2];
        tap_start(t, false);
        tap_begin(t);
        tap_steps(t, 0, 5);
        t->stalls = allowed + 1;
        tap_steps(t, 5, 5 + allowed);
        assert_int_equal(tap_step(t, 5 + allowed, u), EILC_DISCONNECTED);
        assert_true(u[0] == TAP_SAFE);
        assert_non_null(strstr(t->error.message, allowed > 0 ? "3 samples in a row" : "late"));
        tap_trial(t);
        tap_free(t);
    }
}

static void an_answer_to_an_abandoned_trial_is_dropped(void **state)
{
    (void)state;
    tap *t = tap_create((const char *[]){"machine.late_replies=2", NULL});
    tap_start(t, false);
    tap_begin(t);
    t->stalls = 1;
    tap_steps(t, 0, 1);
    tap_trial(t);
    tap_free(t);
}

static eilc_status spoil(tap *t, message_header asked, const uint8_t *request, uint8_t *reply)
{
    (void)t, (void)request;
    if (asked.type == MESSAGE_STEP && asked.sample == 3) {
        reply[MESSAGE_HEADER_BYTES + 6] ^= 1;
    }
    return EILC_OK;
}

static void a_late_answer_is_checked_too(void **state)
{
    (void)state;
    tap *t = tap_create((const char *[]){"machine.late_replies=2", NULL});
    double u[2];
    t->meddle = spoil;
    tap_start(t, false);
    tap_begin(t);
    tap_steps(t, 0, 3);
    t->stalls = 1;
    tap_steps(t, 3, 4);
    assert_int_equal(tap_step(t, 4, u), EILC_BAD_REPLY);
    tap_free(t);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_split_step_catches_up),
        cmocka_unit_test(a_whole_step_catches_up),
        cmocka_unit_test(one_miss_too_many_gives_the_trial_up),
        cmocka_unit_test(an_answer_to_an_abandoned_trial_is_dropped),
        cmocka_unit_test(a_late_answer_is_checked_too),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
