/* What the guard has done, in words. */
#ifndef EILC_CLIENT_UPDATE_GUARD_NEWS_H
#define EILC_CLIENT_UPDATE_GUARD_NEWS_H

#include "client/summary.h"
#include "law/guard.h"

/* Fills in the summary's guard, notice and `testing`, for the verdict that led to this memory. */
void guard_news(const plan *p, const guard_memory *g, guard_verdict verdict,
                client_summary *summary);

#endif
