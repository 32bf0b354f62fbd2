#include "deploy/served_job.h"

#include "os/clock.h"
#include "store/job_file.h"

#include <openssl/crypto.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The connection of a client that has just gone may still be committing its last trial. */
enum { HANDOVER_SECONDS = 1 };

eilc_status served_job_load(const char *path, const char *name, served_job **out, eilc_error *error)
{
    *out = NULL;
    served_job *j = malloc(sizeof *j);
    if (j == NULL) {
        return OUT_OF_MEMORY(error);
    }
    *j = (served_job){.holders = 1, .lock = MUTEX_STATIC};
    if (!condition_init(&j->released)) {
        free(j);
        return OUT_OF_MEMORY(error);
    }
    snprintf(j->name, sizeof j->name, "%s", name);
    eilc_status status = job_file_load(path, &j->job, &j->credential, error);
    if (status != EILC_OK) {
        served_job_drop(j);
        return status;
    }
    *out = j;
    return EILC_OK;
}

served_job *served_job_hold(served_job *j)
{
    atomic_fetch_add(&j->holders, 1);
    return j;
}

void served_job_drop(served_job *j)
{
    if (j != NULL && atomic_fetch_sub(&j->holders, 1) == 1) {
        condition_destroy(&j->released);
        mutex_destroy(&j->lock);
        job_clear(&j->job);
        credential_wipe(&j->credential);
        free(j);
    }
}

eilc_status served_job_claim(served_job *j, tcp_socket *socket, const uint8_t *token,
                             const char *address, eilc_error *error)
{
    const double limit = clock_seconds() + HANDOVER_SECONDS;
    mutex_lock(&j->lock);
    for (bool in_time = true; j->client != NULL && in_time;) {
        if (CRYPTO_memcmp(token, j->client_token, FRAME_TOKEN_BYTES) == 0) {
            socket_cut_off(j->client);
        }
        in_time = condition_wait(&j->released, &j->lock, limit);
    }
    eilc_status status = EILC_OK;
    if (j->client != NULL) {
        status = FAIL(error, EILC_DISCONNECTED,
                      "the job is busy with another plant, at %s, and has one at a time; stop "
                      "that one first",
                      j->client_address);
    } else {
        j->client = socket;
        memcpy(j->client_token, token, FRAME_TOKEN_BYTES);
        snprintf(j->client_address, sizeof j->client_address, "%s", address);
    }
    mutex_unlock(&j->lock);
    return status;
}

void served_job_release(served_job *j, tcp_socket *socket)
{
    mutex_lock(&j->lock);
    if (j->client == socket) {
        j->client = NULL;
        condition_wake_all(&j->released);
    }
    mutex_unlock(&j->lock);
}
