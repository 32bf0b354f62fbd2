/* The machine over UDP, a datagram of little-endian doubles for each sample. */
#include "plant.h"

#include <endian.h>
#include <errno.h>
#include <netdb.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

typedef struct {
    machine_port port;
    int fd;
    struct sockaddr_storage sender;
    socklen_t sender_size;
    struct timeval arrived;
} udp_port;

static bool readable(const udp_port *u, int milliseconds)
{
    return poll(&(struct pollfd){u->fd, POLLIN, 0}, 1, milliseconds) > 0;
}

/* Gives the datagram's whole size, even if `words` cannot hold it; or -1. */
static ssize_t read_datagram(udp_port *u, uint64_t *words, size_t count)
{
    union {
        struct cmsghdr aligned;
        char bytes[CMSG_SPACE(sizeof(struct timeval))];
    } control;
    struct msghdr message = {.msg_name = &u->sender,
                             .msg_namelen = sizeof u->sender,
                             .msg_iov = &(struct iovec){words, count * sizeof *words},
                             .msg_iovlen = 1,
                             .msg_control = &control,
                             .msg_controllen = sizeof control};
    ssize_t size = recvmsg(u->fd, &message, MSG_DONTWAIT | MSG_TRUNC);
    const struct cmsghdr *stamp = size < 0 ? NULL : CMSG_FIRSTHDR(&message);
    u->sender_size = message.msg_namelen;
    if (stamp != NULL && stamp->cmsg_level == SOL_SOCKET && stamp->cmsg_type == SCM_TIMESTAMP) {
        memcpy(&u->arrived, CMSG_DATA(stamp), sizeof u->arrived);
    } else {
        gettimeofday(&u->arrived, NULL);
    }
    return size;
}

static port_event receive(machine_port *self, double *fields, size_t count, eilc_error *error)
{
    udp_port *u = (udp_port *)self;
    uint64_t words[1 + PORT_MAX_CHANNELS];
    ssize_t size = readable(u, PORT_WAIT_MILLISECONDS) ? read_datagram(u, words, count) : -1;
    if (size < 0) {
        return PORT_QUIET;
    }
    for (size_t i = 0; i < count && i < (size_t)size / sizeof *words; i++) {
        uint64_t word = le64toh(words[i]);
        memcpy(&fields[i], &word, sizeof word);
    }
    if ((size_t)size != count * sizeof *words) {
        return FAILURE(error, PORT_MALFORMED,
                       "a datagram has %zd bytes, not %zu: k and then the outputs, each a "
                       "little-endian double",
                       size, count * sizeof *words);
    }
    if (fields[0] > 0 && fields[0] < 1e-300) {
        return FAILURE(error, PORT_MALFORMED,
                       "a datagram's k is %g, which looks big-endian or like an integer; send "
                       "little-endian doubles",
                       fields[0]);
    }
    return PORT_SAMPLE;
}

static bool overtaken(machine_port *self, double seconds)
{
    const udp_port *u = (udp_port *)self;
    struct timeval age;
    gettimeofday(&age, NULL);
    timersub(&age, &u->arrived, &age);
    return (double)age.tv_sec + 1e-6 * (double)age.tv_usec > seconds && readable(u, 0);
}

static bool answer(machine_port *self, const double *fields, size_t count)
{
    const udp_port *u = (udp_port *)self;
    uint64_t words[2 + PORT_MAX_CHANNELS];
    memcpy(words, fields, count * sizeof *words);
    for (size_t i = 0; i < count; i++) {
        words[i] = htole64(words[i]);
    }
    return sendto(u->fd, words, count * sizeof *words, 0, (const struct sockaddr *)&u->sender,
                  u->sender_size) >= 0;
}

static void close_port(machine_port *self)
{
    close(((udp_port *)self)->fd);
    free(self);
}

static eilc_status resolve(const char *address, struct addrinfo **list, eilc_error *error)
{
    char host[HOST_SIZE];
    const char *port = NULL;
    if (!split_address(address, host, &port)) {
        return FAILURE(error, EILC_INVALID,
                       "--udp needs HOST:PORT, as in 127.0.0.1:7342, not '%.300s'", address);
    }
    struct addrinfo hints = {.ai_socktype = SOCK_DGRAM, .ai_flags = AI_NUMERICSERV};
    int code = getaddrinfo(host, port, &hints, list);
    if (code != 0) {
        return FAILURE(error, EILC_INVALID, "--udp: the host %s cannot be found: %s", host,
                       gai_strerror(code));
    }
    return EILC_OK;
}

/* The socket, or -1 with errno. */
static int bind_first(const struct addrinfo *list)
{
    for (const struct addrinfo *at = list; at != NULL; at = at->ai_next) {
        int fd = socket(at->ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
        if (fd >= 0 && bind(fd, at->ai_addr, at->ai_addrlen) == 0) {
            setsockopt(fd, SOL_SOCKET, SO_TIMESTAMP, &(int){1}, sizeof(int));
            return fd;
        }
        if (fd >= 0) {
            int cause = errno;
            close(fd);
            errno = cause;
        }
    }
    return -1;
}

static void name_port(udp_port *u)
{
    struct sockaddr_storage own = {0};
    socklen_t size = sizeof own;
    char host[64] = "?";
    char port[8] = "?";
    getsockname(u->fd, (struct sockaddr *)&own, &size);
    getnameinfo((struct sockaddr *)&own, size, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV | NI_DGRAM);
    snprintf(u->port.name, sizeof u->port.name,
             own.ss_family == AF_INET6 ? "UDP at [%s]:%s" : "UDP at %s:%s", host, port);
}

eilc_status udp_port_open(const char *address, machine_port **port, eilc_error *error)
{
    struct addrinfo *list = NULL;
    eilc_status status = resolve(address, &list, error);
    if (status != EILC_OK) {
        return status;
    }
    udp_port *u = malloc(sizeof *u);
    int fd = u != NULL ? bind_first(list) : -1;
    int cause = errno;
    freeaddrinfo(list);
    if (fd < 0) {
        free(u);
        return FAILURE(error, EILC_SYSTEM,
                       "cannot listen for UDP at %.300s: %s; choose another address or port",
                       address, strerror(cause));
    }
    *u = (udp_port){.port = {receive, overtaken, answer, close_port, ""}, .fd = fd};
    name_port(u);
    *port = &u->port;
    return EILC_OK;
}
