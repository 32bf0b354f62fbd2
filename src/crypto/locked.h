/* Memory for a key: pages of its own, kept out of swap and core dumps where the system allows. */
#ifndef EILC_CRYPTO_LOCKED_H
#define EILC_CRYPTO_LOCKED_H

#include <stddef.h>

/* Zeroed, and aligned to a page; NULL if there is no memory. */
void *locked_alloc(size_t size);

/* Wipes it too. NULL does nothing. */
void locked_free(void *memory, size_t size);

#endif
