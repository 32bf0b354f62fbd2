#include "os/file.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

static int cause_of(int result)
{
    return result < 0 ? errno : 0;
}

int file_open(open_file *f, const char *path, file_mode mode)
{
    static const int flags[] = {[FILE_READ] = O_RDONLY,
                                [FILE_READ_AT_ONCE] = O_RDONLY | O_NONBLOCK,
                                [FILE_UPDATE] = O_RDWR,
                                [FILE_CREATE_PRIVATE] = O_WRONLY | O_CREAT | O_EXCL};
    f->handle = open(path, flags[mode] | O_CLOEXEC, 0600);
    return cause_of((int)f->handle);
}

int file_close(open_file *f)
{
    const int number = (int)f->handle;
    f->handle = -1;
    return number < 0 ? 0 : cause_of(close(number));
}

int file_read(open_file *f, void *bytes, size_t size, size_t *got)
{
    ssize_t count = 0;
    do {
        count = read((int)f->handle, bytes, size);
    } while (count < 0 && errno == EINTR);
    *got = count < 0 ? 0 : (size_t)count;
    return count < 0 ? errno : 0;
}

int file_read_at(open_file *f, uint64_t offset, void *bytes, size_t size, size_t *got)
{
    *got = 0;
    for (ssize_t count = 1; count != 0 && *got < size;) {
        count = pread((int)f->handle, (char *)bytes + *got, size - *got, (off_t)(offset + *got));
        if (count < 0 && errno != EINTR) {
            return errno;
        }
        *got += count < 0 ? 0 : (size_t)count;
    }
    return 0;
}

int file_write_durably(open_file *f, uint64_t offset, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t count =
            pwrite((int)f->handle, (const char *)bytes + done, size - done, (off_t)(offset + done));
        if (count < 0 && errno != EINTR) {
            return errno;
        }
        done += count < 0 ? 0 : (size_t)count;
    }
    return cause_of(fdatasync((int)f->handle));
}

int file_create_stream(const char *path, FILE **stream)
{
    *stream = fopen(path, "we");
    return *stream == NULL ? errno : 0;
}

static int describe(int result, const struct stat *s, file_facts *facts)
{
    *facts = (file_facts){0};
    if (result != 0) {
        return errno;
    }
    *facts = (file_facts){
        .type = S_ISREG(s->st_mode)   ? FILE_IS_PLAIN
                : S_ISDIR(s->st_mode) ? FILE_IS_FOLDER
                                      : FILE_IS_OTHER,
        .size = (uint64_t)s->st_size,
        .version = {s->st_dev, s->st_ino, (uint64_t)s->st_size,
                    (uint64_t)s->st_ctim.tv_sec * 1000000000 + (uint64_t)s->st_ctim.tv_nsec}};
    return 0;
}

int file_examine(const char *path, file_facts *facts)
{
    struct stat s;
    return describe(stat(path, &s), &s, facts);
}

int file_examine_name(const char *path, file_facts *facts)
{
    struct stat s;
    return describe(lstat(path, &s), &s, facts);
}

int file_examine_open(open_file *f, file_facts *facts)
{
    struct stat s;
    return describe(fstat((int)f->handle, &s), &s, facts);
}

bool file_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

bool file_is_missing(const char *path)
{
    return cause_of(access(path, F_OK)) == ENOENT;
}

int file_check_writable(const char *path)
{
    return cause_of(faccessat(AT_FDCWD, path, W_OK, AT_EACCESS));
}

int file_rename(const char *from, const char *to, bool overwrite)
{
    if (!overwrite) {
        /* link() refuses an existing name in one step. FAT, on a memory stick, has no links. */
        if (link(from, to) == 0) {
            unlink(from);
            return 0;
        }
        struct stat existing;
        if (lstat(to, &existing) == 0) {
            return EEXIST;
        }
    }
    return cause_of(rename(from, to));
}

int file_remove(const char *path)
{
    return cause_of(unlink(path));
}

bool file_lacks_space(int cause)
{
    return cause == ENOSPC || cause == EDQUOT || cause == EFBIG;
}
