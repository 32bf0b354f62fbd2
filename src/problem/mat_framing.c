#include "problem/mat_framing.h"

#include "base/capacity.h"

#include <matio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum { HEADER_BYTES = 128, TAG_BYTES = 8, HEAD_BYTES = 512, CHUNK_BYTES = 1 << 14 };

typedef struct {
    arena *a;
    const char *context;
    int file;
    bool big_endian;
} container;

typedef struct {
    off_t at, end;            /* what is left of it in the file */
    uint8_t head[HEAD_BYTES]; /* unpacked: its tag, class, sides and name, and its numbers' tag */
    z_stream stream;
    bool stream_ended;
    uint8_t input[CHUNK_BYTES];
} variable;

/* A tagged run of bytes in a variable's head. */
typedef struct {
    uint32_t type;
    size_t start, size, next;
} element;

void mat_framing_fail(arena *a, const char *context)
{
    arena_raise(
        a, EILC_INVALID,
        "%s: the file is damaged, cut short or not a MAT-file of version 5 or later; save it "
        "again, with -v7 in MATLAB or Octave",
        context);
}

static void require(const container *c, bool condition)
{
    if (!condition) {
        mat_framing_fail(c->a, c->context);
    }
}

static uint32_t word_at(const container *c, const uint8_t *bytes)
{
    uint32_t value = 0;
    for (size_t i = 0; i < 4; i++) {
        value = value << 8 | bytes[c->big_endian ? i : 3 - i];
    }
    return value;
}

static size_t take(const container *c, variable *v, uint8_t *out, size_t room)
{
    size_t count = (size_t)(v->end - v->at) < room ? (size_t)(v->end - v->at) : room;
    require(c, pread(c->file, out, count, v->at) == (ssize_t)count);
    v->at += (off_t)count;
    return count;
}

/* Fills `out`, unless the stream ends first. zlib compares the checksum at its end. */
static void unpack(const container *c, variable *v, uint8_t *out, size_t room)
{
    v->stream.next_out = out;
    v->stream.avail_out = (uInt)room;
    while (v->stream.avail_out > 0 && !v->stream_ended) {
        if (v->stream.avail_in == 0) {
            v->stream.next_in = v->input;
            v->stream.avail_in = (uInt)take(c, v, v->input, sizeof v->input);
        }
        int result = inflate(&v->stream, Z_NO_FLUSH);
        require(c, result == Z_OK || result == Z_STREAM_END);
        v->stream_ended = result == Z_STREAM_END;
    }
}

static void end_stream(void *stream)
{
    inflateEnd(stream);
}

/* Up to four bytes are kept in the tag itself, whose first word then holds the size too. */
static element element_at(const container *c, const variable *v, size_t at)
{
    require(c, at <= HEAD_BYTES - TAG_BYTES);
    uint32_t first = word_at(c, v->head + at);
    if (first >> 16 != 0) {
        return (element){first & 0xFFFF, at + 4, first >> 16, at + TAG_BYTES};
    }
    size_t size = word_at(c, v->head + at + 4);
    return (element){first, at + TAG_BYTES, size, at + TAG_BYTES + (size + 7) / 8 * 8};
}

/* Returns whether this is the variable that is wanted. */
static bool check_head(const container *c, const variable *v, span wanted)
{
    element flags = element_at(c, v, TAG_BYTES);
    uint32_t kind = word_at(c, v->head + flags.start) & 0xFF;
    if (kind == MAT_C_OPAQUE || kind == MAT_C_EMPTY) {
        return false;
    }
    element sides = element_at(c, v, flags.next);
    element name = element_at(c, v, sides.next);
    element numbers = element_at(c, v, name.next);
    if (wanted.length > 0 && (name.size != wanted.length || name.start + name.size > HEAD_BYTES ||
                              memcmp(v->head + name.start, wanted.start, name.size) != 0)) {
        return false;
    }
    size_t length = TAG_BYTES + (size_t)word_at(c, v->head + 4);
    if (length > MAX_MAT_VARIABLE_BYTES) {
        arena_raise(
            c->a, EILC_INVALID,
            "%s: the variable passes the limit of %d MiB; save only the matrices that are needed",
            c->context, MAX_MAT_VARIABLE_BYTES >> 20);
    }
    if (kind >= MAT_C_DOUBLE && kind <= MAT_C_UINT64) {
        require(c, numbers.type <= MAT_T_UINT64 && numbers.start + numbers.size <= length);
        double size = (double)Mat_SizeOf((enum matio_types)numbers.type);
        for (size_t at = sides.start; at + 4 <= sides.next && at < sides.start + sides.size;
             at += 4) {
            size *= word_at(c, v->head + at);
        }
        require(c, size == (double)numbers.size);
    }
    return true;
}

static bool check_variable(const container *c, off_t tag, off_t end, bool compressed, span wanted)
{
    variable *v = arena_alloc(c->a, 1, sizeof *v);
    v->at = compressed ? tag + TAG_BYTES : tag;
    v->end = end;
    if (!compressed) {
        take(c, v, v->head, sizeof v->head);
        return check_head(c, v, wanted);
    }
    if (inflateInit(&v->stream) != Z_OK) {
        arena_raise(c->a, EILC_SYSTEM, "%s: out of memory; close other programs", c->context);
    }
    arena_defer(c->a, end_stream, &v->stream);
    unpack(c, v, v->head, sizeof v->head);
    if (!check_head(c, v, wanted)) {
        return false;
    }
    uint8_t *discarded = arena_alloc(c->a, CHUNK_BYTES, 1);
    while (!v->stream_ended) {
        require(c, v->stream.total_out <= MAX_MAT_VARIABLE_BYTES);
        unpack(c, v, discarded, CHUNK_BYTES);
    }
    return true;
}

void mat_framing_check(arena *a, const char *path, span name, const char *context)
{
    arena_mark mark = arena_save(a);
    container c = {a, context, file_open(a, path, context), false};
    struct stat facts;
    uint8_t header[HEADER_BYTES];
    require(&c, fstat(c.file, &facts) == 0);
    require(&c, pread(c.file, header, sizeof header, 0) == (ssize_t)sizeof header);
    c.big_endian = memcmp(header + 126, "MI", 2) == 0;
    require(&c, c.big_endian || memcmp(header + 126, "IM", 2) == 0);
    bool hdf5 = header[c.big_endian ? 124 : 125] == 2; /* which checks its own framing */

    arena_mark opened = arena_save(a);
    bool found = false;
    size_t count = 0;
    for (off_t at = HEADER_BYTES; !hdf5 && at < facts.st_size;) {
        if (++count > MAX_MAT_VARIABLES) {
            arena_raise(
                a, EILC_INVALID,
                "%s: the file passes the limit of %d variables; save only those that are needed",
                context, MAX_MAT_VARIABLES);
        }
        uint8_t tag[TAG_BYTES];
        require(&c, pread(c.file, tag, sizeof tag, at) == (ssize_t)sizeof tag);
        uint32_t type = word_at(&c, tag);
        off_t end = at + TAG_BYTES + (off_t)word_at(&c, tag + 4);
        require(&c, end <= facts.st_size && (type == MAT_T_MATRIX || type == MAT_T_COMPRESSED));
        found = found || check_variable(&c, at, end, type == MAT_T_COMPRESSED, name);
        arena_release(a, opened, NULL);
        at = end;
    }
    arena_release(a, mark, NULL);
}
