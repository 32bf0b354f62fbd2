#include "os/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

_Static_assert(PATH_SIZE >= PATH_MAX && FILE_NAME_SIZE > NAME_MAX, "this system has longer paths");

int folder_resolve(const char *path, char *absolute)
{
    return realpath(path, absolute) == NULL ? errno : 0;
}

int folder_make(const char *path)
{
    return mkdir(path, 0777) != 0 ? errno : 0;
}

int folder_list(const char *path, void (*visit)(void *context, const char *name), void *context)
{
    DIR *folder = opendir(path);
    if (folder == NULL) {
        return errno;
    }
    errno = 0;
    for (struct dirent *item = readdir(folder); item != NULL; item = readdir(folder)) {
        visit(context, item->d_name);
        errno = 0;
    }
    const int cause = errno;
    closedir(folder);
    return cause;
}

void folder_sync(const char *path)
{
    const int number = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (number >= 0) {
        fsync(number);
        close(number);
    }
}

uint64_t folder_free_bytes(const char *path)
{
    struct statvfs disk;
    return statvfs(path, &disk) == 0 ? (uint64_t)disk.f_bavail * disk.f_frsize : UINT64_MAX;
}
