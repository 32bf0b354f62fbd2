/* A TLS link's keys and nonces, watched through OpenSSL's own trace of what it sends. */
#include "net/address.h"
#include "net/frame.h"
#include "os/clock.h"
#include "os/thread.h"

#include <math.h>
#include <openssl/ssl.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

enum { CLIENT, SERVER, NEITHER };

typedef struct {
    size_t records, longest_run, updates;
} sender;

static sender sent[2];
static int keeps_no_count; /* this side stands for version 1, which never asks for new keys */

static void trace(int writing, int version, int type, const void *bytes, size_t size, SSL *ssl,
                  void *unused)
{
    (void)version, (void)size, (void)unused;
    sender *s = &sent[SSL_is_server(ssl)];
    if (writing && type == SSL3_RT_HEADER && ++s->records > s->longest_run) {
        s->longest_run = s->records;
    }
    if (writing && type == SSL3_RT_HANDSHAKE && *(const uint8_t *)bytes == SSL3_MT_KEY_UPDATE) {
        s->updates++;
        s->records = 0;
    }
}

SSL *__real_SSL_new(SSL_CTX *context);
SSL *__wrap_SSL_new(SSL_CTX *context);
int __real_SSL_key_update(SSL *ssl, int type);
int __wrap_SSL_key_update(SSL *ssl, int type);

SSL *__wrap_SSL_new(SSL_CTX *context)
{
    SSL *ssl = __real_SSL_new(context);
    SSL_set_msg_callback(ssl, trace);
    return ssl;
}

int __wrap_SSL_key_update(SSL *ssl, int type)
{
    return SSL_is_server(ssl) == keeps_no_count ? 1 : __real_SSL_key_update(ssl, type);
}

typedef struct {
    tcp_socket *socket[2];
    tls_context *context[2];
    tls_link *link[2];
} pair;

static const credential SHARED = {.setup = "00112233445566778899aabbccddeeff", .psk = {1, 2, 3}};

static bool lookup(void *owner, const char *setup, credential *found)
{
    (void)owner, (void)setup;
    *found = SHARED;
    return true;
}

static void accept_link(void *context)
{
    pair *p = context;
    tls_accept(p->context[SERVER], p->socket[SERVER], INFINITY, &p->link[SERVER], NULL);
}

static void connect_sockets(pair *p)
{
    tcp_listener *listener = NULL;
    char address[ADDRESS_SIZE];
    assert_int_equal(address_listen("127.0.0.1:0", address, &listener, NULL), EILC_OK);
    assert_int_equal(address_connect(address, NULL, INFINITY, &p->socket[CLIENT], NULL), EILC_OK);
    assert_true(listener_take(listener));
    assert_true(listener_wait(listener, NULL, INFINITY));
    assert_int_equal(listener_accept(listener, address, &p->socket[SERVER]).status, NETWORK_OK);
    listener_free(listener);
}

static int connect_pair(void **state)
{
    static pair p;
    thread server;
    memset(sent, 0, sizeof sent);
    connect_sockets(&p);
    assert_int_equal(tls_context_create(NULL, NULL, &p.context[CLIENT], NULL), EILC_OK);
    assert_int_equal(tls_context_create(lookup, NULL, &p.context[SERVER], NULL), EILC_OK);
    assert_int_equal(thread_start(&server, THREAD_PEER, "server", accept_link, &p), 0);
    assert_int_equal(
        tls_connect(p.context[CLIENT], p.socket[CLIENT], &SHARED, INFINITY, &p.link[CLIENT], NULL),
        EILC_OK);
    thread_join(&server);
    assert_non_null(p.link[SERVER]);
    *state = &p;
    return 0;
}

static int close_pair(void **state)
{
    pair *p = *state;
    for (int side = CLIENT; side <= SERVER; side++) {
        tls_free(p->link[side]);
        tls_context_free(p->context[side]);
        socket_free(p->socket[side]);
    }
    return 0;
}

/* Each byte is a record. */
static void say(pair *p, int side, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(tls_write(p->link[side], &(uint8_t){(uint8_t)i}, 1, NULL), EILC_OK);
    }
    assert_int_equal(tls_flush(p->link[side], NULL), EILC_OK);
    for (size_t i = 0; i < count; i++) {
        uint8_t heard = 0;
        assert_int_equal(tls_read(p->link[1 - side], &heard, 1, NULL), EILC_OK);
        assert_int_equal(heard, (uint8_t)i);
    }
}

/* The side that keeps no count does nearly all of the talking. */
static void both_keys_change(pair *p, int old)
{
    enum { TURN = 1000 };
    keeps_no_count = old;
    for (size_t turn = 0; turn < TLS_RECORDS_PER_KEY / TURN + 4; turn++) {
        say(p, CLIENT, old == SERVER ? 1 : TURN);
        say(p, SERVER, old == SERVER ? TURN : 1);
    }
    for (int side = CLIENT; side <= SERVER; side++) {
        assert_in_range(sent[side].updates, 1, 2);
        assert_true(sent[side].longest_run <= TLS_RECORDS_PER_KEY + 2 * TURN);
        assert_true((double)sent[side].longest_run < exp2(24.5) / 64);
    }
}

static void keys_change_between_two_links(void **state)
{
    both_keys_change(*state, NEITHER);
}

static void keys_change_with_an_older_client(void **state)
{
    both_keys_change(*state, CLIENT);
}

static void keys_change_with_an_older_server(void **state)
{
    both_keys_change(*state, SERVER);
}

static void a_child_neither_seals_nor_takes_a_record(void **state)
{
    pair *p = *state;
    uint8_t byte = 7;
    assert_int_equal(tls_write(p->link[SERVER], &byte, 1, NULL), EILC_OK);
    assert_int_equal(tls_flush(p->link[SERVER], NULL), EILC_OK);
    const pid_t child = fork();
    if (child == 0) {
        tls_link *link = p->link[CLIENT];
        const size_t before = sent[CLIENT].records;
        const bool refused = tls_write(link, &byte, 1, NULL) == EILC_DISCONNECTED &&
                             tls_flush(link, NULL) == EILC_DISCONNECTED &&
                             tls_await(link, NULL) == EILC_DISCONNECTED &&
                             tls_read(link, &byte, 1, NULL) == EILC_DISCONNECTED;
        tls_free(link);
        _exit(refused && sent[CLIENT].records == before ? 0 : 1);
    }
    int status = -1;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
    byte = 0;
    assert_int_equal(tls_read(p->link[CLIENT], &byte, 1, NULL), EILC_OK);
    assert_int_equal(byte, 7);
    say(p, CLIENT, 3);
}

static void a_read_that_timed_out_can_go_on(void **state)
{
    pair *p = *state;
    uint8_t heard[4] = {0};
    size_t done = 0;
    for (size_t half = 1; half <= 2; half++) {
        assert_int_equal(tls_write(p->link[SERVER], (uint8_t[]){(uint8_t)half, 9}, 2, NULL),
                         EILC_OK);
        assert_int_equal(tls_flush(p->link[SERVER], NULL), EILC_OK);
        while (done < 2 * half) {
            tls_set_limits(p->link[CLIENT], clock_seconds() + 0.01, INFINITY);
            const eilc_status status = tls_read_on(p->link[CLIENT], heard, 4, &done, NULL);
            assert_int_equal(status, done < 4 ? EILC_DISCONNECTED : EILC_OK);
            assert_int_equal(tls_timed_out(p->link[CLIENT]), done < 4);
        }
    }
    assert_memory_equal(heard, ((uint8_t[]){1, 9, 2, 9}), 4);
}

#define WITH_PAIR(test) cmocka_unit_test_setup_teardown(test, connect_pair, close_pair)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_PAIR(keys_change_between_two_links),
        WITH_PAIR(keys_change_with_an_older_client),
        WITH_PAIR(keys_change_with_an_older_server),
        WITH_PAIR(a_child_neither_seals_nor_takes_a_record),
        WITH_PAIR(a_read_that_timed_out_can_go_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
