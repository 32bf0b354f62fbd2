#include "deploy/served_job.h"

#include "base/process.h"
#include "store/job_file.h"

#include <openssl/crypto.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

/* The connection of a plant that has just gone may still be committing its last trial. */
enum { HANDOVER_SECONDS = 1 };

eilc_status served_job_load(const char *path, const char *name, served_job **out, eilc_error *error)
{
    *out = NULL;
    served_job *j = malloc(sizeof *j);
    if (j == NULL) {
        return OUT_OF_MEMORY(error);
    }
    *j = (served_job){.holders = 1, .lock = PTHREAD_MUTEX_INITIALIZER, .plant_fd = -1};
    if (!process_init_condition(&j->released)) {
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
        pthread_cond_destroy(&j->released);
        pthread_mutex_destroy(&j->lock);
        job_clear(&j->job);
        credential_wipe(&j->credential);
        free(j);
    }
}

eilc_status served_job_claim(served_job *j, int fd, const uint8_t *token, const char *address,
                             eilc_error *error)
{
    struct timespec limit;
    clock_gettime(CLOCK_MONOTONIC, &limit);
    limit.tv_sec += HANDOVER_SECONDS;

    pthread_mutex_lock(&j->lock);
    for (int waited = 0; j->plant_fd >= 0 && waited == 0;) {
        if (CRYPTO_memcmp(token, j->plant_token, FRAME_TOKEN_BYTES) == 0) {
            shutdown(j->plant_fd, SHUT_RDWR);
        }
        waited = pthread_cond_timedwait(&j->released, &j->lock, &limit);
    }
    eilc_status status = EILC_OK;
    if (j->plant_fd >= 0) {
        status = FAIL(error, EILC_DISCONNECTED,
                      "the job is busy with another plant, at %s, and has one at a time; stop "
                      "that one first",
                      j->plant_address);
    } else {
        j->plant_fd = fd;
        memcpy(j->plant_token, token, FRAME_TOKEN_BYTES);
        snprintf(j->plant_address, sizeof j->plant_address, "%s", address);
    }
    pthread_mutex_unlock(&j->lock);
    return status;
}

void served_job_release(served_job *j, int fd)
{
    pthread_mutex_lock(&j->lock);
    if (j->plant_fd == fd) {
        j->plant_fd = -1;
        pthread_cond_broadcast(&j->released);
    }
    pthread_mutex_unlock(&j->lock);
}
