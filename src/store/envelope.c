#include "store/envelope.h"

#include "base/bytes.h"
#include "os/file.h"

#include <errno.h>
#include <inttypes.h>
#include <openssl/crypto.h>
#include <openssl/sha.h>
#include <stdlib.h>
#include <string.h>

enum { MAGIC_BYTES = 8, AT_VERSION = 8, AT_ID = 12, AT_SIZE = 28, AT_CHECK = 36 };
enum { OVERHEAD = ENVELOPE_HEADER_BYTES + ENVELOPE_DIGEST_BYTES };

static const struct {
    const char *magic, *noun, *usual_name;
} kinds[] = {
    [FILE_KEY] = {"eilc-key", "key", "plant.key"},
    [FILE_JOB] = {"eilc-job", "job", "cloud.job"},
};

/* The header's check, as it would be with this kind's magic. */
static uint32_t header_check(const uint8_t *header, file_kind kind)
{
    uint8_t fields[AT_CHECK];
    uint8_t digest[SHA256_DIGEST_LENGTH] = {0};
    memcpy(fields, header, sizeof fields);
    memcpy(fields, kinds[kind].magic, MAGIC_BYTES);
    SHA256(fields, sizeof fields, digest);
    return load_u32(digest);
}

static eilc_status damaged(const char *path, file_kind kind, const char *how, eilc_error *error)
{
    return FAIL(error, EILC_INVALID,
                "%s: the %s file %s; copy it again, as binary, from where eilc setup wrote it",
                path, kinds[kind].noun, how);
}

static eilc_status changed(const char *path, file_kind kind, eilc_error *error)
{
    return damaged(path, kind, "has been changed, for its checksum does not match", error);
}

static eilc_status wrong_kind(const uint8_t *header, uint64_t size, const char *path,
                              file_kind kind, eilc_error *error)
{
    file_kind other = kind == FILE_KEY ? FILE_JOB : FILE_KEY;
    if (size >= MAGIC_BYTES && memcmp(header, kinds[other].magic, MAGIC_BYTES) == 0) {
        return FAIL(error, EILC_INVALID,
                    "%s: the wrong kind of file: this is a %s file, not a %s file; use the "
                    "set-up's %s",
                    path, kinds[other].noun, kinds[kind].noun, kinds[kind].usual_name);
    }
    return FAIL(error, EILC_INVALID,
                "%s: the wrong kind of file: this is not an eilc %s file; use the %s that eilc "
                "setup wrote",
                path, kinds[kind].noun, kinds[kind].usual_name);
}

/* `header` holds as much of a header as a file of `size` bytes has. */
static eilc_status check_header(const uint8_t *header, uint64_t size, const char *path,
                                file_kind kind, eilc_error *error)
{
    if (size == 0) {
        return damaged(path, kind, "is empty", error);
    }
    size_t present = size < MAGIC_BYTES ? (size_t)size : MAGIC_BYTES;
    bool named = memcmp(header, kinds[kind].magic, present) == 0;
    bool whole = size >= ENVELOPE_HEADER_BYTES;
    bool checked = whole && load_u32(header + AT_CHECK) == header_check(header, kind);
    if (!named && !checked) {
        return wrong_kind(header, size, path, kind, error);
    }
    if (!whole) {
        return damaged(path, kind, "is cut short, inside its header", error);
    }
    uint64_t stated = load_u64(header + AT_SIZE);
    if (!named || !checked || stated < OVERHEAD || size > stated) {
        return changed(path, kind, error);
    }
    if (size < stated) {
        eilc_error how;
        error_write(&how, "is cut short, at %" PRIu64 " of its %" PRIu64 " bytes", size, stated);
        return damaged(path, kind, how.message, error);
    }
    return EILC_OK;
}

eilc_status envelope_create(size_t body_size, envelope *e, cursor *body, eilc_error *error)
{
    *e = (envelope){.bytes = malloc(body_size + OVERHEAD), .size = body_size + OVERHEAD};
    if (e->bytes == NULL) {
        return OUT_OF_MEMORY(error);
    }
    *body = (cursor){.out = e->bytes + ENVELOPE_HEADER_BYTES};
    return EILC_OK;
}

eilc_status envelope_seal(envelope *e, file_kind kind, uint32_t version, const credential *c,
                          eilc_error *error)
{
    memcpy(e->bytes, kinds[kind].magic, MAGIC_BYTES);
    store_u32(e->bytes + AT_VERSION, version);
    memcpy(e->bytes + AT_ID, c->id, SETUP_ID_BYTES);
    store_u64(e->bytes + AT_SIZE, e->size);
    store_u32(e->bytes + AT_CHECK, header_check(e->bytes, kind));
    size_t covered = e->size - ENVELOPE_DIGEST_BYTES;
    return SHA256(e->bytes, covered, e->bytes + covered) != NULL ? EILC_OK : OUT_OF_MEMORY(error);
}

static eilc_status read_start(open_file *file, uint8_t *bytes, size_t size, const char *path,
                              eilc_error *error)
{
    size_t got = 0;
    const int cause = file_read_at(file, 0, bytes, size, &got);
    if (got < size) {
        return FAIL(error, EILC_SYSTEM, "%s: cannot be read: %s", path,
                    cause == 0 ? "it shrank meanwhile" : strerror(cause));
    }
    return EILC_OK;
}

static eilc_status read_file(open_file *file, const char *path, file_kind kind, envelope *e,
                             eilc_error *error)
{
    file_facts facts;
    if (file_examine_open(file, &facts) != 0 || facts.type != FILE_IS_PLAIN) {
        return FAIL(error, EILC_INVALID, "%s: not a plain file; name the %s that eilc setup wrote",
                    path, kinds[kind].usual_name);
    }
    size_t size = (size_t)facts.size;
    uint8_t header[ENVELOPE_HEADER_BYTES] = {0};
    TRY(read_start(file, header, size < sizeof header ? size : sizeof header, path, error));
    TRY(check_header(header, size, path, kind, error));
    cursor unused;
    TRY(envelope_create(size - OVERHEAD, e, &unused, error));
    return read_start(file, e->bytes, size, path, error);
}

eilc_status envelope_load(const char *path, file_kind kind, envelope *e, eilc_error *error)
{
    *e = (envelope){0};
    open_file file;
    const int cause = file_open(&file, path, FILE_READ_AT_ONCE);
    if (cause != 0) {
        bool passing = cause == EMFILE || cause == ENFILE || cause == ENOMEM;
        return FAIL(error, passing ? EILC_SYSTEM : EILC_INVALID,
                    "%s: cannot be opened: %s; check the path, and who may read it", path,
                    strerror(cause));
    }
    eilc_status status = read_file(&file, path, kind, e, error);
    file_close(&file);
    if (status != EILC_OK) {
        envelope_clear(e);
    }
    return status;
}

eilc_status envelope_open(const envelope *e, const char *path, file_kind kind, credential *c,
                          cursor *body, eilc_error *error)
{
    TRY(check_header(e->bytes, e->size, path, kind, error));
    uint8_t digest[ENVELOPE_DIGEST_BYTES];
    size_t covered = e->size - sizeof digest;
    if (SHA256(e->bytes, covered, digest) == NULL) {
        return OUT_OF_MEMORY(error);
    }
    if (memcmp(digest, e->bytes + covered, sizeof digest) != 0) {
        return changed(path, kind, error);
    }
    uint32_t version = envelope_version(e);
    if (version > FILE_VERSION) {
        return FAIL(error, EILC_INVALID,
                    "%s: the %s file is of a newer version, %" PRIu32
                    ", and this eilc reads up to version %d; upgrade eilc",
                    path, kinds[kind].noun, version, FILE_VERSION);
    }
    if (version == 0) {
        return envelope_malformed(path, kind, &(cursor){0}, error);
    }
    credential_set_id(c, e->bytes + AT_ID);
    *body = (cursor){.in = e->bytes + ENVELOPE_HEADER_BYTES, .size = e->size - OVERHEAD};
    return EILC_OK;
}

uint32_t envelope_version(const envelope *e)
{
    return load_u32(e->bytes + AT_VERSION);
}

eilc_status envelope_malformed(const char *path, file_kind kind, const cursor *body,
                               eilc_error *error)
{
    if (body->newer) {
        return FAIL(error, EILC_INVALID,
                    "%s: the %s file uses a feature of a newer version; upgrade eilc", path,
                    kinds[kind].noun);
    }
    return damaged(path, kind, "has been changed, for its fields do not fit together", error);
}

void envelope_clear(envelope *e)
{
    if (e->bytes != NULL) {
        OPENSSL_cleanse(e->bytes, e->size);
        free(e->bytes);
    }
    *e = (envelope){0};
}
