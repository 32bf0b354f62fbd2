#include "problem/document.h"

#include "base/capacity.h"

#include <string.h>
#include <yaml.h>

enum { POOL_BYTES = 1 << 16 };

typedef struct {
    const char *name;
    node value;
    size_t values; /* how many it expands to */
} anchor;

typedef struct {
    arena *a;
    span text;
    const char *origin;
    bool numbered;
    yaml_parser_t parser;
    yaml_event_t event;
    size_t values;
    anchor anchors[MAX_YAML_ANCHORS];
    size_t anchor_count;
    node *stack; /* the items of the collections that are open */
    size_t stacked, stack_room;
    char *pool; /* an arena block for each of a million numbers would be slow */
    size_t pool_left;
} builder;

const char *node_place(arena *a, const node *n)
{
    return n->line == 0 ? n->origin : arena_printf(a, "%s:%u", n->origin, n->line);
}

const node *node_find(const node *map, const char *key)
{
    for (size_t i = 0; map != NULL && map->kind == NODE_MAP && i < map->count; i++) {
        if (strcmp(map->items[i].key, key) == 0) {
            return &map->items[i];
        }
    }
    return NULL;
}

static node node_at(const builder *b, size_t line_index)
{
    return (node){.origin = b->origin, .line = b->numbered ? (uint32_t)line_index + 1 : 0};
}

static const char *here(const builder *b)
{
    node n = node_at(b, b->event.start_mark.line);
    return node_place(b->a, &n);
}

static span line_of(span text, size_t index)
{
    const char *start = text.start;
    for (; index > 0 && strchr(start, '\n') != NULL; index--) {
        start = strchr(start, '\n') + 1;
    }
    return (span){start, strcspn(start, "\n")};
}

static bool has_line_starting(span text, const char *start)
{
    for (const char *line = text.start; *line != '\0'; line += strcspn(line, "\n")) {
        line += strspn(line, " \t\n");
        if (strncmp(line, start, strlen(start)) == 0) {
            return true;
        }
    }
    return false;
}

static const char *syntax_cure(const builder *b, const char *problem)
{
    span line = line_of(b->text, b->parser.problem_mark.line);
    if (memchr(line.start, '\t', strspn(line.start, " \t")) != NULL) {
        return "indent with spaces, not tabs";
    }
    if (strstr(problem, "escape") != NULL || strstr(problem, "hexdecimal") != NULL) {
        return "write paths with / in place of \\";
    }
    if (has_line_starting(b->text, "//") || has_line_starting(b->text, "% ")) {
        return "start comments with #";
    }
    if (has_line_starting(b->text, "```")) {
        return "remove the lines that start with ```";
    }
    if (memchr(line.start, ';', line.length) != NULL) {
        return "put a MATLAB matrix in double quotes, and end no line with a semicolon";
    }
    return "check the indentation, brackets, commas and quotes, and put a space after each colon";
}

static _Noreturn void fail_syntax(const builder *b)
{
    const yaml_parser_t *p = &b->parser;
    if (p->error == YAML_MEMORY_ERROR) {
        arena_raise(b->a, EILC_SYSTEM, "%s: out of memory; close other programs", b->origin);
    }
    const char *problem = p->problem == NULL ? "unreadable" : p->problem;
    const char *since = "";
    if (b->numbered && p->context != NULL && p->context_mark.line != p->problem_mark.line) {
        since = arena_printf(b->a, " %s from line %zu", p->context, p->context_mark.line + 1);
    }
    node n = node_at(b, p->problem_mark.line);
    arena_raise(b->a, EILC_INVALID, "%s: this is not valid YAML (%s%s); %s", node_place(b->a, &n),
                problem, since, syntax_cure(b, problem));
}

static yaml_event_type_t advance(builder *b)
{
    yaml_event_delete(&b->event);
    if (!yaml_parser_parse(&b->parser, &b->event)) {
        fail_syntax(b);
    }
    return b->event.type;
}

/* A copy with a zero byte after it, aligned for a node. */
static void *pooled(builder *b, const void *source, size_t size)
{
    size_t taken = (size / _Alignof(node) + 1) * _Alignof(node);
    if (taken > b->pool_left) {
        b->pool_left = taken > POOL_BYTES / 4 ? taken : POOL_BYTES;
        b->pool = arena_alloc(b->a, b->pool_left, 1);
    }
    char *copy = b->pool;
    b->pool += taken;
    b->pool_left -= taken;
    return size == 0 ? copy : memcpy(copy, source, size);
}

static void push(builder *b, node n)
{
    if (b->stacked == b->stack_room) {
        b->stack_room *= 2;
        node *larger = arena_alloc(b->a, b->stack_room, sizeof *larger);
        b->stack = memcpy(larger, b->stack, b->stacked * sizeof *larger);
    }
    b->stack[b->stacked++] = n;
}

static void count_values(builder *b, size_t more)
{
    b->values += more;
    if (b->values > MAX_YAML_VALUES) {
        arena_raise(b->a, EILC_INVALID,
                    "%s: with its aliases expanded, the file passes the limit of %d values; keep "
                    "long signals in CSV or .mat files",
                    here(b), MAX_YAML_VALUES);
    }
}

static node read_alias(builder *b)
{
    const char *name = (const char *)b->event.data.alias.anchor;
    for (size_t i = b->anchor_count; i-- > 0;) {
        if (strcmp(b->anchors[i].name, name) == 0) {
            count_values(b, b->anchors[i].values);
            return b->anchors[i].value;
        }
    }
    arena_raise(b->a, EILC_INVALID,
                "%s: the alias *%s has no anchor that ends before it; define the anchor first",
                here(b), excerpt(b->a, span_of(name)));
}

static node read_scalar(builder *b)
{
    node n = node_at(b, b->event.start_mark.line);
    span text = {(const char *)b->event.data.scalar.value, b->event.data.scalar.length};
    if (memchr(text.start, '\0', text.length) != NULL) {
        arena_raise(b->a, EILC_INVALID, "%s: a value holds \\0; write paths with / in place of \\",
                    here(b));
    }
    bool null = b->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
                (text.length == 0 || span_is(text, "~") || span_is(text, "null"));
    text = span_trimmed(text);
    count_values(b, text.length / 32); /* an alias to a long string costs as its numbers would */
    n.kind = null ? NODE_NULL : NODE_TEXT;
    n.text = pooled(b, text.start, text.length);
    n.count = text.length;
    return n;
}

static node read_node(builder *b, size_t depth);

static node open_items(const builder *b, size_t first)
{
    return (node){.kind = NODE_MAP, .items = b->stack + first, .count = b->stacked - first};
}

static void push_entry(builder *b, size_t first, node entry)
{
    if (b->stacked - first == MAX_SECTION_KEYS) {
        arena_raise(b->a, EILC_INVALID,
                    "%s: a section passes the limit of %d keys; write matrices as lists", here(b),
                    MAX_SECTION_KEYS);
    }
    push(b, entry);
}

/* "<<: *other" adds the keys that the section does not have itself. */
static void merge(builder *b, size_t first, const node *other)
{
    if (other->kind != NODE_MAP) {
        arena_raise(b->a, EILC_INVALID, "%s: << needs one section; write <<: *name",
                    node_place(b->a, other));
    }
    for (size_t i = 0; i < other->count; i++) {
        node own = open_items(b, first);
        if (node_find(&own, other->items[i].key) == NULL) {
            push_entry(b, first, other->items[i]);
        }
    }
}

static void read_entries(builder *b, size_t depth)
{
    size_t first = b->stacked;
    node merged = {0};
    while (advance(b) != YAML_MAPPING_END_EVENT) {
        node key = read_node(b, depth);
        if (key.kind == NODE_LIST || key.kind == NODE_MAP) {
            arena_raise(b->a, EILC_INVALID, "%s: a key must be a word; check the brackets",
                        node_place(b->a, &key));
        }
        node own = open_items(b, first);
        bool merges = strcmp(key.text, "<<") == 0;
        if (merges ? merged.key != NULL : node_find(&own, key.text) != NULL) {
            arena_raise(b->a, EILC_INVALID, "%s: the key '%s' is given twice; remove one",
                        node_place(b->a, &key), excerpt(b->a, span_of(key.text)));
        }
        advance(b);
        node entry = read_node(b, depth);
        entry.key = key.text;
        entry.line = key.line;
        if (merges) {
            merged = entry;
        } else {
            push_entry(b, first, entry);
        }
    }
    if (merged.key != NULL) {
        merge(b, first, &merged);
    }
}

static node read_collection(builder *b, size_t depth)
{
    if (depth > MAX_YAML_DEPTH) {
        arena_raise(b->a, EILC_INVALID,
                    "%s: the nesting passes the limit of %d levels; check the brackets", here(b),
                    MAX_YAML_DEPTH);
    }
    node n = node_at(b, b->event.start_mark.line);
    size_t first = b->stacked;
    if (b->event.type == YAML_MAPPING_START_EVENT) {
        n.kind = NODE_MAP;
        read_entries(b, depth);
    } else {
        n.kind = NODE_LIST;
        while (advance(b) != YAML_SEQUENCE_END_EVENT) {
            push(b, read_node(b, depth));
        }
    }
    n.count = b->stacked - first;
    n.items = pooled(b, b->stack + first, n.count * sizeof(node));
    b->stacked = first;
    return n;
}

static const char *anchor_name(builder *b)
{
    const yaml_event_t *e = &b->event;
    const yaml_char_t *name = e->type == YAML_SCALAR_EVENT          ? e->data.scalar.anchor
                              : e->type == YAML_MAPPING_START_EVENT ? e->data.mapping_start.anchor
                                                                    : e->data.sequence_start.anchor;
    return name == NULL ? NULL : pooled(b, name, strlen((const char *)name));
}

/* Reads the node that starts with the current event. */
static node read_node(builder *b, size_t depth)
{
    if (b->event.type == YAML_ALIAS_EVENT) {
        return read_alias(b);
    }
    size_t before = b->values;
    count_values(b, 1);
    const char *name = anchor_name(b);
    node n = b->event.type == YAML_SCALAR_EVENT ? read_scalar(b) : read_collection(b, depth + 1);
    if (name != NULL) {
        if (b->anchor_count == MAX_YAML_ANCHORS) {
            arena_raise(b->a, EILC_INVALID,
                        "%s: the file passes the limit of %d anchors; write the values out",
                        here(b), MAX_YAML_ANCHORS);
        }
        b->anchors[b->anchor_count++] = (anchor){name, n, b->values - before};
    }
    return n;
}

static void release_parser(void *context)
{
    builder *b = context;
    yaml_event_delete(&b->event);
    yaml_parser_delete(&b->parser);
}

/* libyaml refuses a tab even on a line that is blank or only a comment. */
static span without_idle_tabs(arena *a, span text)
{
    char *copy = arena_copy(a, text.start, text.length + 1, 1);
    for (char *line = copy; *line != '\0'; line += *line == '\n') {
        size_t blanks = strspn(line, " \t");
        if (strchr("#\n", line[blanks]) != NULL) {
            memset(line, ' ', blanks);
        }
        line += strcspn(line, "\n");
    }
    return (span){copy, text.length};
}

node document_parse(arena *a, span text, const char *origin, bool numbered)
{
    text = without_idle_tabs(a, text);
    builder *b = arena_alloc(a, 1, sizeof *b);
    *b = (builder){.a = a, .text = text, .origin = origin, .numbered = numbered, .stack_room = 64};
    b->stack = arena_alloc(a, b->stack_room, sizeof *b->stack);
    if (!yaml_parser_initialize(&b->parser)) {
        fail_syntax(b);
    }
    arena_defer(a, release_parser, b);
    yaml_parser_set_input_string(&b->parser, (const unsigned char *)text.start, text.length);

    node root = node_at(b, 0);
    advance(b);
    while (advance(b) == YAML_DOCUMENT_START_EVENT) {
        advance(b);
        node next = read_node(b, 0);
        if (root.kind != NODE_NULL && next.kind != NODE_NULL) {
            arena_raise(a, EILC_INVALID, "%s: a second document starts here; remove the ---",
                        node_place(a, &next));
        }
        root = next.kind == NODE_NULL ? root : next;
        advance(b);
    }
    return root;
}
