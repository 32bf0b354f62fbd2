#include "net/address.h"

#include "base/helpers.h"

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

eilc_status address_check(const char *address, eilc_error *error)
{
    char host[HOST_SIZE];
    const char *port = NULL;
    return split(address, host, &port, error);
}

static eilc_status explain(network_result result, const char *host, eilc_error *error)
{
    if (result.status == NETWORK_UNKNOWN_HOST) {
        return FAIL(error, EILC_DISCONNECTED, "the host %s cannot be found: %s", host,
                    result.cause);
    }
    return result.status == NETWORK_OK ? EILC_OK
                                       : FAIL(error, EILC_DISCONNECTED, "%s", result.cause);
}

eilc_status address_listen(const char *address, char *bound, tcp_listener **out, eilc_error *error)
{
    char host[HOST_SIZE];
    const char *port = NULL;
    TRY(split(address, host, &port, error));
    eilc_error cause;
    if (explain(listener_open(host, port, bound, out), host, &cause) != EILC_OK) {
        return FAIL(error, EILC_SYSTEM, "cannot listen at %s: %s; choose another address or port",
                    address, cause.message);
    }
    return EILC_OK;
}

eilc_status address_connect(const char *address, const event *alarm, double deadline,
                            tcp_socket **out, eilc_error *error)
{
    char host[HOST_SIZE];
    const char *port = NULL;
    TRY(split(address, host, &port, error));
    return explain(socket_connect(host, port, alarm, deadline, out), host, error);
}
