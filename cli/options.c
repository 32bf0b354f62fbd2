/* Options are written "--name VALUE" or "--name=VALUE", before or after the operand. */
#include "cli.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MAX_COUNT 1e15

static size_t option_total(const command *c)
{
    size_t total = 0;
    while (total < MAX_OPTIONS && c->options[total].name != NULL) {
        total++;
    }
    return total;
}

/* The index of the option that the first `length` characters of `word` name, or MAX_OPTIONS. */
static size_t option_index(const command *c, const char *word, size_t length)
{
    for (size_t i = 0; i < option_total(c); i++) {
        if (strlen(c->options[i].name) == length && !strncmp(c->options[i].name, word, length)) {
            return i;
        }
    }
    return MAX_OPTIONS;
}

const char *option_text(const arguments *args, const char *name)
{
    size_t i = option_index(args->command, name, strlen(name));
    return i < MAX_OPTIONS ? args->values[i] : NULL;
}

bool option_count(const arguments *args, const char *name, uint64_t *count)
{
    const char *text = option_text(args, name);
    if (text == NULL) {
        return true;
    }
    char *end = NULL;
    double value = strtod(text, &end);
    bool plain = *end == '\0' && text[strspn(text, "0123456789eE+")] == '\0';
    if (!plain || value < 1 || value > MAX_COUNT || value != floor(value)) {
        usage_error(args->command, "%s needs a whole number from 1 to %g, not '%s'", name,
                    MAX_COUNT, text);
        return false;
    }
    *count = (uint64_t)value;
    return true;
}

static int print_option(const option *o)
{
    return o->value != NULL ? printf("%s %s", o->name, o->value) : printf("%s", o->name);
}

void command_print_help(const command *c)
{
    printf("Usage: eilc %s %s", c->name, c->operand);
    if (c->second != NULL) {
        printf(" %s", c->second);
    }
    for (size_t i = 0; i < option_total(c); i++) {
        if (c->options[i].required) {
            putchar(' ');
            print_option(&c->options[i]);
        }
    }
    printf(" [OPTION]...\n\n%s\nOptions:\n", c->description);
    for (size_t i = 0; i < option_total(c); i++) {
        fputs("  ", stdout);
        int width = print_option(&c->options[i]);
        printf("%*s %s\n", width < 19 ? 19 - width : 0, "", c->options[i].help);
    }
    printf("\nExample:\n%s", c->example);
}

/* Takes the option at words[*at], and moves *at to its last word. */
static int take_option(arguments *args, int count, char **words, int *at)
{
    const command *c = args->command;
    const char *word = words[*at];
    size_t length = strcspn(word, "=");
    size_t i = option_index(c, word, length);
    if (i == MAX_OPTIONS) {
        return usage_error(c, "%s has no option %.*s", c->name, (int)length, word);
    }
    const option *o = &c->options[i];
    const char *value = "";
    if (word[length] == '=') {
        if (o->value == NULL) {
            return usage_error(c, "%s takes no value", o->name);
        }
        value = word + length + 1;
    } else if (o->value != NULL && *at + 1 < count && strncmp(words[*at + 1], "--", 2) != 0) {
        value = words[++*at];
    }
    if (o->value != NULL && value[0] == '\0') {
        return usage_error(c, "%s needs a value: %s %s", o->name, o->name, o->value);
    }
    if (strcmp(o->name, "--set") == 0) {
        const char **slot = args->settings;
        while (*slot != NULL) {
            slot++;
        }
        *slot = value;
    } else if (args->values[i] != NULL && strcmp(args->values[i], value) != 0) {
        return usage_error(c, "%s is given twice, as '%s' and '%s'", o->name, args->values[i],
                           value);
    }
    args->values[i] = value;
    return EXIT_DONE;
}

static int parse(arguments *args, int count, char **words)
{
    const command *c = args->command;
    bool options_ended = false;
    for (int at = 0; at < count; at++) {
        if (!options_ended && strcmp(words[at], "--") == 0) {
            options_ended = true;
        } else if (!options_ended && words[at][0] == '-' && words[at][1] != '\0') {
            if (take_option(args, count, words, &at) != EXIT_DONE) {
                return EXIT_BAD_USAGE;
            }
        } else if (args->operand == NULL) {
            args->operand = words[at];
        } else if (c->second != NULL && args->second == NULL) {
            args->second = words[at];
        } else {
            const bool two = c->second != NULL;
            return usage_error(c, "%s takes one %s, but got '%s' and '%s'", c->name,
                               two ? c->second : c->operand, two ? args->second : args->operand,
                               words[at]);
        }
    }
    if (args->operand == NULL || (c->second != NULL && args->second == NULL)) {
        return usage_error(c, "%s needs a %s", c->name,
                           args->operand == NULL ? c->operand : c->second);
    }
    for (size_t i = 0; i < option_total(c); i++) {
        const option *o = &c->options[i];
        if (o->required && args->values[i] == NULL) {
            return usage_error(c, "%s needs %s %s", c->name, o->name, o->value);
        }
    }
    return EXIT_DONE;
}

int command_execute(const command *c, int count, char **words)
{
    for (int at = 0; at < count && strcmp(words[at], "--") != 0; at++) {
        if (strcmp(words[at], "--help") == 0 || strcmp(words[at], "-h") == 0) {
            command_print_help(c);
            return EXIT_DONE;
        }
    }
    const char **settings = calloc((size_t)count + 1, sizeof *settings);
    if (settings == NULL) {
        say("out of memory");
        return EXIT_BAD_OUTCOME;
    }
    arguments args = {.command = c, .settings = settings};
    int status = parse(&args, count, words);
    if (status == EXIT_DONE) {
        const char *backend = NULL;
        eilc_error error;
        status = exit_status(eilc_backend(&backend, &error), &error);
    }
    if (status == EXIT_DONE) {
        status = c->run(&args);
    }
    free(settings);
    return status;
}
