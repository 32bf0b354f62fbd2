#include "problem/mat_framing.h"

#include "base/capacity.h"

#include <ctype.h>
#include <matio.h>
#include <string.h>
#include <zlib.h>

enum { HEADER_BYTES = 128, TAG_BYTES = 8, HEAD_BYTES = 512, CHUNK_BYTES = 1 << 14 };
enum { VERSION_4_HEADER_BYTES = 20 };

typedef struct {
    arena *a;
    const char *context;
    open_file *file;
    bool big_endian;
    char object_class[32];
} container;

typedef struct {
    int64_t at, end;          /* what is left of it in the file */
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
    arena_raise(a, EILC_INVALID,
                "%s: the file is damaged, cut short or not a MAT-file; save it "
                "again, with -v7 in MATLAB or Octave",
                context);
}

static void require(const container *c, bool condition)
{
    if (!condition) {
        mat_framing_fail(c->a, c->context);
    }
}

static void read_exactly(const container *c, int64_t at, void *bytes, size_t size)
{
    size_t got = 0;
    require(c, file_read_at(c->file, (uint64_t)at, bytes, size, &got) == 0 && got == size);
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
    read_exactly(c, v->at, out, count);
    v->at += (int64_t)count;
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

static span text_at(const variable *v, element e)
{
    return (span){(const char *)v->head + e.start, e.start + e.size <= HEAD_BYTES ? e.size : 0};
}

/* An object's head holds its name, its type system and its class. */
static void note_object(container *c, const variable *v, element flags, span wanted)
{
    element name = element_at(c, v, flags.next);
    span kind = text_at(v, element_at(c, v, element_at(c, v, name.next).next));
    if (c->object_class[0] == '\0' || span_equals(text_at(v, name), wanted)) {
        snprintf(c->object_class, sizeof c->object_class, "%.*s", (int)kind.length, kind.start);
    }
}

/* Returns whether this is the variable that is wanted. */
static bool check_head(container *c, const variable *v, span wanted)
{
    element flags = element_at(c, v, TAG_BYTES);
    uint32_t kind = word_at(c, v->head + flags.start) & 0xFF;
    if (kind == MAT_C_OPAQUE) {
        note_object(c, v, flags, wanted);
    }
    if (kind == MAT_C_OPAQUE || kind == MAT_C_EMPTY) {
        return false;
    }
    element sides = element_at(c, v, flags.next);
    element name = element_at(c, v, sides.next);
    element numbers = element_at(c, v, name.next);
    if (wanted.length > 0 && !span_equals(text_at(v, name), wanted)) {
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

static bool check_variable(container *c, int64_t tag, int64_t end, bool compressed, span wanted)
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

static void count_variable(const container *c, size_t *count)
{
    if (++*count > MAX_MAT_VARIABLES) {
        arena_raise(
            c->a, EILC_INVALID,
            "%s: the file passes the limit of %d variables; save only those that are needed",
            c->context, MAX_MAT_VARIABLES);
    }
}

/* Each variable starts with five words: its type, whose decimal digits are the byte order, 0, the
 * numbers' class and the kind; its rows and columns; whether it is complex; its name's length. */
static void check_version_4(container *c, int64_t size)
{
    static const double number_bytes[] = {8, 4, 4, 2, 2, 1};
    size_t count = 0;
    for (int64_t at = 0; at < size;) {
        count_variable(c, &count);
        uint8_t head[VERSION_4_HEADER_BYTES];
        read_exactly(c, at, head, sizeof head);
        c->big_endian = head[3] != 0;
        uint32_t type = word_at(c, head) - (c->big_endian ? 1000 : 0);
        uint32_t imaginary = word_at(c, head + 12);
        uint32_t name = word_at(c, head + 16);
        require(c, type < 60 && type % 10 <= 2 && imaginary <= 1 && name > 0 && name < HEAD_BYTES);
        double bytes =
            number_bytes[type / 10] * word_at(c, head + 4) * word_at(c, head + 8) * (1 + imaginary);
        at += (int64_t)(sizeof head + name);
        require(c, bytes <= (double)(size - at));
        at += (int64_t)bytes;
    }
}

static void check_version_5(container *c, int64_t size, span name)
{
    arena_mark opened = arena_save(c->a);
    bool found = false;
    size_t count = 0;
    for (int64_t at = HEADER_BYTES; at < size;) {
        count_variable(c, &count);
        uint8_t tag[TAG_BYTES];
        read_exactly(c, at, tag, sizeof tag);
        uint32_t type = word_at(c, tag);
        int64_t end = at + TAG_BYTES + (int64_t)word_at(c, tag + 4);
        require(c, end <= size && (type == MAT_T_MATRIX || type == MAT_T_COMPRESSED));
        found = found || check_variable(c, at, end, type == MAT_T_COMPRESSED, name);
        arena_release(c->a, opened, NULL);
        at = end;
    }
}

/* Octave's save writes formats of its own, and MATLAB's -ascii writes text, under any name. */
static _Noreturn void fail_other_format(const container *c, span start)
{
    require(c, start.length > 0 && strncmp(start.start, "MATLAB", smaller(start.length, 6)) != 0);
    text_refuse_other_formats(c->a, start, c->context);
    bool text = true;
    for (size_t i = 0; i < start.length; i++) {
        text &= (unsigned char)start.start[i] >= ' ' || isspace((unsigned char)start.start[i]);
    }
    bool octave = strncmp(start.start, "Octave-1-", 9) == 0;
    require(c, text || octave);
    const char *format = octave                  ? "Octave's binary format"
                         : start.start[0] == '#' ? "Octave's text format"
                                                 : "text, as from save -ascii";
    arena_raise(c->a, EILC_INVALID, "%s: this is %s, not a MAT-file; save it again with save -v7%s",
                c->context, format, octave ? "" : ", or rename it to .txt if it holds one matrix");
}

const char *mat_framing_check(arena *a, const char *path, span name, const char *context)
{
    arena_mark mark = arena_save(a);
    container c = {.a = a, .context = context, .file = text_file_open(a, path, context)};
    file_facts facts;
    char header[HEADER_BYTES] = {0};
    size_t length = 0;
    require(&c, file_read_at(c.file, 0, header, sizeof header, &length) == 0);
    require(&c, file_examine_open(c.file, &facts) == 0);
    c.big_endian = memcmp(header + 126, "MI", 2) == 0;
    if (length >= 4 && header[1] == 0) {
        check_version_4(&c, (int64_t)facts.size);
    } else if (!c.big_endian && memcmp(header + 126, "IM", 2) != 0) {
        fail_other_format(&c, (span){header, length});
    } else if (header[c.big_endian ? 124 : 125] != 2) { /* HDF5 checks its own framing */
        check_version_5(&c, (int64_t)facts.size, name);
    }
    arena_release(a, mark, NULL);
    return excerpt(a, span_of(c.object_class));
}
