#include "report/output.h"

#include "os/file.h"
#include "os/locale.h"
#include "store/disk.h"

#include <errno.h>
#include <string.h>

eilc_status output_open(output_folder *folder, const char *name, eilc_error *error)
{
    folder->name = name;
    int cause = disk_make_folder(name, NULL) == EILC_OK ? 0 : errno;
    char inside[PATH_SIZE]; /* ends in a slash, which only a folder may */
    if (cause == 0) {
        cause = disk_join(inside, name, "", NULL) == EILC_OK
                    ? folder_resolve(inside, folder->absolute)
                    : ENOENT;
    }
    if (cause == 0) {
        cause = file_check_writable(folder->absolute);
    }
    if (cause != 0) {
        return FAIL(error, cause == ENOSPC ? EILC_SYSTEM : EILC_INVALID,
                    "%s: cannot write results there: %s; choose another folder", name,
                    strerror(cause));
    }
    return EILC_OK;
}

int output_append(FILE *out, output_writer *write, const void *content)
{
    if (ferror(out)) {
        return EIO; /* more text would run on from a row that was cut short */
    }
    saved_locale saved;
    if (!locale_use_plain(&saved)) {
        return ENOMEM;
    }
    write(out, content);
    locale_restore(&saved);
    return fflush(out) != 0 ? errno : ferror(out) ? EIO : 0;
}

eilc_status output_failure(const output_folder *folder, const char *file, int cause,
                           eilc_error *error)
{
    return FAIL(error, EILC_SYSTEM, "%s/%s: cannot write: %s; make room, or choose another folder",
                folder->name, file, strerror(cause));
}

eilc_status output_replace(const output_folder *folder, const char *file, output_writer *write,
                           const void *content, eilc_error *error)
{
    staged_file staged;
    TRY(disk_join(staged.path, folder->absolute, file, error));
    TRY(disk_name_draft(&staged, error));
    FILE *out = NULL;
    int cause = file_create_stream(staged.draft, &out);
    if (cause != 0) {
        return output_failure(folder, file, cause, error);
    }
    cause = output_append(out, write, content);
    if (fclose(out) != 0 && cause == 0) {
        cause = errno;
    }
    cause = cause != 0 ? cause : file_rename(staged.draft, staged.path, true);
    if (cause != 0) {
        disk_discard(&staged);
        return output_failure(folder, file, cause, error);
    }
    return EILC_OK;
}
