#include "os/posix/network.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

network_result network_outcome(int cause)
{
    return cause == 0 ? (network_result){NETWORK_OK, NULL}
                      : (network_result){NETWORK_FAILED, strerror(cause)};
}

network_result network_try_each(const char *host, const char *port, int type,
                                int (*attempt)(const struct addrinfo *at, void *context),
                                void *context)
{
    const struct addrinfo hints = {.ai_socktype = type, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *list = NULL;
    const int code = getaddrinfo(host, port, &hints, &list);
    if (code != 0) {
        return (network_result){NETWORK_UNKNOWN_HOST, gai_strerror(code)};
    }
    int cause = attempt(list, context);
    for (const struct addrinfo *at = list->ai_next; at != NULL && cause != 0; at = at->ai_next) {
        cause = attempt(at, context);
    }
    freeaddrinfo(list);
    return network_outcome(cause);
}

int network_bind(const struct addrinfo *at, int type, int option, int *number)
{
    const int made = socket(at->ai_family, type, 0);
    if (made < 0) {
        return errno;
    }
    network_set_option(made, SOL_SOCKET, option, 1);
    if (bind(made, at->ai_addr, at->ai_addrlen) != 0 ||
        (at->ai_socktype == SOCK_STREAM && listen(made, SOMAXCONN) != 0)) {
        const int cause = errno;
        close(made);
        return cause;
    }
    *number = made;
    return 0;
}

void network_describe(const struct sockaddr_storage *address, socklen_t size, char *text)
{
    char host[256] = "?";
    char port[6] = "?";
    getnameinfo((const struct sockaddr *)address, size, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    snprintf(text, ADDRESS_SIZE, address->ss_family == AF_INET6 ? "[%s]:%s" : "%s:%s", host, port);
}

void network_describe_own(int number, char *text)
{
    struct sockaddr_storage own = {0};
    socklen_t size = sizeof own;
    getsockname(number, (struct sockaddr *)&own, &size);
    network_describe(&own, size, text);
}

void network_set_option(int number, int level, int option, int value)
{
    setsockopt(number, level, option, &value, sizeof value);
}
