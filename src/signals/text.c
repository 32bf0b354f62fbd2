#include "signals/text.h"

#include "base/ascii.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

enum { EXCERPT_BYTES = 48, REPLACEMENT = 0xFFFD };

span span_of(const char *text)
{
    return (span){text, strlen(text)};
}

static bool is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\n';
}

span span_trimmed(span s)
{
    while (s.length > 0 && is_blank(s.start[0])) {
        s.start++;
        s.length--;
    }
    while (s.length > 0 && is_blank(s.start[s.length - 1])) {
        s.length--;
    }
    return s;
}

bool span_equals(span x, span y)
{
    return x.length == y.length && (x.length == 0 || memcmp(x.start, y.start, x.length) == 0);
}

bool span_is(span s, const char *word)
{
    return s.length == strlen(word) && ascii_alike(s.start, word, s.length);
}

static void close_file(void *file)
{
    file_close(file);
}

static _Noreturn void fail_to_read(arena *a, const char *context, int code)
{
    const char *cure = code == EISDIR ? "name a file in it"
                       : code == ENOENT
                           ? "check the name; a problem's other files are found from its own folder"
                           : "check the file's name and permissions";
    arena_raise(a, EILC_INVALID, "%s: %s; %s", context, strerror(code), cure);
}

open_file *text_file_open(arena *a, const char *path, const char *context)
{
    open_file *file = arena_alloc(a, 1, sizeof *file);
    const int cause = file_open(file, path, FILE_READ);
    if (cause != 0) {
        fail_to_read(a, context, cause);
    }
    arena_defer(a, close_file, file);
    return file;
}

span text_file_read(arena *a, const char *path, size_t limit, const char *context)
{
    arena_mark mark = arena_save(a);
    open_file *file = text_file_open(a, path, context);
    file_facts facts;
    size_t stated = file_examine_open(file, &facts) == 0 && facts.type == FILE_IS_PLAIN
                        ? (size_t)facts.size
                        : 0;

    arena_mark opened = arena_save(a);
    char *bytes = NULL;
    size_t length = 0;
    size_t room = 0;
    for (;;) {
        if (stated > limit || length > limit) {
            arena_raise(a, EILC_INVALID,
                        "%s: the file is larger than the limit of %zu MiB; keep long signals and "
                        "large matrices in .mat files",
                        context, limit >> 20);
        }
        if (length == room) { /* a pipe does not state its size */
            room = room == 0 ? stated + 4096 : (room > limit / 2 ? limit + 1 : 2 * room);
            char *larger = arena_alloc(a, room, 1);
            if (bytes != NULL) {
                memcpy(larger, bytes, length);
            }
            bytes = larger;
            arena_release(a, opened, bytes);
        }
        size_t count = 0;
        const int cause = file_read(file, bytes + length, room - length, &count);
        if (cause != 0) {
            fail_to_read(a, context, cause);
        }
        if (count == 0) {
            arena_release(a, mark, bytes);
            return (span){bytes, length};
        }
        length += count;
    }
}

typedef struct {
    const uint8_t *at, *end;
    size_t unit; /* bytes in a code unit */
    bool big_endian;
} decoder;

/* By the byte-order mark or, without one, by the zero bytes of a first character that is ASCII. */
static decoder detect_encoding(span bytes)
{
    const uint8_t *b = (const uint8_t *)bytes.start;
    decoder d = {b, b + bytes.length, 1, false};
    if (bytes.length >= 4 && b[2] == 0 && b[3] == 0 && b[0] != 0 && (b[1] == 0 || b[1] == 0xFE)) {
        d.unit = 4;
    } else if (bytes.length >= 4 && b[0] == 0 && b[1] == 0 && b[3] != 0) {
        d.unit = 4;
        d.big_endian = true;
    } else if (bytes.length >= 2 && ((b[0] == 0xFF && b[1] == 0xFE) || (b[0] != 0 && b[1] == 0))) {
        d.unit = 2;
    } else if (bytes.length >= 2 && ((b[0] == 0xFE && b[1] == 0xFF) || (b[0] == 0 && b[1] != 0))) {
        d.unit = 2;
        d.big_endian = true;
    }
    return d;
}

/* A unit that is cut short reads as the replacement character. */
static uint32_t next_unit(decoder *d)
{
    if ((size_t)(d->end - d->at) < d->unit) {
        d->at = d->end;
        return REPLACEMENT;
    }
    uint32_t value = 0;
    for (size_t i = 0; i < d->unit; i++) {
        value |= (uint32_t)*d->at++ << 8 * (d->big_endian ? d->unit - 1 - i : i);
    }
    return value;
}

/* A byte that starts no valid sequence stands for itself, as in Latin-1. Numbers and keys are
 * ASCII, so the true code page cannot change a result. */
static uint32_t next_utf8(decoder *d)
{
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    uint32_t first = *d->at++;
    if (first < 0xC2 || first > 0xF4) {
        return first;
    }
    size_t more = first < 0xE0 ? 1 : (first < 0xF0 ? 2 : 3);
    uint32_t value = first & (0x3FU >> more);
    for (size_t i = 0; i < more; i++) {
        if (d->at + i == d->end || (d->at[i] & 0xC0) != 0x80) {
            return first;
        }
        value = value << 6 | (d->at[i] & 0x3FU);
    }
    if (value < least[more]) {
        return first;
    }
    d->at += more;
    return value;
}

static uint32_t next_character(decoder *d)
{
    uint32_t c = d->unit == 1 ? next_utf8(d) : next_unit(d);
    if (d->unit == 2 && c >= 0xD800 && c < 0xDC00) {
        decoder ahead = *d;
        uint32_t low = next_unit(&ahead);
        if (low >= 0xDC00 && low < 0xE000) {
            *d = ahead;
            return 0x10000 + ((c - 0xD800) << 10) + (low - 0xDC00);
        }
    }
    bool invalid = (c >= 0x80 && c < 0xA0) || (c >= 0xD800 && c < 0xE000) || c == 0xFFFE ||
                   c == 0xFFFF || c > 0x10FFFF;
    return invalid ? REPLACEMENT : c;
}

/* Returns the character's length, and writes it unless `out` is NULL. */
static size_t put_utf8(char *out, uint32_t c)
{
    size_t more = (size_t)(c >= 0x80) + (c >= 0x800) + (c >= 0x10000);
    if (out != NULL) {
        out[0] = (char)(more == 0 ? c : (0xFF80U >> more | c >> 6 * more) & 0xFF);
        for (size_t i = 1; i <= more; i++) {
            out[i] = (char)(0x80 | (c >> 6 * (more - i) & 0x3F));
        }
    }
    return more + 1;
}

static uint32_t plain_form(uint32_t c)
{
    switch (c) {
    case '\r':
        return '\n';
    case '\f':
    case 0xA0:   /* no-break space */
    case 0x2009: /* thin space */
    case 0x202F: /* narrow no-break space */
        return ' ';
    case 0x2212:
        return '-';
    default:
        return c;
    }
}

/* Returns the text's length, and writes it unless `out` is NULL. */
static size_t transcode(arena *a, decoder d, char *out, const char *name)
{
    size_t length = 0;
    size_t line = 1;
    for (uint32_t c = 0, previous = 0; d.at < d.end; previous = c) {
        if (d.unit == 1 && *d.at >= ' ' && *d.at < 0x7F) { /* nearly all of a file */
            c = *d.at++;
            length += put_utf8(out == NULL ? NULL : out + length, c);
            continue;
        }
        c = next_character(&d);
        bool end_of_file_mark = c == 0x1A && d.at == d.end;
        if (c == 0xFEFF || c == 0x200B || end_of_file_mark || (c == '\n' && previous == '\r')) {
            continue;
        }
        uint32_t plain = plain_form(c);
        if (plain < ' ' && plain != '\n' && plain != '\t') {
            arena_raise(a, EILC_INVALID,
                        "%s:%zu: this is not text, for it holds the control character %u; save the "
                        "file as plain text in UTF-8",
                        name, line, c);
        }
        line += plain == '\n';
        length += put_utf8(out == NULL ? NULL : out + length, plain);
    }
    return length;
}

static bool starts_with(span bytes, const char *signature)
{
    return bytes.length >= strlen(signature) &&
           memcmp(bytes.start, signature, strlen(signature)) == 0;
}

/* A universal file starts with a line of "    -1" and one with a data set's number in six places.
 * A column of numbers may too, but goes on with neither words nor a longer line. */
static bool is_universal_file(span bytes)
{
    span lines[3] = {{0}};
    for (size_t at = 0, i = 0; at < bytes.length && i < 3; at++) {
        lines[i].start = lines[i].length++ == 0 ? bytes.start + at : lines[i].start;
        i += bytes.start[at] == '\n';
    }
    bool more = false;
    for (size_t at = 0; at < lines[2].length; at++) {
        more |= isalpha((unsigned char)lines[2].start[at]) || (at > 8 && lines[2].start[at] > ' ');
    }
    bool bare = starts_with(lines[0], "    -1");
    for (size_t at = 6; at < lines[0].length; at++) {
        bare &= lines[0].start[at] <= ' ';
    }
    return bare && more && lines[1].length > 6 && starts_with(lines[1], "  ") &&
           isdigit((unsigned char)lines[1].start[4]) && isdigit((unsigned char)lines[1].start[5]);
}

void text_refuse_other_formats(arena *a, span bytes, const char *name)
{
    static const char WORKBOOK[] =
        "save the sheet as CSV, with File > Save As or "
        "pandas.read_excel(\"book.xlsx\").to_csv(\"book.csv\", index=False)";
    static const char MATLAB[] =
        "give the file a name that ends in .mat, and name its variable, as in data.mat:x";
    static const struct {
        const char *signature, *extension, *format, *cure;
    } formats[] = {
        {"PK\3\4", ".npz", "a NumPy .npz archive",
         "save one array as CSV with numpy.savetxt(\"x.csv\", numpy.load(\"x.npz\")[\"x\"], "
         "delimiter=\",\")"},
        {"PK\3\4", ".xlsx", "an Excel .xlsx workbook", WORKBOOK},
        {"PK\3\4", "", "a workbook (.xlsx, .ods) or an archive", WORKBOOK},
        {"\xD0\xCF\x11\xE0", "", "an Excel .xls workbook", WORKBOOK},
        {"\x93NUMPY", "", "a NumPy .npy array",
         "save it as CSV with numpy.savetxt(\"x.csv\", numpy.load(\"x.npy\"), delimiter=\",\")"},
        {"MATLAB 5.0 MAT-file", "", "a MAT-file", MATLAB},
        {"MATLAB 7.3 MAT-file", "", "a MAT-file", MATLAB},
        {"\x89HDF", "", "an HDF5 file",
         "save one data set as CSV with numpy.savetxt(\"x.csv\", h5py.File(\"x.h5\")[\"x\"], "
         "delimiter=\",\")"},
        {"PAR1\x15", "", "a Parquet file",
         "save it as CSV with pandas.read_parquet(\"x.parquet\").to_csv(\"x.csv\", index=False)"},
        {"TDSm", "", "a LabVIEW TDMS file",
         "save it as CSV with nptdms.TdmsFile(\"x.tdms\").as_dataframe().to_csv(\"x.csv\")"},
        {"\x1F\x8B", "", "a gzip archive", "unpack it with gunzip"},
    };
    if (is_universal_file(bytes)) {
        arena_raise(a, EILC_INVALID,
                    "%s: this is a universal file (UFF); save its first function as CSV with d = "
                    "pyuff.UFF(\"x.uff\"); d = d.read_sets(list(d.get_set_types()).index(58)); "
                    "numpy.savetxt(\"x.csv\", numpy.c_[d[\"x\"], d[\"data\"]], delimiter=\",\")",
                    name);
    }
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        size_t length = strlen(formats[i].extension);
        if (starts_with(bytes, formats[i].signature) && strlen(name) >= length &&
            ascii_alike(name + strlen(name) - length, formats[i].extension, length)) {
            arena_raise(a, EILC_INVALID, "%s: this is %s, not text; %s", name, formats[i].format,
                        formats[i].cure);
        }
    }
}

span text_decode(arena *a, span bytes, const char *name)
{
    text_refuse_other_formats(a, bytes, name);
    decoder d = detect_encoding(bytes);
    size_t length = transcode(a, d, NULL, name);
    char *text = arena_alloc(a, length + 1, 1);
    transcode(a, d, text, name);
    return (span){text, length};
}

const char *excerpt(arena *a, span s)
{
    size_t length = s.length > EXCERPT_BYTES ? EXCERPT_BYTES : s.length;
    while (length > 0 && length < s.length && (s.start[length] & 0xC0) == 0x80) {
        length--;
    }
    char *text = arena_printf(a, "%.*s%s", (int)length, s.start, length < s.length ? "..." : "");
    for (char *c = text; *c != '\0'; c++) {
        if ((unsigned char)*c < ' ' || *c == 0x7F) {
            *c = ' ';
        }
    }
    return text;
}
