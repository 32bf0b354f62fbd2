/* cloud.job: the channel's credential, the dimensions and the ciphertexts. */
#ifndef EILC_STORE_JOB_FILE_H
#define EILC_STORE_JOB_FILE_H

#include "protocol/job.h"
#include "store/envelope.h"

/* The size of the body, for a valid shape. */
size_t job_file_body_bytes(const shape *s);

eilc_status job_file_encode(const job *j, const credential *c, envelope *e, eilc_error *error);

/* On failure these leave nothing to free. */
eilc_status job_file_decode(const envelope *e, const char *path, job *j, credential *c,
                            eilc_error *error);
eilc_status job_file_load(const char *path, job *j, credential *c, eilc_error *error);

#endif
