#include "store/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static eilc_status cannot_write(const char *path, int cause, eilc_error *error)
{
    eilc_status status = EILC_INVALID;
    const char *cure = "choose another folder";
    if (cause == ENOSPC || cause == EDQUOT || cause == EFBIG || cause == EIO) {
        status = EILC_SYSTEM;
        cure = "free some space on that disk";
    }
    error_write(error, "%s: cannot be written: %s; %s", path, strerror(cause), cure);
    errno = cause;
    return status;
}

eilc_status disk_join(char *path, const char *folder, const char *name, eilc_error *error)
{
    size_t length = strlen(folder);
    if (length == 0) {
        return FAIL(error, EILC_INVALID, "the folder's name is empty; for this folder, give \".\"");
    }
    const char *slash = folder[length - 1] == '/' ? "" : "/";
    if (snprintf(path, PATH_MAX, "%s%s%s", folder, slash, name) >= PATH_MAX) {
        return FAIL(error, EILC_INVALID, "%.80s...: the path is too long", folder);
    }
    return EILC_OK;
}

eilc_status disk_folder_of(const char *path, char *folder, eilc_error *error)
{
    if (realpath(path, folder) == NULL) {
        return FAIL(error, EILC_INVALID, "%s: its folder cannot be found: %s; keep it in a file",
                    path, strerror(errno));
    }
    strrchr(folder, '/')[1] = '\0';
    return EILC_OK;
}

eilc_status disk_make_folder(const char *folder, eilc_error *error)
{
    char path[PATH_MAX];
    TRY(disk_join(path, folder, "", error));
    for (char *slash = strchr(path + 1, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(path, 0777) != 0 && errno != EEXIST) {
            return cannot_write(path, errno, error);
        }
        *slash = '/';
    }
    return EILC_OK;
}

static bool write_all(int fd, const uint8_t *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t written = write(fd, bytes + done, size - done);
        if (written < 0 && errno != EINTR) {
            return false;
        }
        done += written < 0 ? 0 : (size_t)written;
    }
    return fsync(fd) == 0;
}

eilc_status disk_stage(staged_file *f, const uint8_t *bytes, size_t size, eilc_error *error)
{
    snprintf(f->draft, sizeof f->draft, "%s.XXXXXX", f->path);
    int fd = mkstemp(f->draft); /* mode 0600 */
    if (fd < 0) {
        f->draft[0] = '\0';
        return cannot_write(f->path, errno, error);
    }
    int cause = write_all(fd, bytes, size) ? 0 : errno;
    if (close(fd) != 0 && cause == 0) {
        cause = errno;
    }
    return cause == 0 ? EILC_OK : cannot_write(f->path, cause, error);
}

eilc_status disk_publish(staged_file *f, bool overwrite, eilc_error *error)
{
    if (!overwrite) {
        /* link() refuses an existing name in one step. FAT, on a memory stick, has no links. */
        struct stat existing;
        if (link(f->draft, f->path) == 0) {
            disk_discard(f);
            return EILC_OK;
        }
        if (lstat(f->path, &existing) == 0) {
            return cannot_write(f->path, EEXIST, error);
        }
    }
    if (rename(f->draft, f->path) != 0) {
        return cannot_write(f->path, errno, error);
    }
    f->draft[0] = '\0';
    return EILC_OK;
}

void disk_discard(staged_file *f)
{
    if (f->draft[0] != '\0') {
        unlink(f->draft);
        f->draft[0] = '\0';
    }
}

void disk_sync_folder(const char *folder)
{
    int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd >= 0) {
        fsync(fd);
        close(fd);
    }
}
