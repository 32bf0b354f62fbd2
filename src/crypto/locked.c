#include "crypto/locked.h"

#include <openssl/crypto.h>
#include <sys/mman.h>

void *locked_alloc(size_t size)
{
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) {
        return NULL;
    }
    /* Either may be refused, as under a low `ulimit -l`, which is no reason to stop a machine. */
    (void)madvise(memory, size, MADV_DONTDUMP);
    (void)mlock(memory, size);
    return memory;
}

void locked_free(void *memory, size_t size)
{
    if (memory != NULL) {
        OPENSSL_cleanse(memory, size);
        munmap(memory, size);
    }
}
