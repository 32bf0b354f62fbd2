/* Any failure ends the session, and drops what the cloud holds of the trial under way. */
#include "deploy/session.h"

#include "base/bytes.h"
#include "cloud/precompute.h"
#include "deploy/stored_cloud.h"
#include "os/clock.h"
#include "os/thread.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum { CONNECTIONS_PER_JOB = 16 };

/* Below this a message is refused even if it never quite stalls. */
static const double SLOWEST_BYTES_PER_SECOND = 10000;

typedef struct {
    service *host;
    tls_link *link;
    tcp_socket *socket;
    const char *peer;
    served_job *job;
    stored_cloud stored;
    uint8_t *message;    /* once the job is claimed */
    channel *precompute; /* once the first AHEAD request has come */
    uint64_t sampled;    /* the trial that has had steps and no update, or 0 */
} session;

typedef struct {
    const uint8_t *bytes;
    size_t size;
} answer;

static eilc_status claim(session *s, const uint8_t *token, eilc_error *error)
{
    if (s->stored.cloud != NULL) {
        return FAIL(error, EILC_INVALID, "a malformed request: the job is claimed already");
    }
    TRY(served_job_claim(s->job, s->socket, token, s->peer, error));
    s->message = malloc(message_request_limit(&s->job->job.shape));
    if (s->message == NULL) {
        return OUT_OF_MEMORY(error);
    }
    uint64_t next = 0;
    TRY(stored_cloud_claim(&s->stored, &next, error));
    logger_say(&s->host->log, "%s: plant %s connected, at trial %" PRIu64, s->job->name, s->peer,
               next);
    return EILC_OK;
}

static eilc_status evaluate(session *s, size_t size, answer *a, eilc_error *error)
{
    message_header header;
    TRY(stored_cloud_handle(&s->stored, s->message, size, &header, &a->bytes, &a->size, error));
    if (header.type == MESSAGE_LEARN) {
        logger_say(&s->host->log, "%s: stored trial %" PRIu64, s->job->name, header.trial);
    } else if (header.type == MESSAGE_RESTATE) {
        logger_say(&s->host->log, "%s: stored a rollback, for trial %" PRIu64, s->job->name,
                   header.trial);
    }
    s->sampled = header.type == MESSAGE_STEP ? header.trial : 0;
    return EILC_OK;
}

static eilc_status precompute(session *s, const uint8_t *message, answer *a, eilc_error *error)
{
    if (s->precompute == NULL) {
        TRY(cloud_precompute_open(&s->job->job, &s->precompute, error));
        thread_enter_background();
    }
    return s->precompute->exchange(s->precompute, message, FRAME_AHEAD_BYTES, 0, &a->bytes,
                                   &a->size, error);
}

static eilc_status read_history(session *s, frame_kind kind, uint64_t number, answer *a,
                                eilc_error *error)
{
    const stored_kind wanted = kind == FRAME_LIST     ? STORED_LIST
                               : kind == FRAME_RECORD ? STORED_RECORD
                                                      : STORED_STATE;
    TRY(stored_cloud_read(&s->stored, wanted, number, &a->bytes, &a->size, error));
    if (kind == FRAME_LIST) {
        logger_say(&s->host->log, "%s: %s listed the trials", s->job->name, s->peer);
    } else if (kind == FRAME_RECORD) {
        logger_say(&s->host->log, "%s: %s read trial %" PRIu64, s->job->name, s->peer, number);
    } else {
        logger_say(&s->host->log, "%s: %s read the feedforward", s->job->name, s->peer);
    }
    return EILC_OK;
}

static void allow_time_for(session *s, size_t bytes)
{
    double seconds = SESSION_STALL_SECONDS + (double)bytes / SLOWEST_BYTES_PER_SECOND;
    tls_set_limits(s->link, clock_seconds() + seconds, SESSION_STALL_SECONDS);
}

/* A client's machine may rest between trials for any time, so only other peers get a limit. */
static bool await_request(session *s)
{
    double idle =
        s->stored.cloud != NULL || s->precompute != NULL ? INFINITY : SESSION_STALL_SECONDS;
    tls_set_limits(s->link, clock_seconds() + idle, INFINITY);
    return tls_await(s->link, NULL) == EILC_OK && !event_raised(s->host->stopping);
}

static eilc_status serve_request(session *s, eilc_error *error)
{
    uint8_t header[FRAME_HEADER_BYTES];
    frame f;
    allow_time_for(s, sizeof header);
    TRY(tls_read(s->link, header, sizeof header, error));
    TRY(frame_parse_request(header, message_request_limit(&s->job->job.shape), &f, error));
    if (f.kind == FRAME_MESSAGE && s->stored.cloud == NULL) {
        return FAIL(error, EILC_INVALID, "a malformed request: the job is not claimed");
    }
    uint8_t field[FRAME_AHEAD_BYTES] = {0}; /* the longest request but a MESSAGE */
    allow_time_for(s, f.size);
    TRY(tls_read(s->link, f.kind == FRAME_MESSAGE ? s->message : field, f.size, error));
    if (atomic_load(&s->job->withdrawn)) {
        return FAIL(error, EILC_DISCONNECTED, "the job was withdrawn from the server's folder");
    }

    answer a = {0};
    TRY(f.kind == FRAME_MESSAGE ? evaluate(s, f.size, &a, error)
        : f.kind == FRAME_AHEAD ? precompute(s, field, &a, error)
        : f.kind == FRAME_CLAIM ? claim(s, field, error)
                                : read_history(s, f.kind, load_u64(field), &a, error));
    allow_time_for(s, a.size);
    return frame_send(s->link, FRAME_ANSWER, a.bytes, a.size, error);
}

static void log_end(const session *s, eilc_status status, const eilc_error *error)
{
    eilc_error loss = {""};
    if (s->sampled != 0) {
        error_write(&loss, " (trial %" PRIu64 " was cut short, and teaches nothing)", s->sampled);
    }
    if (status != EILC_OK) {
        logger_say(&s->host->log, "%s: dropped %s: %s%s", s->job->name, s->peer, error->message,
                   loss.message);
    } else if (s->stored.cloud != NULL) {
        logger_say(&s->host->log, "%s: plant %s left%s", s->job->name, s->peer, loss.message);
    }
}

static void log_for_store(void *context, const char *line)
{
    const session *s = context;
    logger_say(&s->host->log, "%s: %s", s->job->name, line);
}

void session_run(service *host, tls_link *link, tcp_socket *socket, const char *peer)
{
    session s = {.host = host, .link = link, .socket = socket, .peer = peer};
    s.job = catalog_find(host->catalog, tls_credential(link)->setup);
    if (s.job == NULL) { /* withdrawn during the handshake */
        return;
    }
    const store_server for_store = {host->keep, log_for_store, &s};
    s.stored = (stored_cloud){.job = &s.job->job,
                              .folder = catalog_folder(host->catalog),
                              .setup = s.job->credential.setup,
                              .server = &for_store};
    eilc_error error;
    eilc_status status = EILC_OK;
    if (atomic_fetch_add(&s.job->connections, 1) >= CONNECTIONS_PER_JOB) {
        status = FAIL(&error, EILC_DISCONNECTED, "the job is busy with %d connections; close some",
                      CONNECTIONS_PER_JOB);
    }
    while (status == EILC_OK && await_request(&s)) {
        status = serve_request(&s, &error);
    }
    log_end(&s, status, &error);

    stored_cloud_close(&s.stored);
    if (s.precompute != NULL) {
        s.precompute->close(s.precompute);
    }
    free(s.message);
    served_job_release(s.job, socket);
    if (status != EILC_OK) {
        tls_set_limits(link, clock_seconds() + 1, INFINITY);
        frame_send_refusal(link, status, error.message);
    }
    atomic_fetch_sub(&s.job->connections, 1);
    served_job_drop(s.job);
}
