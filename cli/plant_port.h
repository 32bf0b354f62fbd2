/* How `eilc plant` exchanges samples and inputs with a real machine. */
#ifndef EILC_CLI_PLANT_PORT_H
#define EILC_CLI_PLANT_PORT_H

#include "cli.h"

typedef enum { PORT_SAMPLE, PORT_MALFORMED, PORT_QUIET, PORT_CLOSED } port_event;

typedef struct machine_port machine_port;

struct machine_port {
    /* Waits a moment for `count` numbers: k and the outputs. PORT_MALFORMED comes with a message,
     * and with k if that could be read. */
    port_event (*receive)(machine_port *self, double *fields, size_t count, eilc_error *error);
    /* May be NULL. Whether the last sample is older than `seconds`, and another has come. */
    bool (*overtaken)(machine_port *self, double seconds);
    /* NULL, or why the machine cannot be answered. */
    const char *(*answer)(machine_port *self, const double *fields, size_t count);
    void (*close)(machine_port *self);
    char name[96];
};

enum { PORT_MAX_CHANNELS = 64 };
#define PORT_WAIT_SECONDS 0.2

eilc_status pipe_port_open(machine_port **port, eilc_error *error);
eilc_status udp_port_open(const char *address, machine_port **port, eilc_error *error);

#endif
