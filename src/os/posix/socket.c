#define _GNU_SOURCE /* accept4 */
#include "os/socket.h"

#include "os/clock.h"
#include "os/fork.h"
#include "os/posix/descriptor.h"
#include "os/posix/event.h"
#include "os/posix/network.h"

#include <errno.h>
#include <math.h>
#include <netinet/tcp.h>
#include <stdlib.h>

enum { STREAM = SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC };
enum { PROBE_SECONDS = 5, SILENT_MILLISECONDS = 15000 };

struct tcp_socket {
    descriptor own;
    const event *alarm;
    bool blocks; /* an accepted one does, so that a wait with no end takes one system call */
};

struct tcp_listener {
    inheritable waiting; /* until it is taken */
    uint64_t epoch;      /* of the process that opened it */
    descriptor taken;
};

static void tune(int number)
{
    network_set_option(number, IPPROTO_TCP, TCP_NODELAY, 1);
    network_set_option(number, SOL_SOCKET, SO_KEEPALIVE, 1);
    network_set_option(number, IPPROTO_TCP, TCP_KEEPIDLE, PROBE_SECONDS);
    network_set_option(number, IPPROTO_TCP, TCP_KEEPINTVL, PROBE_SECONDS);
    network_set_option(number, IPPROTO_TCP, TCP_USER_TIMEOUT, SILENT_MILLISECONDS);
}

/* Gives 0 or an errno. */
static int reach(tcp_socket *s, const struct addrinfo *at, double deadline)
{
    const int number = s->own.number;
    tune(number);
    if (connect(number, at->ai_addr, at->ai_addrlen) != 0 && errno != EINPROGRESS) {
        return errno;
    }
    if (!socket_wait_for_room(s, deadline)) {
        return ETIMEDOUT;
    }
    int cause = 0;
    socklen_t size = sizeof cause;
    return getsockopt(number, SOL_SOCKET, SO_ERROR, &cause, &size) == 0 ? cause : errno;
}

typedef struct {
    tcp_socket *socket;
    double deadline;
} connecting;

static int try_connect(const struct addrinfo *at, void *context)
{
    const connecting *c = context;
    tcp_socket *s = c->socket;
    const double share = at->ai_next == NULL ? c->deadline : (clock_seconds() + c->deadline) / 2;
    descriptor_close(&s->own);
    const bool held = fork_hold(true);
    descriptor_adopt(&s->own, socket(at->ai_family, STREAM, 0));
    fork_hold(held);
    return s->own.number < 0 ? errno : reach(s, at, share);
}

network_result socket_connect(const char *host, const char *port, const event *alarm,
                              double deadline, tcp_socket **out)
{
    tcp_socket *s = *out = malloc(sizeof *s);
    if (s == NULL) {
        return network_outcome(ENOMEM);
    }
    *s = (tcp_socket){.own.number = -1, .alarm = alarm};
    const network_result result =
        network_try_each(host, port, SOCK_STREAM, try_connect, &(connecting){s, deadline});
    if (result.status != NETWORK_OK) {
        *out = NULL;
        socket_free(s);
    }
    return result;
}

void socket_free(tcp_socket *s)
{
    if (s != NULL) {
        descriptor_close(&s->own);
        free(s);
    }
}

void socket_set_alarm(tcp_socket *s, const event *alarm)
{
    s->alarm = alarm;
}

/* The outcome of a send() or recv() that gave `count`. */
static network_result transferred(ssize_t count, size_t *moved)
{
    *moved = count > 0 ? (size_t)count : 0;
    if (count >= 0 || errno == EAGAIN || errno == EINTR) {
        return network_outcome(0);
    }
    return errno == ECONNRESET || errno == EPIPE ? (network_result){NETWORK_ENDED, NULL}
                                                 : network_outcome(errno);
}

network_result socket_send(tcp_socket *s, const void *bytes, size_t size, size_t *sent)
{
    return transferred(send(s->own.number, bytes, size, MSG_NOSIGNAL | MSG_DONTWAIT), sent);
}

bool socket_wait_for_room(tcp_socket *s, double deadline)
{
    return wait_until(s->own.number, POLLOUT, s->alarm, deadline);
}

network_result socket_receive(tcp_socket *s, void *bytes, size_t size, double deadline, size_t *got)
{
    *got = 0;
    const bool block = s->blocks && s->alarm == NULL && isinf(deadline);
    if (!block && !wait_until(s->own.number, POLLIN, s->alarm, deadline)) {
        return (network_result){NETWORK_NOTHING, NULL};
    }
    const ssize_t count = recv(s->own.number, bytes, size, block ? 0 : MSG_DONTWAIT);
    return count == 0 ? (network_result){NETWORK_ENDED, NULL} : transferred(count, got);
}

bool socket_has_news(const tcp_socket *s)
{
    return wait_until(s->own.number, POLLIN, NULL, 0);
}

void socket_stop_receiving(tcp_socket *s)
{
    shutdown(s->own.number, SHUT_RD);
}

void socket_cut_off(tcp_socket *s)
{
    shutdown(s->own.number, SHUT_RDWR);
}

void socket_linger(tcp_socket *s, double deadline)
{
    char dropped[16384];
    size_t got = 0;
    bool open = shutdown(s->own.number, SHUT_WR) == 0;
    while (open && clock_seconds() < deadline) {
        open = socket_receive(s, dropped, sizeof dropped, deadline, &got).status == NETWORK_OK;
    }
}

static int try_listen(const struct addrinfo *at, void *number)
{
    return network_bind(at, STREAM, SO_REUSEADDR, number);
}

network_result listener_open(const char *host, const char *port, char *bound, tcp_listener **out)
{
    *out = NULL;
    tcp_listener *l = malloc(sizeof *l);
    if (l == NULL) {
        return network_outcome(ENOMEM);
    }
    int number = -1;
    const network_result result = network_try_each(host, port, SOCK_STREAM, try_listen, &number);
    if (result.status != NETWORK_OK) {
        free(l);
        return result;
    }
    *l = (tcp_listener){inheritable_from(number), fork_epoch(), {.number = -1}};
    network_describe_own(number, bound);
    *out = l;
    return result;
}

bool listener_take(tcp_listener *l)
{
    if (l->taken.number < 0) {
        const bool held = fork_hold(true);
        descriptor_adopt(&l->taken, inheritable_release(&l->waiting));
        fork_hold(held);
    }
    return l->taken.number >= 0;
}

void listener_free(tcp_listener *l)
{
    if (l == NULL) {
        return;
    }
    /* If one process both opened and took the port, no child is to serve it. Shutting it down ends
     * the listening in the children that were forked in between. */
    if (l->taken.number >= 0 && l->epoch == fork_epoch()) {
        shutdown(l->taken.number, SHUT_RD);
    }
    listener_take(l); /* so that it can be closed */
    descriptor_close(&l->taken);
    free(l);
}

bool listener_wait(const tcp_listener *l, const event *alarm, double deadline)
{
    return wait_until(l->taken.number, POLLIN, alarm, deadline);
}

network_result listener_accept(tcp_listener *l, char *peer, tcp_socket **out)
{
    *out = NULL;
    tcp_socket *s = malloc(sizeof *s);
    if (s == NULL) {
        return network_outcome(ENOMEM);
    }
    *s = (tcp_socket){.blocks = true};
    struct sockaddr_storage from = {0};
    socklen_t size = sizeof from;
    const bool held = fork_hold(true);
    descriptor_adopt(&s->own,
                     accept4(l->taken.number, (struct sockaddr *)&from, &size, SOCK_CLOEXEC));
    fork_hold(held);
    if (s->own.number < 0) {
        const int cause = errno;
        free(s);
        return cause == EMFILE || cause == ENFILE || cause == ENOBUFS || cause == ENOMEM
                   ? network_outcome(cause)
                   : (network_result){NETWORK_NOTHING, NULL};
    }
    tune(s->own.number);
    network_describe(&from, size, peer);
    *out = s;
    return network_outcome(0);
}
