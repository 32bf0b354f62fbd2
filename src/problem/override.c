#include "problem/override.h"

#include "base/capacity.h"

#include <string.h>

/* A copy of the map with `entry` in place of the key's old value, if it had one. */
static node with_entry(arena *a, node map, const char *key, node entry)
{
    node *items = arena_alloc(a, map.count + 1, sizeof *items);
    size_t count = 0;
    for (size_t i = 0; i < map.count; i++) {
        if (strcmp(map.items[i].key, key) != 0) {
            items[count++] = map.items[i];
        }
    }
    entry.key = key;
    items[count++] = entry; /* a null stays, so that a misspelt key is still noticed */
    map.items = items;
    map.count = count;
    return map;
}

static node with_path(arena *a, const node *section, const char *path, node value, size_t depth)
{
    size_t length = strcspn(path, ".");
    const char *key = arena_printf(a, "%.*s", (int)length, path);
    if (length == 0 || depth > MAX_YAML_DEPTH) {
        arena_raise(a, EILC_INVALID, "%s: that is not a key; write one such as learning.step",
                    value.origin);
    }
    node map = {.kind = NODE_MAP, .origin = value.origin};
    if (section != NULL && section->kind == NODE_MAP) {
        map = *section;
    } else if (section != NULL && section->kind != NODE_NULL) {
        arena_raise(a, EILC_INVALID, "%s: %s is a value and has no keys; set it as a whole",
                    value.origin, excerpt(a, span_of(section->key)));
    }
    if (path[length] == '.') {
        value = with_path(a, node_find(&map, key), path + length + 1, value, depth + 1);
    }
    return with_entry(a, map, key, value);
}

node override_apply(arena *a, node root, const char *setting)
{
    const char *origin = arena_printf(a, "--set %s", excerpt(a, span_of(setting)));
    const char *equals = strchr(setting, '=');
    span text = span_of(equals == NULL ? "" : equals + 1);
    if (span_trimmed(text).length == 0) {
        arena_raise(a, EILC_INVALID,
                    "%s: there is no value; write KEY=VALUE, or KEY=null to remove the key",
                    origin);
    }
    span path = span_trimmed((span){setting, (size_t)(equals - setting)});
    node value = document_parse(a, text_decode(a, text, origin), origin, false);
    return with_path(a, &root, arena_printf(a, "%.*s", (int)path.length, path.start), value, 1);
}
