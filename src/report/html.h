/* What every page has: a style sheet, no script, and nothing fetched. */
#ifndef EILC_REPORT_HTML_H
#define EILC_REPORT_HTML_H

#include <stdio.h>

/* Up to the start of the body, and from its end. */
void html_begin(FILE *out, const char *title);
void html_end(FILE *out);

/* Whatever it holds stays text. */
void html_text(FILE *out, const char *text, size_t length);

/* A table, from lines of "Topic: statement". */
void html_topics(FILE *out, const char *text);

#endif
