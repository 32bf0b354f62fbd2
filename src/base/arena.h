/* Memory and failure for set-up code, where almost every line allocates.
 *
 * An arena owns its blocks and wipes them when it lets go, since models and gains are secrets.
 * Work runs under arena_try(); a failed allocation or arena_raise() unwinds to it, so the check
 * stands in one place and nothing leaks. Control steps never use an arena's functions. */
#ifndef EILC_BASE_ARENA_H
#define EILC_BASE_ARENA_H

#include "base/error.h"

typedef struct arena arena;
typedef uint64_t arena_mark;

/* NULL if there is no memory. */
arena *arena_create(void);
void arena_free(arena *a);

/* Runs work(a, context), and returns EILC_OK or what it raised. Calls may nest. `a` may be the
 * NULL of a failed arena_create(). */
eilc_status arena_try(arena *a, void (*work)(arena *, void *), void *context, eilc_error *error);

/* The rest may only be called under arena_try(). */

_Noreturn void arena_raise(arena *a, eilc_status status, const char *format, ...) PRINTF_LIKE(3, 4);

/* count * size zeroed bytes, aligned to 64. Never NULL, even for no bytes. */
void *arena_alloc(arena *a, size_t count, size_t size) __attribute__((returns_nonnull));
void *arena_copy(arena *a, const void *source, size_t count, size_t size)
    __attribute__((returns_nonnull));
char *arena_printf(arena *a, const char *format, ...) PRINTF_LIKE(2, 3);

/* Hands a foreign resource to the arena, which calls release(resource) when it lets go of it. */
void arena_defer(arena *a, void (*release)(void *), void *resource);

/* Gives the block that `inside` points into to another arena. Does nothing if `from` has no such.
 */
void arena_move(arena *from, arena *to, const void *inside);

/* arena_release() lets go of all that came after the mark, except the block `keep`, if not NULL. */
arena_mark arena_save(const arena *a);
void arena_release(arena *a, arena_mark mark, const void *keep);
void arena_release_between(arena *a, arena_mark mark, arena_mark end);

#endif
