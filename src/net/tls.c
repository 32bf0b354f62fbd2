#include "net/tls.h"

#include "os/clock.h"
#include "os/fork.h"

#include <math.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <stdlib.h>
#include <string.h>

/* A control step's message fits, so that it takes one system call each way. */
enum { BUFFER_BYTES = 65536 };

struct tls_context {
    SSL_CTX *ssl;
    tls_lookup *lookup;
    void *owner;
};

/* OpenSSL works on a pair of buffers and never sees the socket. We move the bytes, which keeps
 * every wait under a deadline and raises no SIGPIPE. */
struct tls_link {
    const tls_context *context;
    SSL *ssl;
    BIO *wire;
    tcp_socket *socket;
    double deadline, stall;
    credential credential;
    bool unknown_setup, timed_out;
    uint64_t epoch;
    size_t records; /* at least as many as have passed under the present keys */
};

static SSL_SESSION *make_session(SSL *ssl, const credential *c)
{
    static const uint8_t aes_128_gcm_sha256[] = {0x13, 0x01};
    const SSL_CIPHER *cipher = SSL_CIPHER_find(ssl, aes_128_gcm_sha256);
    SSL_SESSION *session = SSL_SESSION_new();
    if (session == NULL || cipher == NULL ||
        !SSL_SESSION_set1_master_key(session, c->psk, PSK_BYTES) ||
        !SSL_SESSION_set_cipher(session, cipher) ||
        !SSL_SESSION_set_protocol_version(session, TLS1_3_VERSION)) {
        SSL_SESSION_free(session);
        return NULL;
    }
    return session;
}

static int offer_key(SSL *ssl, const EVP_MD *digest, const unsigned char **identity, size_t *size,
                     SSL_SESSION **session)
{
    (void)digest; /* there is one cipher suite */
    const tls_link *link = SSL_get_app_data(ssl);
    *identity = (const unsigned char *)link->credential.setup;
    *size = SETUP_NAME_SIZE - 1;
    *session = make_session(ssl, &link->credential);
    return *session != NULL;
}

/* OpenSSL stops at the first identity that has a session, so the credential that is left in the
 * link is the one that the client must then prove. */
static int find_key(SSL *ssl, const unsigned char *identity, size_t size, SSL_SESSION **session)
{
    tls_link *link = SSL_get_app_data(ssl);
    char setup[SETUP_NAME_SIZE] = "";
    *session = NULL;
    if (size != SETUP_NAME_SIZE - 1) {
        return 1;
    }
    memcpy(setup, identity, size);
    link->unknown_setup = !link->context->lookup(link->context->owner, setup, &link->credential);
    if (link->unknown_setup) {
        memcpy(link->credential.setup, setup, sizeof setup);
        return 1;
    }
    *session = make_session(ssl, &link->credential);
    return *session != NULL;
}

static bool configure(SSL_CTX *ssl, bool server)
{
    if (server) {
        SSL_CTX_set_psk_find_session_callback(ssl, find_key);
    } else {
        SSL_CTX_set_psk_use_session_callback(ssl, offer_key);
        SSL_CTX_set_verify(ssl, SSL_VERIFY_PEER, NULL); /* no authority is trusted */
    }
    SSL_CTX_clear_options(ssl, SSL_OP_ALLOW_NO_DHE_KEX);
    SSL_CTX_set_options(ssl, SSL_OP_NO_TICKET);
    SSL_CTX_set_read_ahead(ssl, 1);
    SSL_CTX_set_session_cache_mode(ssl, SSL_SESS_CACHE_OFF);
    return SSL_CTX_set_min_proto_version(ssl, TLS1_3_VERSION) &&
           SSL_CTX_set_max_proto_version(ssl, TLS1_3_VERSION) &&
           SSL_CTX_set_ciphersuites(ssl, "TLS_AES_128_GCM_SHA256") &&
           SSL_CTX_set_num_tickets(ssl, 0) && SSL_CTX_set_max_early_data(ssl, 0);
}

eilc_status tls_context_create(tls_lookup *lookup, void *owner, tls_context **out,
                               eilc_error *error)
{
    tls_context *context = *out = malloc(sizeof *context);
    if (context == NULL) {
        return OUT_OF_MEMORY(error);
    }
    bool server = lookup != NULL;
    *context = (tls_context){SSL_CTX_new(server ? TLS_server_method() : TLS_client_method()),
                             lookup, owner};
    if (context->ssl == NULL || !configure(context->ssl, server)) {
        tls_context_free(context);
        *out = NULL;
        return FAIL(error, EILC_SYSTEM, "OpenSSL cannot provide TLS 1.3; check its set-up");
    }
    return EILC_OK;
}

void tls_context_free(tls_context *context)
{
    if (context != NULL) {
        SSL_CTX_free(context->ssl);
        free(context);
    }
}

static eilc_status time_out(tls_link *link, eilc_error *error)
{
    link->timed_out = true;
    return FAIL(error, EILC_DISCONNECTED, "timed out");
}

/* When a wait that starts now must end. */
static double wait_limit(const tls_link *link, double stall)
{
    return isinf(stall) ? link->deadline : fmin(link->deadline, clock_seconds() + stall);
}

static eilc_status waited_in_vain(tls_link *link, double limit, eilc_error *error)
{
    if (limit < link->deadline) {
        return FAIL(error, EILC_DISCONNECTED, "stalled for %g s in mid-message", link->stall);
    }
    return time_out(link, error);
}

static eilc_status closed(eilc_error *error)
{
    return FAIL(error, EILC_DISCONNECTED, "the connection was closed");
}

static eilc_status check_transfer(network_result result, eilc_error *error)
{
    if (result.status == NETWORK_FAILED) {
        return FAIL(error, EILC_DISCONNECTED, "the connection was lost: %s", result.cause);
    }
    return result.status == NETWORK_OK ? EILC_OK : closed(error);
}

static eilc_status require_own(const tls_link *link, eilc_error *error)
{
    return tls_inherited(link)
               ? FAIL(error, EILC_DISCONNECTED, "the connection stayed with the parent process")
               : EILC_OK;
}

eilc_status tls_flush(tls_link *link, eilc_error *error)
{
    char *bytes = NULL;
    TRY(require_own(link, error));
    while (BIO_ctrl_pending(link->wire) > 0) {
        int size = BIO_nread0(link->wire, &bytes);
        size_t sent = 0;
        TRY(check_transfer(socket_send(link->socket, bytes, (size_t)size, &sent), error));
        if (sent > 0) {
            BIO_nread(link->wire, &bytes, (int)sent);
            continue;
        }
        const double limit = wait_limit(link, link->stall);
        if (!socket_wait_for_room(link->socket, limit)) {
            return waited_in_vain(link, limit, error);
        }
    }
    return EILC_OK;
}

static eilc_status receive(tls_link *link, double stall, eilc_error *error)
{
    char *room = NULL;
    int size = BIO_nwrite0(link->wire, &room);
    TRY(require_own(link, error));
    const double limit = wait_limit(link, stall);
    size_t got = 0;
    const network_result result = socket_receive(link->socket, room, (size_t)size, limit, &got);
    if (got > 0) {
        BIO_nwrite(link->wire, &room, (int)got);
    }
    return result.status == NETWORK_NOTHING ? waited_in_vain(link, limit, error)
                                            : check_transfer(result, error);
}

static eilc_status tls_failure(tls_link *link, eilc_error *error)
{
    unsigned long code = ERR_get_error();
    ERR_clear_error();
    tls_flush(link, NULL); /* the alert */
    int reason = ERR_GET_REASON(code);
    if (link->unknown_setup) {
        return FAIL(error, EILC_INVALID, "its key is from another set-up, %s, that has no job here",
                    link->credential.setup);
    }
    if (!SSL_is_init_finished(link->ssl) &&
        (reason == SSL_R_BINDER_DOES_NOT_VERIFY || reason == SSL_R_SSLV3_ALERT_HANDSHAKE_FAILURE ||
         reason == SSL_R_SSLV3_ALERT_ILLEGAL_PARAMETER ||
         reason == SSL_R_TLSV1_ALERT_DECRYPT_ERROR)) {
        return FAIL(error, EILC_INVALID, "the key is not the job's");
    }
    const char *text = ERR_reason_error_string(code);
    return FAIL(error, EILC_DISCONNECTED, "TLS failed: %s", text != NULL ? text : "no cause given");
}

static eilc_status move_bytes(tls_link *link, bool reading, eilc_error *error)
{
    if (clock_seconds() > link->deadline) {
        return time_out(link, error);
    }
    TRY(tls_flush(link, error));
    return reading ? receive(link, link->stall, error) : EILC_OK;
}

/* Moves bytes after a call of OpenSSL that did not finish, so that it can be made again. */
static eilc_status advance(tls_link *link, int result, eilc_error *error)
{
    int need = SSL_get_error(link->ssl, result);
    if (need == SSL_ERROR_ZERO_RETURN) {
        return closed(error);
    }
    if (need != SSL_ERROR_WANT_READ && need != SSL_ERROR_WANT_WRITE) {
        return tls_failure(link, error);
    }
    return move_bytes(link, need == SSL_ERROR_WANT_READ, error);
}

static eilc_status shake_hands(tls_link *link, eilc_error *error)
{
    BIO *inner = NULL;
    link->ssl = SSL_new(link->context->ssl);
    if (link->ssl == NULL || !SSL_set_app_data(link->ssl, link) ||
        !BIO_new_bio_pair(&inner, BUFFER_BYTES, &link->wire, BUFFER_BYTES)) {
        return OUT_OF_MEMORY(error);
    }
    SSL_set_bio(link->ssl, inner, inner);
    int (*step)(SSL *) = link->context->lookup != NULL ? SSL_accept : SSL_connect;
    ERR_clear_error();
    for (int result = step(link->ssl); result != 1; result = step(link->ssl)) {
        TRY(advance(link, result, error));
    }
    if (!SSL_session_reused(link->ssl) || link->unknown_setup) {
        return FAIL(error, EILC_DISCONNECTED, "TLS failed: the pre-shared key was not used");
    }
    return tls_flush(link, error);
}

eilc_status tls_connect(tls_context *context, tcp_socket *socket, const credential *c,
                        double deadline, tls_link **out, eilc_error *error)
{
    tls_link *link = *out = malloc(sizeof *link);
    if (link == NULL) {
        return OUT_OF_MEMORY(error);
    }
    *link = (tls_link){.context = context,
                       .socket = socket,
                       .deadline = deadline,
                       .stall = INFINITY,
                       .credential = *c,
                       .epoch = fork_epoch()};
    eilc_status status = shake_hands(link, error);
    if (status != EILC_OK) {
        tls_free(link);
        *out = NULL;
    }
    return status;
}

eilc_status tls_accept(tls_context *context, tcp_socket *socket, double deadline, tls_link **out,
                       eilc_error *error)
{
    return tls_connect(context, socket, &(credential){0}, deadline, out, error);
}

void tls_free(tls_link *link)
{
    if (link != NULL) {
        SSL_free(link->ssl);
        BIO_free(link->wire);
        credential_wipe(&link->credential);
        free(link);
    }
}

const credential *tls_credential(const tls_link *link)
{
    return &link->credential;
}

bool tls_inherited(const tls_link *link)
{
    return link->epoch != fork_epoch();
}

bool tls_timed_out(const tls_link *link)
{
    return link->timed_out;
}

void tls_set_limits(tls_link *link, double deadline, double stall)
{
    link->timed_out = false;
    link->deadline = deadline;
    link->stall = stall;
}

/* SSL_get_error() needs an empty queue, and looking is much quicker than clearing. */
static void forget_errors(void)
{
    if (ERR_peek_error() != 0) {
        ERR_clear_error();
    }
}

static bool buffered(const tls_link *link)
{
    return SSL_has_pending(link->ssl) || BIO_ctrl_wpending(link->wire) > 0;
}

/* The request goes out in front of the next record, and the peer answers in front of its own next
 * one. So neither side speaks out of turn, and a peer that keeps no count changes its key too. */
static eilc_status renew_keys(tls_link *link, eilc_error *error)
{
    if (link->records < TLS_RECORDS_PER_KEY) {
        return EILC_OK;
    }
    link->records = 0;
    return SSL_key_update(link->ssl, SSL_KEY_UPDATE_REQUESTED) == 1 ? EILC_OK
                                                                    : tls_failure(link, error);
}

eilc_status tls_write(tls_link *link, const uint8_t *bytes, size_t size, eilc_error *error)
{
    size_t written = 0;
    TRY(require_own(link, error));
    forget_errors();
    TRY(renew_keys(link, error));
    link->records += size / SSL3_RT_MAX_PLAIN_LENGTH + 1;
    while (size > 0 && SSL_write_ex(link->ssl, bytes, size, &written) != 1) {
        TRY(advance(link, 0, error));
    }
    return EILC_OK;
}

eilc_status tls_read_on(tls_link *link, uint8_t *bytes, size_t size, size_t *done,
                        eilc_error *error)
{
    TRY(require_own(link, error));
    forget_errors();
    for (size_t got = 0; *done < size; *done += got) {
        if (!buffered(link)) { /* spares OpenSSL an attempt that must fail */
            TRY(move_bytes(link, true, error));
        }
        while (SSL_read_ex(link->ssl, bytes + *done, size - *done, &got) != 1) {
            TRY(advance(link, 0, error));
        }
        link->records++; /* one call never reads from two */
    }
    return EILC_OK;
}

eilc_status tls_read(tls_link *link, uint8_t *bytes, size_t size, eilc_error *error)
{
    size_t done = 0;
    return tls_read_on(link, bytes, size, &done, error);
}

eilc_status tls_await(tls_link *link, eilc_error *error)
{
    return buffered(link) ? EILC_OK : receive(link, INFINITY, error);
}
