/* Listening, and a thread for each connection, so that no job waits for another. */
#include "deploy/session.h"
#include "net/address.h"
#include "os/clock.h"
#include "os/thread.h"
#include "store/trials.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Strangers are connections that have not yet proved a key. Beyond their limit the oldest makes
 * way, so that peers who only hold sockets open cannot keep a client out. */
enum { MAX_CONNECTIONS = 1024, MAX_STRANGERS = 128 };

enum { SCAN_SECONDS = 1, REAP_SECONDS = 1 };

typedef struct connection {
    struct connection *older;
    eilc_server *server;
    thread thread;
    char peer[ADDRESS_SIZE];
    tcp_socket *socket; /* NULL once the thread is done; under the server's lock */
    bool stranger;      /* likewise */
} connection;

struct eilc_server {
    service service;
    tls_context *tls;
    tcp_listener *listener;
    char address[ADDRESS_SIZE];
    mutex lock;
    connection *newest; /* the list is the running thread's alone */
};

/* Scans the folder for an unknown set-up, so that a job can be used as soon as it is there. */
static bool find_credential(void *owner, const char *setup, credential *found)
{
    served_job *j = catalog_find(owner, setup);
    if (j == NULL) {
        catalog_scan(owner);
        j = catalog_find(owner, setup);
    }
    if (j == NULL) {
        return false;
    }
    *found = j->credential;
    served_job_drop(j);
    return true;
}

static eilc_status prepare_to_stop(eilc_server *s, eilc_error *error)
{
    const int cause = s->service.stopping == NULL ? ENOMEM : event_prepare(s->service.stopping);
    return cause == 0 ? EILC_OK
                      : FAIL(error, EILC_SYSTEM, "the server cannot start: %s", strerror(cause));
}

static eilc_status prepare(eilc_server *s, const char *folder, const char *address,
                           eilc_error *error)
{
    const char *name = NULL;
    TRY(eilc_backend(&name, error));
    TRY(address_check(address, error));
    TRY(catalog_create(folder, &s->service.log, &s->service.catalog, error));
    TRY(tls_context_create(find_credential, s->service.catalog, &s->tls, error));
    s->service.stopping = event_create();
    TRY(prepare_to_stop(s, error));
    TRY(address_listen(address, s->address, &s->listener, error));
    if (catalog_scan(s->service.catalog) == 0) {
        logger_say(&s->service.log, "%s holds no job yet; put a cloud.job there", folder);
    }
    logger_say(&s->service.log, "listening on %s", s->address);
    return EILC_OK;
}

eilc_status eilc_server_create(const char *folder, const char *address, uint64_t keep,
                               eilc_log *log, void *context, eilc_server **server,
                               eilc_error *error)
{
    *server = NULL;
    if (keep > STORE_KEEP_LIMIT) {
        return FAIL(error, EILC_INVALID, "a server can keep from 1 to %d trials, not %" PRIu64,
                    STORE_KEEP_LIMIT, keep);
    }
    eilc_server *s = malloc(sizeof *s);
    if (s == NULL) {
        return OUT_OF_MEMORY(error);
    }
    *s = (eilc_server){.service = {.log = {log, context, MUTEX_STATIC}, .keep = keep},
                       .lock = MUTEX_STATIC};
    eilc_status status = prepare(s, folder, address, error);
    if (status != EILC_OK) {
        eilc_server_free(s);
        return status;
    }
    *server = s;
    return EILC_OK;
}

void eilc_server_free(eilc_server *server)
{
    if (server == NULL) {
        return;
    }
    listener_free(server->listener);
    event_free(server->service.stopping);
    tls_context_free(server->tls);
    catalog_free(server->service.catalog);
    mutex_destroy(&server->service.log.lock);
    mutex_destroy(&server->lock);
    free(server);
}

const char *eilc_server_address(const eilc_server *server)
{
    return server->address;
}

void eilc_server_stop(eilc_server *server)
{
    event_raise(server->service.stopping);
}

static void watch_folder(void *context)
{
    eilc_server *s = context;
    while (!event_wait(s->service.stopping, clock_seconds() + SCAN_SECONDS)) {
        catalog_scan(s->service.catalog);
    }
}

static void attend(void *context)
{
    connection *c = context;
    eilc_server *s = c->server;
    tls_link *link = NULL;
    eilc_error error;
    if (tls_accept(s->tls, c->socket, clock_seconds() + SESSION_STALL_SECONDS, &link, &error) ==
        EILC_OK) {
        mutex_lock(&s->lock);
        c->stranger = false;
        mutex_unlock(&s->lock);
        session_run(&s->service, link, c->socket, c->peer);
        tls_free(link);
    } else {
        logger_say(&s->service.log, "refused %s in its handshake: %s", c->peer, error.message);
    }
    socket_linger(c->socket, clock_seconds() + 1);
    mutex_lock(&s->lock);
    socket_free(c->socket);
    c->socket = NULL;
    mutex_unlock(&s->lock);
}

/* Forgets the connections that are done, cuts off strangers past their limit, and gives the number
 * of connections left. */
static size_t tidy(eilc_server *s)
{
    size_t open = 0;
    size_t strangers = 0;
    mutex_lock(&s->lock);
    for (connection **link = &s->newest; *link != NULL;) {
        connection *c = *link;
        if (c->socket == NULL) {
            thread_join(&c->thread);
            *link = c->older;
            free(c);
            continue;
        }
        if (c->stranger && ++strangers > MAX_STRANGERS) {
            socket_cut_off(c->socket);
        }
        open++;
        link = &c->older;
    }
    mutex_unlock(&s->lock);
    return open;
}

/* Accepts a connection and starts its thread. Gives NULL, or what the system is short of. */
static const char *admit(eilc_server *s)
{
    connection *c = malloc(sizeof *c);
    if (c == NULL) {
        return strerror(ENOMEM);
    }
    *c = (connection){.older = s->newest, .server = s, .stranger = true};
    const network_result accepted = listener_accept(s->listener, c->peer, &c->socket);
    const char *shortage = accepted.cause;
    if (accepted.status == NETWORK_OK) {
        const int cause = thread_start(&c->thread, THREAD_PEER, "eilc-session", attend, c);
        if (cause == 0) {
            s->newest = c;
            return NULL;
        }
        shortage = strerror(cause);
    }
    socket_free(c->socket);
    free(c);
    return shortage;
}

static void accept_until_stopped(eilc_server *s)
{
    const event *stopping = s->service.stopping;
    const char *last_shortage = NULL;
    while (!event_raised(stopping)) {
        const bool waiting = listener_wait(s->listener, stopping, clock_seconds() + REAP_SECONDS);
        const size_t open = tidy(s);
        const char *shortage = !waiting                 ? NULL
                               : open < MAX_CONNECTIONS ? admit(s)
                                                        : "Too many users";
        if (shortage != NULL && (last_shortage == NULL || strcmp(shortage, last_shortage) != 0)) {
            logger_say(&s->service.log, "no room beyond %zu connections: %s; new ones must wait",
                       open, shortage);
        }
        if (shortage != NULL) {
            event_wait(stopping, clock_seconds() + 0.1);
        }
        last_shortage = shortage;
    }
}

/* Only reading stops, so that a trial which is being committed is still confirmed. */
static void close_connections(eilc_server *s)
{
    mutex_lock(&s->lock);
    for (const connection *c = s->newest; c != NULL; c = c->older) {
        if (c->socket != NULL) {
            socket_stop_receiving(c->socket);
        }
    }
    mutex_unlock(&s->lock);
    while (s->newest != NULL) {
        connection *c = s->newest;
        s->newest = c->older;
        thread_join(&c->thread);
        free(c);
    }
}

eilc_status eilc_server_run(eilc_server *server, eilc_error *error)
{
    if (!listener_take(server->listener)) {
        return FAIL(error, EILC_INVALID,
                    "the server's port, %s, is not open in this forked process; fork before "
                    "eilc_server_run and close no descriptor, or create the server after the fork",
                    server->address);
    }
    TRY(prepare_to_stop(server, error)); /* again, since this may be a forked child */
    catalog_keep_from_children(server->service.catalog);
    thread watcher;
    int cause = thread_start(&watcher, THREAD_PEER, "eilc-folder", watch_folder, server);
    if (cause != 0) {
        return FAIL(error, EILC_SYSTEM, "the server cannot start a thread: %s", strerror(cause));
    }
    accept_until_stopped(server);
    close_connections(server);
    thread_join(&watcher);
    logger_say(&server->service.log, "stopped");
    return EILC_OK;
}
