/* A job in a server's memory, which its connections share and one of them may claim. */
#ifndef EILC_DEPLOY_SERVED_JOB_H
#define EILC_DEPLOY_SERVED_JOB_H

#include "net/frame.h"
#include "os/folder.h"
#include "os/socket.h"
#include "os/thread.h"
#include "protocol/job.h"

#include <stdatomic.h>

typedef struct {
    job job;
    credential credential;
    char name[FILE_NAME_SIZE]; /* of the file that it came from */
    atomic_size_t holders;     /* files of the folder, and connections */
    atomic_size_t connections;
    atomic_bool withdrawn; /* no file holds it any more */

    mutex lock; /* for the rest */
    condition released;
    tcp_socket *client; /* the connection that has the claim, or NULL */
    uint8_t client_token[FRAME_TOKEN_BYTES];
    char client_address[ADDRESS_SIZE];
} served_job;

/* The caller is its one holder. */
eilc_status served_job_load(const char *path, const char *name, served_job **out,
                            eilc_error *error);
served_job *served_job_hold(served_job *j);
/* The last holder frees it. NULL does nothing. */
void served_job_drop(served_job *j);

/* Makes the peer of `socket` the job's one client. A client that comes back with its token cuts off
 * its own old connection; any other is refused, with EILC_DISCONNECTED. */
eilc_status served_job_claim(served_job *j, tcp_socket *socket, const uint8_t *token,
                             const char *address, eilc_error *error);
/* Does nothing unless `socket` has the claim. Call it before the socket is freed. */
void served_job_release(served_job *j, tcp_socket *socket);

#endif
