#include "base/arena.h"

#include "os/memory.h"

#include <openssl/crypto.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT = 64 };

/* The header of a block; its bytes start ALIGNMENT further on. */
typedef struct block {
    struct block *older;
    arena_mark serial;
    size_t size;
    void (*release)(void *);
    void *resource;
} block;

struct arena {
    block *newest;
    arena_mark serial;
    jmp_buf *handler;
    eilc_error *error;
    eilc_status raised;
};

static void *bytes_of(block *b)
{
    return (char *)b + ALIGNMENT;
}

static block *push_block(arena *a, size_t size)
{
    block *b = size > SIZE_MAX / 2 ? NULL : memory_allocate(ALIGNMENT + size);
    if (b == NULL) {
        return NULL;
    }
    *b = (block){.older = a->newest, .serial = ++a->serial, .size = size};
    memset(bytes_of(b), 0, size);
    a->newest = b;
    return b;
}

static _Noreturn void unwind(arena *a, eilc_status status)
{
    a->raised = status;
    longjmp(*a->handler, 1);
}

arena *arena_create(void)
{
    return calloc(1, sizeof(arena));
}

void arena_free(arena *a)
{
    if (a != NULL) {
        arena_release(a, 0, NULL);
        free(a);
    }
}

eilc_status arena_try(arena *a, void (*work)(arena *, void *), void *context, eilc_error *error)
{
    if (a == NULL) {
        return OUT_OF_MEMORY(error);
    }
    jmp_buf handler;
    jmp_buf *const outer_handler = a->handler;
    eilc_error *const outer_error = a->error;
    a->handler = &handler;
    a->error = error;
    if (setjmp(handler) == 0) {
        work(a, context);
        a->raised = EILC_OK;
    }
    a->handler = outer_handler;
    a->error = outer_error;
    return a->raised;
}

void arena_raise(arena *a, eilc_status status, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    error_write_list(a->error, format, values);
    va_end(values);
    unwind(a, status);
}

void *arena_alloc(arena *a, size_t count, size_t size)
{
    block *b = size != 0 && count > SIZE_MAX / size ? NULL : push_block(a, count * size);
    if (b == NULL) {
        unwind(a, OUT_OF_MEMORY(a->error));
    }
    return bytes_of(b);
}

void *arena_copy(arena *a, const void *source, size_t count, size_t size)
{
    void *copy = arena_alloc(a, count, size);
    return count * size == 0 ? copy : memcpy(copy, source, count * size);
}

char *arena_printf(arena *a, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    int length = vsnprintf(NULL, 0, format, values);
    va_end(values);

    size_t size = length < 0 ? 1 : (size_t)length + 1;
    char *text = arena_alloc(a, size, 1);
    va_start(values, format);
    vsnprintf(text, size, format, values);
    va_end(values);
    return text;
}

void arena_defer(arena *a, void (*release)(void *), void *resource)
{
    block *b = push_block(a, 0);
    if (b == NULL) {
        release(resource);
        unwind(a, OUT_OF_MEMORY(a->error));
    }
    b->release = release;
    b->resource = resource;
}

arena_mark arena_save(const arena *a)
{
    return a->serial;
}

static void let_go(arena *a, arena_mark mark, arena_mark end, const void *keep)
{
    block **link = &a->newest;
    while (*link != NULL && (*link)->serial > mark) {
        block *b = *link;
        if (b->serial > end || bytes_of(b) == keep) {
            link = &b->older;
            continue;
        }
        *link = b->older;
        if (b->release != NULL) {
            b->release(b->resource);
        }
        OPENSSL_cleanse(bytes_of(b), b->size);
        free(b);
    }
}

void arena_release(arena *a, arena_mark mark, const void *keep)
{
    let_go(a, mark, a->serial, keep);
}

void arena_release_between(arena *a, arena_mark mark, arena_mark end)
{
    let_go(a, mark, end, NULL);
}

void arena_move(arena *from, arena *to, const void *inside)
{
    for (block **link = &from->newest; *link != NULL; link = &(*link)->older) {
        block *b = *link;
        if ((uintptr_t)inside - (uintptr_t)bytes_of(b) <= b->size) {
            *link = b->older;
            b->older = to->newest;
            b->serial = ++to->serial;
            to->newest = b;
            return;
        }
    }
}
