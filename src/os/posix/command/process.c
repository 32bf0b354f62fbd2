#include "os/process.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>
#include <sys/resource.h>

static atomic_int caught;
static void (*_Atomic stop_server)(void);

static void on_signal(int number)
{
    const int before = atomic_exchange(&caught, number);
    if (stop_server != NULL) {
        stop_server();
    } else if (before == SIGINT && number == SIGINT) {
        process_end_if_stopped();
    }
}

static void catch_signal(int number, int flags)
{
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = flags};
    sigemptyset(&action.sa_mask);
    sigaction(number, &action, NULL);
}

static void catch_common_signals(int flags)
{
    catch_signal(SIGINT, flags);
    catch_signal(SIGTERM, flags);
    signal(SIGPIPE, SIG_IGN);
}

void process_catch_stop(void)
{
    catch_common_signals(0);

    /* nohup ignores SIGHUP so that the command outlives its terminal. */
    struct sigaction hangup;
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) {
        catch_signal(SIGHUP, 0);
    }
}

void process_catch_stop_as_server(void (*on_stop)(void))
{
    stop_server = on_stop;
    catch_common_signals(SA_RESTART);
}

bool process_stop_asked(void)
{
    return caught != 0;
}

void process_end_if_stopped(void)
{
    const int number = caught;
    if (number != 0) {
        signal(number, SIG_DFL);
        raise(number);
    }
}

void process_forbid_core_dumps(void)
{
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
}

void process_survive_file_limit(void)
{
    signal(SIGXFSZ, SIG_IGN);
}

void process_allow_many_files(void)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}
