/* The measurements of a feedback step that bench/network.py cannot make from outside. Each prints
 * one JSON object.
 *
 *     bench_step check PROBLEM STEPS             honest steps in memory, and the checksum's share
 *     bench_step echo UP DOWN ROUNDS             OpenSSL alone between two processes on loopback
 *     bench_step clock KEY CLOUD HERTZ SECONDS   a machine that does not wait */
#include "client/handle.h"
#include "client/step/loop.h"
#include "os/clock.h"

#include <arpa/inet.h>
#include <math.h>
#include <netinet/tcp.h>
#include <openssl/ssl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static eilc_error error;

static void require(bool good)
{
    if (!good) {
        fprintf(stderr, "bench_step: failed. %s\n", error.message);
        exit(1);
    }
}

static int compare(const void *x, const void *y)
{
    return (*(const double *)x > *(const double *)y) - (*(const double *)x < *(const double *)y);
}

static double median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, compare);
    return values[count / 2];
}

/* Any false alarm ends the run. */
static void check(const char *path, double steps)
{
    eilc_problem *problem = NULL;
    eilc_design *design = NULL;
    eilc_run *run = NULL;
    eilc_plant *plant = NULL;
    require(eilc_problem_load(path, NULL, &problem, &error) == EILC_OK &&
            eilc_design_create(problem, &design, &error) == EILC_OK &&
            eilc_run_create(design, &run, &error) == EILC_OK &&
            eilc_plant_create(design, &plant, &error) == EILC_OK);
    uint64_t done = 0;
    for (; (double)done < steps; done += eilc_run_task(run)->samples) {
        require(eilc_run_trial(run, NULL, &error) == EILC_OK);
    }
    enum { BATCHES = 201, BATCH = 1000 };
    double seconds[BATCHES];
    cloud_loop *s = (cloud_loop *)plant->steps;
    for (size_t batch = 0; batch < BATCHES; batch++) {
        const double started = clock_seconds();
        for (size_t i = 0; i < BATCH; i++) {
            checksum_expect(&plant->plan.stepping.check, s->numbers, s->expected);
            require(checksum_holds(&plant->plan.stepping.check, s->expected, s->numbers));
        }
        seconds[batch] = (clock_seconds() - started) / BATCH;
    }
    printf("{\"steps\": %llu, \"step_us\": %g, \"check_us\": %g}\n", (unsigned long long)done,
           eilc_run_summary(run)->step_median_us, 1e6 * median(seconds, BATCHES));
    eilc_plant_free(plant);
    eilc_run_free(run);
    eilc_design_free(design);
    eilc_problem_free(problem);
}

static unsigned server_key(SSL *ssl, const char *identity, unsigned char *key, unsigned room)
{
    (void)ssl, (void)identity, (void)room;
    memset(key, 1, 32);
    return 32;
}

static unsigned client_key(SSL *ssl, const char *hint, char *identity, unsigned identity_room,
                           unsigned char *key, unsigned room)
{
    snprintf(identity, identity_room, "echo");
    return server_key(ssl, hint, key, room);
}

/* The cipher of eilc's own links, on a blocking socket. */
static SSL *secure(int fd, bool server)
{
    SSL_CTX *context = SSL_CTX_new(TLS_method());
    require(context != NULL && SSL_CTX_set_min_proto_version(context, TLS1_3_VERSION) &&
            SSL_CTX_set_ciphersuites(context, "TLS_AES_128_GCM_SHA256"));
    SSL_CTX_set_psk_server_callback(context, server_key);
    SSL_CTX_set_psk_client_callback(context, client_key);
    SSL_CTX_set_read_ahead(context, 1);
    SSL *ssl = SSL_new(context);
    SSL_CTX_free(context);
    require(ssl != NULL && setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) == 0 &&
            SSL_set_fd(ssl, fd) && (server ? SSL_accept(ssl) : SSL_connect(ssl)) == 1);
    return ssl;
}

static void read_all(SSL *ssl, uint8_t *bytes, size_t size)
{
    for (size_t done = 0, got = 0; done < size; done += got) {
        require(SSL_read_ex(ssl, bytes + done, size - done, &got));
    }
}

static void echo(size_t up, size_t down, size_t rounds)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    const int listener = socket(AF_INET, SOCK_STREAM, 0);
    uint8_t *bytes = calloc(up + down, 1);
    double *seconds = calloc(rounds, sizeof *seconds);
    require(bytes != NULL && seconds != NULL && listener >= 0 &&
            bind(listener, (struct sockaddr *)&address, sizeof address) == 0 &&
            getsockname(listener, (struct sockaddr *)&address, &(socklen_t){sizeof address}) == 0 &&
            listen(listener, 1) == 0);
    const bool server = fork() == 0;
    const int fd = server ? accept(listener, NULL, NULL) : socket(AF_INET, SOCK_STREAM, 0);
    require(fd >= 0 && (server || connect(fd, (struct sockaddr *)&address, sizeof address) == 0));
    SSL *ssl = secure(fd, server);
    for (size_t round = 0, written = 0; round < rounds; round++) {
        const double started = clock_seconds();
        read_all(ssl, bytes, server ? up : 0);
        require(SSL_write_ex(ssl, bytes, server ? down : up, &written));
        read_all(ssl, bytes, server ? 0 : down);
        seconds[round] = clock_seconds() - started;
    }
    if (!server) {
        wait(NULL);
        printf("{\"median_us\": %g}\n", 1e6 * median(seconds, rounds));
    }
    SSL_free(ssl);
    free(seconds);
    free(bytes);
}

static void sleep_until(double time)
{
    const struct timespec until = {(time_t)time, (long)((time - floor(time)) * 1e9)};
    if (clock_seconds() < time) {
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
    }
}

/* Sample k is due at k/hertz from the trial's start, and is late unless its u is there before the
 * next is due. So a machine that falls behind stays late until it has caught up. */
static void clocked(const char *key, const char *cloud, double hertz, double duration)
{
    eilc_plant *plant = NULL;
    require(eilc_plant_open(key, cloud, &plant, &error) == EILC_OK);
    const eilc_task *task = eilc_plant_task(plant);
    size_t samples = 0;
    size_t late = 0;
    size_t starved = 0;
    prctl(PR_SET_TIMERSLACK, 1);
    while ((double)samples < hertz * duration) {
        require(eilc_plant_begin(plant, NULL, &error) == EILC_OK);
        const double start = clock_seconds();
        for (size_t k = 0; k < task->samples; k++, samples++) {
            double u[MAX_CHANNELS];
            sleep_until(start + (double)k / hertz);
            require(eilc_plant_step(plant, task->reference + k * task->outputs, u, &error) ==
                    EILC_OK);
            late += clock_seconds() > start + (double)(k + 1) / hertz;
            starved += plant->summary.timings.last_step.waited > 1 / hertz;
        }
        require(eilc_plant_end(plant, NULL, &error) == EILC_OK);
    }
    printf("{\"samples\": %zu, \"late\": %zu, \"starved\": %zu}\n", samples, late, starved);
    eilc_plant_free(plant);
}

int main(int count, char **words)
{
    if (count == 4 && strcmp(words[1], "check") == 0) {
        check(words[2], strtod(words[3], NULL));
    } else if (count == 5 && strcmp(words[1], "echo") == 0) {
        echo(strtoul(words[2], NULL, 10), strtoul(words[3], NULL, 10), strtoul(words[4], NULL, 10));
    } else if (count == 6 && strcmp(words[1], "clock") == 0) {
        clocked(words[2], words[3], strtod(words[4], NULL), strtod(words[5], NULL));
    } else {
        fprintf(stderr, "usage: bench_step check|echo|clock ...; see bench/step.c\n");
        return 2;
    }
    return 0;
}
