/* What the fuzzers share. Files and messages are large and exact in size, so an input is not one of
 * them but a script of edits to a valid one. */
#ifndef EILC_TESTS_FUZZING_H
#define EILC_TESTS_FUZZING_H

#include "client/client.h"
#include "cloud/cloud.h"
#include "store/job_file.h"
#include "store/key_file.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Aborts with the condition's text. */
#define REQUIRE(condition) ((condition) ? (void)0 : (fuzz_require(false, #condition), abort()))
void fuzz_require(bool holds, const char *condition);

typedef struct {
    const uint8_t *bytes;
    size_t left;
} script;

/* The next `bytes` bytes as a number; zeros once the script has run out. */
size_t script_take(script *s, size_t bytes);

/* Up to `edits` edits of the buffer: flipped bytes, small numbers, and whole 8-byte fields. */
void script_edit(script *s, uint8_t *bytes, size_t size, size_t edits);

/* A copy that is exactly `size` bytes long, so that a sanitizer sees any overrun. Past the
 * original's end it holds zeros. */
envelope resized_copy(const uint8_t *bytes, size_t original_size, size_t size);

/* A small valid set-up, made once. */
typedef struct {
    envelope key_bytes, job_bytes;
    job job;
    credential credential;
} specimen;

/* The script picks the kind: each feedback mode, fixed scales and convolutions, and the same of
 * version 1. */
const specimen *specimen_pick(script *s);

/* An edited copy of a file, maybe of another length, and mostly with its checksums put right. */
envelope edited_file(script *s, const envelope *original, file_kind kind, const credential *c);

/* Runs trials and learns from a log, and requires that every input is finite and within the limits.
 * The plant takes over the key file's parts, and the caller frees it. */
void exercise_plant(key_file *k, channel *line, size_t trials, eilc_plant **plant);

#endif
