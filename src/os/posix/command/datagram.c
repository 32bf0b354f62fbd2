#include "os/datagram.h"

#include "os/posix/event.h"
#include "os/posix/network.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

struct udp_socket {
    int number;
    struct sockaddr_storage sender;
    socklen_t sender_size;
    struct timeval arrived;
};

static int try_bind(const struct addrinfo *at, void *number)
{
    return network_bind(at, SOCK_DGRAM | SOCK_CLOEXEC, SO_TIMESTAMP, number);
}

network_result datagram_listen(const char *host, const char *port, char *bound, udp_socket **out)
{
    udp_socket *u = *out = calloc(1, sizeof *u);
    if (u == NULL) {
        return network_outcome(ENOMEM);
    }
    const network_result result = network_try_each(host, port, SOCK_DGRAM, try_bind, &u->number);
    if (result.status == NETWORK_OK) {
        network_describe_own(u->number, bound);
    } else {
        free(u);
        *out = NULL;
    }
    return result;
}

void datagram_free(udp_socket *u)
{
    close(u->number);
    free(u);
}

bool datagram_receive(udp_socket *u, void *bytes, size_t room, double deadline, size_t *size)
{
    union {
        struct cmsghdr aligned;
        char bytes[CMSG_SPACE(sizeof(struct timeval))];
    } control;
    struct msghdr message = {.msg_name = &u->sender,
                             .msg_namelen = sizeof u->sender,
                             .msg_iov = &(struct iovec){bytes, room},
                             .msg_iovlen = 1,
                             .msg_control = &control,
                             .msg_controllen = sizeof control};
    const ssize_t count = wait_once(u->number, POLLIN, deadline)
                              ? recvmsg(u->number, &message, MSG_DONTWAIT | MSG_TRUNC)
                              : -1;
    if (count < 0) {
        return false;
    }
    *size = (size_t)count;
    u->sender_size = message.msg_namelen;
    const struct cmsghdr *stamp = CMSG_FIRSTHDR(&message);
    if (stamp != NULL && stamp->cmsg_level == SOL_SOCKET && stamp->cmsg_type == SCM_TIMESTAMP) {
        memcpy(&u->arrived, CMSG_DATA(stamp), sizeof u->arrived);
    } else {
        gettimeofday(&u->arrived, NULL);
    }
    return true;
}

double datagram_age(const udp_socket *u)
{
    struct timeval age;
    gettimeofday(&age, NULL);
    timersub(&age, &u->arrived, &age);
    return (double)age.tv_sec + 1e-6 * (double)age.tv_usec;
}

bool datagram_waiting(const udp_socket *u)
{
    return wait_once(u->number, POLLIN, 0);
}

network_result datagram_answer(udp_socket *u, const void *bytes, size_t size)
{
    const struct sockaddr *to = (const struct sockaddr *)&u->sender;
    return network_outcome(sendto(u->number, bytes, size, 0, to, u->sender_size) < 0 ? errno : 0);
}
