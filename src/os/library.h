/* Shared libraries that are loaded when they are first needed, and stay for good. */
#ifndef EILC_OS_LIBRARY_H
#define EILC_OS_LIBRARY_H

#include <stdbool.h>
#include <stddef.h>

typedef struct library library;
typedef void any_function(void);

typedef struct {
    const char *folder; /* is tried first, and then wherever the system keeps libraries */
    const char *name;   /* without the system's prefix and suffix: "openblas" */
    unsigned version;   /* of its interface */

    /* Its calls, and those of the libraries that it brings along, go to their own functions even
     * where the program has others of the same names. They pass by the program's own malloc() too,
     * so none of them may free what the C library allocated for it. It has no effect on a library
     * that is loaded already, nor under a sanitizer. */
    bool isolated;

    /* While it starts, it sees one processor, and so starts no pool of threads. */
    bool one_processor;

    /* It is a new copy, in a space where it sees nothing of the program, and has a C library of its
     * own. That one is not told of a fork, so the copy must start no threads. A process has room
     * for only a few such spaces. */
    bool private_copy;
    library *beside; /* a private copy whose space it shares; or NULL */
} library_request;

/* Whether the calls among a family of libraries may go astray, so that only private copies are
 * safe: not all can be isolated any more, and the program or another library has a function of
 * this name. Loads nothing. False on a system that cannot make private copies. */
bool library_has_rival(const library_request *family, size_t count, const char *function);

/* NULL on failure, with the system's reason in `why`. */
library *library_load(const library_request *request, char *why, size_t why_size);

/* NULL if it has none of that name. */
any_function *library_function(library *l, const char *name);

#endif
