/* What is wrong with a column of times or sample numbers, in words. */
#ifndef EILC_SIGNALS_AXIS_FAULTS_H
#define EILC_SIGNALS_AXIS_FAULTS_H

#include "signals/sorting.h"

/* Whether the track would count the samples, or give their times, but for a gap. */
bool skips_numbers(track k);
bool skips_times(const sorting *s, track k, double unit);

/* Why the times are wrong, and the cure. `k` is a part of `whole`. */
const char *axis_fault_text(const sorting *s, track k, track whole, double unit);

/* A refusal and a warning, for a column that does not step by sample_time. */
_Noreturn void axis_fail(const sorting *s, size_t at);
void axis_doubt(sorting *s, size_t at);

#endif
