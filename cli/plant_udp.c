/* The machine over UDP, a datagram of little-endian doubles for each sample. */
#include "plant_port.h"

#include "os/clock.h"
#include "os/datagram.h"

#include <stdlib.h>
#include <string.h>

enum { FIELD_BYTES = 8 };

typedef struct {
    machine_port port;
    udp_socket *socket;
} udp_port;

static double read_field(const uint8_t *bytes)
{
    uint64_t word = 0;
    for (size_t i = 0; i < FIELD_BYTES; i++) {
        word |= (uint64_t)bytes[i] << 8 * i;
    }
    double field = 0;
    memcpy(&field, &word, sizeof field);
    return field;
}

static void write_field(uint8_t *bytes, double field)
{
    uint64_t word = 0;
    memcpy(&word, &field, sizeof word);
    for (size_t i = 0; i < FIELD_BYTES; i++) {
        bytes[i] = (uint8_t)(word >> 8 * i);
    }
}

static port_event receive(machine_port *self, double *fields, size_t count, eilc_error *error)
{
    uint8_t bytes[(1 + PORT_MAX_CHANNELS) * FIELD_BYTES];
    size_t size = 0;
    if (!datagram_receive(((udp_port *)self)->socket, bytes, count * FIELD_BYTES,
                          clock_seconds() + PORT_WAIT_SECONDS, &size)) {
        return PORT_QUIET;
    }
    for (size_t i = 0; i < smaller(count, size / FIELD_BYTES); i++) {
        fields[i] = read_field(bytes + i * FIELD_BYTES);
    }
    if (size != count * FIELD_BYTES) {
        return FAILURE(error, PORT_MALFORMED,
                       "a datagram has %zu bytes, not %zu: k and then the outputs, each a "
                       "little-endian double",
                       size, count * FIELD_BYTES);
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
    const udp_socket *socket = ((udp_port *)self)->socket;
    return datagram_age(socket) > seconds && datagram_waiting(socket);
}

static const char *answer(machine_port *self, const double *fields, size_t count)
{
    uint8_t bytes[(2 + PORT_MAX_CHANNELS) * FIELD_BYTES] = {0};
    for (size_t i = 0; i < count; i++) {
        write_field(bytes + i * FIELD_BYTES, fields[i]);
    }
    return datagram_answer(((udp_port *)self)->socket, bytes, count * FIELD_BYTES).cause;
}

static void close_port(machine_port *self)
{
    datagram_free(((udp_port *)self)->socket);
    free(self);
}

static eilc_status listen_at(const char *address, char *bound, udp_socket **out, eilc_error *error)
{
    char host[HOST_SIZE];
    const char *port = NULL;
    if (!split_address(address, host, &port)) {
        return FAILURE(error, EILC_INVALID,
                       "--udp needs HOST:PORT, as in 127.0.0.1:7342, not '%.300s'", address);
    }
    const network_result result = datagram_listen(host, port, bound, out);
    if (result.status == NETWORK_UNKNOWN_HOST) {
        return FAILURE(error, EILC_INVALID, "--udp: the host %s cannot be found: %s", host,
                       result.cause);
    }
    if (result.status != NETWORK_OK) {
        return FAILURE(error, EILC_SYSTEM,
                       "cannot listen for UDP at %.300s: %s; choose another address or port",
                       address, result.cause);
    }
    return EILC_OK;
}

eilc_status udp_port_open(const char *address, machine_port **port, eilc_error *error)
{
    udp_port *u = malloc(sizeof *u);
    if (u == NULL) {
        return FAILURE(error, EILC_SYSTEM, "out of memory");
    }
    *u = (udp_port){.port = {receive, overtaken, answer, close_port, ""}};
    char bound[ADDRESS_SIZE];
    const eilc_status status = listen_at(address, bound, &u->socket, error);
    if (status != EILC_OK) {
        free(u);
        return status;
    }
    snprintf(u->port.name, sizeof u->port.name, "UDP at %.80s", bound);
    *port = &u->port;
    return EILC_OK;
}
