#include "store/disk.h"

#include "base/entropy.h"
#include "os/file.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static eilc_status cannot_write(const char *path, int cause, eilc_error *error)
{
    eilc_status status = EILC_INVALID;
    const char *cure = "choose another folder";
    if (file_lacks_space(cause) || cause == EIO) {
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
    if (snprintf(path, PATH_SIZE, "%s%s%s", folder, slash, name) >= PATH_SIZE) {
        return FAIL(error, EILC_INVALID, "%.80s...: the path is too long", folder);
    }
    return EILC_OK;
}

eilc_status disk_folder_of(const char *path, char *folder, eilc_error *error)
{
    const int cause = folder_resolve(path, folder);
    if (cause != 0) {
        return FAIL(error, EILC_INVALID, "%s: its folder cannot be found: %s; keep it in a file",
                    path, strerror(cause));
    }
    strrchr(folder, '/')[1] = '\0';
    return EILC_OK;
}

eilc_status disk_make_folder(const char *folder, eilc_error *error)
{
    char path[PATH_SIZE];
    TRY(disk_join(path, folder, "", error));
    for (char *slash = strchr(path + 1, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        const int cause = folder_make(path);
        if (cause != 0 && cause != EEXIST) {
            return cannot_write(path, cause, error);
        }
        *slash = '/';
    }
    return EILC_OK;
}

eilc_status disk_name_draft(staged_file *f, eilc_error *error)
{
    uint32_t mark = 0;
    errno = EIO;
    TRY(entropy_public(&mark, sizeof mark, error));
    snprintf(f->draft, sizeof f->draft, "%s.%08" PRIx32, f->path, mark);
    return EILC_OK;
}

eilc_status disk_stage(staged_file *f, const uint8_t *bytes, size_t size, eilc_error *error)
{
    f->draft[0] = '\0';
    TRY(disk_name_draft(f, error));
    open_file draft;
    int cause = file_open(&draft, f->draft, FILE_CREATE_PRIVATE);
    if (cause != 0) {
        f->draft[0] = '\0';
        return cannot_write(f->path, cause, error);
    }
    cause = file_write_durably(&draft, 0, bytes, size);
    const int closing = file_close(&draft);
    cause = cause != 0 ? cause : closing;
    return cause == 0 ? EILC_OK : cannot_write(f->path, cause, error);
}

eilc_status disk_publish(staged_file *f, bool overwrite, eilc_error *error)
{
    const int cause = file_rename(f->draft, f->path, overwrite);
    if (cause != 0) {
        return cannot_write(f->path, cause, error);
    }
    f->draft[0] = '\0';
    return EILC_OK;
}

void disk_discard(staged_file *f)
{
    if (f->draft[0] != '\0') {
        file_remove(f->draft);
        f->draft[0] = '\0';
    }
}
