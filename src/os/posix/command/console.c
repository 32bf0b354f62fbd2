#include "os/console.h"

#include "os/posix/event.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

bool console_read(char *bytes, size_t size, double deadline, size_t *got)
{
    *got = 0;
    if (!wait_once(STDIN_FILENO, POLLIN, deadline)) {
        return true;
    }
    const ssize_t count = read(STDIN_FILENO, bytes, size);
    *got = count > 0 ? (size_t)count : 0;
    return count > 0 || (count < 0 && (errno == EINTR || errno == EAGAIN));
}

/* A pipe that polls as writable takes PIPE_BUF bytes at once, which is 4096 on Linux. */
bool console_has_room(void)
{
    return wait_once(STDERR_FILENO, POLLOUT, 0);
}

bool console_is_terminal(void)
{
    const char *terminal = getenv("TERM");
    return isatty(STDERR_FILENO) && (terminal == NULL || strcmp(terminal, "dumb") != 0);
}

int console_columns(void)
{
    struct winsize size;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}
