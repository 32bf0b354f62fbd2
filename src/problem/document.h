/* A YAML document as a tree that remembers where each value was written. */
#ifndef EILC_PROBLEM_DOCUMENT_H
#define EILC_PROBLEM_DOCUMENT_H

#include "signals/text.h"

typedef enum { NODE_NULL, NODE_TEXT, NODE_LIST, NODE_MAP } node_kind;

/* An alias shares its anchor's items, so a node's items are never changed in place. */
typedef struct node {
    node_kind kind;
    uint32_t line;      /* from 1, or 0 in an override */
    const char *origin; /* the file's name, or the override */
    const char *key;    /* in a map */
    size_t count;       /* items, or bytes of text */
    union {
        const char *text;
        const struct node *items;
    };
} node;

/* `text` is decoded. Without `numbered`, the nodes have no line. */
node document_parse(arena *a, span text, const char *origin, bool numbered);

/* "file:line", or the override. */
const char *node_place(arena *a, const node *n);

/* NULL unless `map` is a map with that key. */
const node *node_find(const node *map, const char *key);

#endif
