/* Preloaded into a command, this gives it a disk's faults without any privilege.
 *
 * DISK_FOLDER names a folder whose files may hold as many bytes as the number in the file
 * DISK_SIZE_FILE. If that is 0, no file can be made there either.
 * DISK_KILL_AT=N kills the process just before its Nth write, truncation or sync of a file. */
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>
#include <unistd.h>

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)

static void count_change(void)
{
    static atomic_long changes;
    const char *fatal = getenv("DISK_KILL_AT");
    if (fatal != NULL && ++changes == strtol(fatal, NULL, 10)) {
        kill(getpid(), SIGKILL);
    }
}

static bool on_disk(const char *path)
{
    const char *folder = getenv("DISK_FOLDER");
    return folder != NULL && strncmp(path, folder, strlen(folder)) == 0;
}

static long disk_size(void)
{
    char text[32] = "";
    FILE *file = fopen(getenv("DISK_SIZE_FILE"), "re");
    if (file == NULL || fgets(text, sizeof text, file) == NULL) {
        abort();
    }
    fclose(file);
    return strtol(text, NULL, 10);
}

static long room(void)
{
    long left = disk_size();
    const char *path = getenv("DISK_FOLDER");
    DIR *folder = path != NULL ? opendir(path) : NULL;
    if (folder == NULL) {
        abort();
    }
    for (struct dirent *item = readdir(folder); item != NULL; item = readdir(folder)) {
        struct stat file;
        if (fstatat(dirfd(folder), item->d_name, &file, 0) == 0 && S_ISREG(file.st_mode)) {
            left -= file.st_size;
        }
    }
    closedir(folder);
    return left > 0 ? left : 0;
}

/* Sets errno unless the file may reach that size. */
static bool may_reach(int fd, off64_t size)
{
    count_change();
    char link[64];
    char path[PATH_MAX] = "";
    struct stat file;
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    if (readlink(link, path, sizeof path - 1) > 0 && on_disk(path) && fstat(fd, &file) == 0 &&
        size - file.st_size > room()) {
        errno = ENOSPC;
        return false;
    }
    return true;
}

int open64(const char *path, int flags, ...)
{
    va_list more;
    va_start(more, flags);
    // NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): it is, just above
    const mode_t mode = (flags & O_CREAT) != 0 ? va_arg(more, mode_t) : 0;
    va_end(more);
    if ((flags & O_CREAT) != 0 && on_disk(path) && access(path, F_OK) != 0 && disk_size() == 0) {
        errno = ENOSPC;
        return -1;
    }
    return openat(AT_FDCWD, path, flags, mode);
}

ssize_t pwrite64(int fd, const void *bytes, size_t size, off64_t at)
{
    return may_reach(fd, at + (off64_t)size) ? syscall(SYS_pwrite64, fd, bytes, size, at) : -1;
}

int ftruncate64(int fd, off64_t size)
{
    return may_reach(fd, size) ? (int)syscall(SYS_ftruncate, fd, size) : -1;
}

int posix_fallocate64(int fd, off64_t at, off64_t size)
{
    return may_reach(fd, at + size) && fallocate(fd, 0, at, size) == 0 ? 0 : errno;
}

/* Returns at once, since only a power cut could tell. */
int fdatasync(int fd)
{
    (void)fd;
    count_change();
    return 0;
}

int statvfs(const char *path, struct statvfs *disk)
{
    *disk = (struct statvfs){.f_frsize = 1,
                             .f_bavail = (fsblkcnt_t)(on_disk(path) ? room() : LONG_MAX)};
    return 0;
}

int open(const char *path, int flags, ...) __attribute__((alias("open64")));
ssize_t pwrite(int fd, const void *bytes, size_t size, off_t at) __attribute__((alias("pwrite64")));
int ftruncate(int fd, off_t size) __attribute__((alias("ftruncate64")));
int posix_fallocate(int fd, off_t at, off_t size) __attribute__((alias("posix_fallocate64")));
int fsync(int fd) __attribute__((alias("fdatasync")));

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
