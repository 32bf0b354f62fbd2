/* What key and job files have in common, in every version:
 *
 *     magic (8)  version (4)  set-up (16)  file size (8)  check (4)  body  SHA-256 (32)
 *
 * The header has a check of its own, so that a changed size is not taken for a file cut short. */
#ifndef EILC_STORE_ENVELOPE_H
#define EILC_STORE_ENVELOPE_H

#include "store/credential.h"
#include "store/cursor.h"

enum { FILE_VERSION = 2, ENVELOPE_HEADER_BYTES = 40, ENVELOPE_DIGEST_BYTES = 32 };

typedef enum { FILE_KEY, FILE_JOB } file_kind;

/* A whole file in memory. */
typedef struct {
    uint8_t *bytes;
    size_t size;
} envelope;

/* Makes room for a body, and gives a cursor that writes it. */
eilc_status envelope_create(size_t body_size, envelope *e, cursor *body, eilc_error *error);

/* Writes the header and the checksum, once the body is complete. */
eilc_status envelope_seal(envelope *e, file_kind kind, uint32_t version, const credential *c,
                          eilc_error *error);

/* Reads a file, unless its header already shows it to be bad. */
eilc_status envelope_load(const char *path, file_kind kind, envelope *e, eilc_error *error);

/* Checks all of it, sets the credential's identity and gives a cursor that reads the body. */
eilc_status envelope_open(const envelope *e, const char *path, file_kind kind, credential *c,
                          cursor *body, eilc_error *error);

/* Of a file that has been opened. */
uint32_t envelope_version(const envelope *e);

/* The failure for a body that has the right checksum, and makes no sense to this release. */
eilc_status envelope_malformed(const char *path, file_kind kind, const cursor *body,
                               eilc_error *error);

/* Wipes and frees. */
void envelope_clear(envelope *e);

#endif
