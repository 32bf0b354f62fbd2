#ifndef EILC_NET_TEXT_H
#define EILC_NET_TEXT_H

/* Makes text from a peer or a file's name safe for a log or a terminal: one line of valid UTF-8,
 * with '?' for each byte that is anything else. */
void text_make_line(char *text);

#endif
