#define _GNU_SOURCE /* accept4, ppoll */
#include "net/socket.h"

#include "base/helpers.h"
#include "os/clock.h"
#include "os/fork.h"

#include <errno.h>
#include <math.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { FLAGS = SOCK_NONBLOCK | SOCK_CLOEXEC };

/* A peer that vanishes, as in a power cut, is noticed within SILENT_MILLISECONDS. */
enum { PROBE_SECONDS = 5, SILENT_MILLISECONDS = 15000 };

static eilc_status split(const char *address, char *host, const char **port, eilc_error *error)
{
    if (!split_address(address, host, port) || (address[0] != '[' && strchr(host, ':') != NULL)) {
        return FAIL(error, EILC_INVALID,
                    "\"%.300s\" is not an address; write HOST:PORT, as in 127.0.0.1:7341 or "
                    "[::1]:7341",
                    address);
    }
    return EILC_OK;
}

eilc_status socket_check_address(const char *address, eilc_error *error)
{
    char host[HOST_SIZE];
    const char *port = NULL;
    return split(address, host, &port, error);
}

static eilc_status resolve(const char *address, struct addrinfo **list, eilc_error *error)
{
    char host[HOST_SIZE];
    const char *port = NULL;
    TRY(split(address, host, &port, error));
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    int code = getaddrinfo(host, port, &hints, list);
    return code == 0 ? EILC_OK
                     : FAIL(error, EILC_DISCONNECTED, "the host %s cannot be found: %s", host,
                            gai_strerror(code));
}

static void describe(const struct sockaddr_storage *address, socklen_t size, char *text)
{
    char host[HOST_SIZE] = "?";
    char port[PORT_SIZE] = "?";
    getnameinfo((const struct sockaddr *)address, size, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    snprintf(text, ADDRESS_SIZE, address->ss_family == AF_INET6 ? "[%s]:%s" : "%s:%s", host, port);
}

static void set_option(int fd, int level, int option, int value)
{
    setsockopt(fd, level, option, &value, sizeof value);
}

static void tune(int fd)
{
    set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, PROBE_SECONDS);
    set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, PROBE_SECONDS);
    set_option(fd, IPPROTO_TCP, TCP_USER_TIMEOUT, SILENT_MILLISECONDS);
}

/* These two give 0 or an errno. */

static int try_listen(int fd, const struct addrinfo *at, double deadline)
{
    (void)deadline;
    set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1);
    return bind(fd, at->ai_addr, at->ai_addrlen) == 0 && listen(fd, SOMAXCONN) == 0 ? 0 : errno;
}

static int try_connect(int fd, const struct addrinfo *at, double deadline)
{
    tune(fd);
    if (connect(fd, at->ai_addr, at->ai_addrlen) != 0 && errno != EINPROGRESS) {
        return errno;
    }
    if (!socket_wait(fd, POLLOUT, deadline)) {
        return ETIMEDOUT;
    }
    int cause = 0;
    socklen_t size = sizeof cause;
    return getsockopt(fd, SOL_SOCKET, SO_ERROR, &cause, &size) == 0 ? cause : errno;
}

/* Tries each address of the host in turn. */
static eilc_status open_first(const char *address,
                              int (*attempt)(int, const struct addrinfo *, double), double deadline,
                              int *fd, eilc_error *error)
{
    struct addrinfo *list = NULL;
    *fd = -1;
    TRY(resolve(address, &list, error));
    int cause = 0;
    for (const struct addrinfo *at = list; at != NULL && *fd < 0; at = at->ai_next) {
        double share = at->ai_next == NULL ? deadline : (clock_seconds() + deadline) / 2;
        *fd = socket(at->ai_family, SOCK_STREAM | FLAGS, 0);
        cause = *fd < 0 ? errno : attempt(*fd, at, share);
        if (cause != 0 && *fd >= 0) {
            close(*fd);
            *fd = -1;
        }
    }
    freeaddrinfo(list);
    return *fd >= 0 ? EILC_OK : FAIL(error, EILC_DISCONNECTED, "%s", strerror(cause));
}

eilc_status socket_listen(const char *address, int *fd, char *bound, eilc_error *error)
{
    TRY(socket_check_address(address, error));
    eilc_error cause;
    if (open_first(address, try_listen, INFINITY, fd, &cause) != EILC_OK) {
        return FAIL(error, EILC_SYSTEM, "cannot listen at %s: %s; choose another address or port",
                    address, cause.message);
    }
    struct sockaddr_storage own = {0};
    socklen_t size = sizeof own;
    getsockname(*fd, (struct sockaddr *)&own, &size);
    describe(&own, size, bound);
    return EILC_OK;
}

int socket_accept(int listener, char *peer)
{
    struct sockaddr_storage from = {0};
    socklen_t size = sizeof from;
    int fd = accept4(listener, (struct sockaddr *)&from, &size, SOCK_CLOEXEC);
    if (fd >= 0) {
        tune(fd);
        describe(&from, size, peer);
    }
    return fd;
}

eilc_status socket_connect(const char *address, double deadline, int *fd, eilc_error *error)
{
    return open_first(address, try_connect, deadline, fd, error);
}

void socket_linger(int fd, double deadline)
{
    char dropped[16384];
    bool open = shutdown(fd, SHUT_WR) == 0;
    while (open && clock_seconds() < deadline && socket_wait(fd, POLLIN, deadline)) {
        open = recv(fd, dropped, sizeof dropped, MSG_DONTWAIT) > 0;
    }
}

static _Thread_local int alarm_fd = -1; /* poll ignores a negative one */

void socket_set_alarm(int fd)
{
    alarm_fd = fd;
}

bool socket_wait(int fd, short event, double deadline)
{
    struct pollfd wanted[] = {{.fd = fd, .events = event}, {.fd = alarm_fd, .events = POLLIN}};
    for (;;) {
        double left = fmin(fmax(deadline - clock_seconds(), 0), 3600);
        struct timespec span = {(time_t)left, (long)((left - floor(left)) * 1e9)};
        const bool held = fork_hold(false);
        const int ready = ppoll(wanted, 2, &span, NULL);
        fork_hold(held);
        if (ready > 0) {
            return wanted[1].revents == 0;
        }
        if (left == 0) {
            return false;
        }
    }
}
