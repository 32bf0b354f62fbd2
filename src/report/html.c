#include "report/html.h"

#include <string.h>

/* The colours stay apart for colour-blind readers, and with their dashes in grey print. */
static const char style[] =
    "body{font:15px/1.45 system-ui,sans-serif;color:#1c2430;background:#fff;max-width:900px;"
    "margin:28px auto;padding:0 20px}\n"
    "h1{font-size:24px;margin:0;overflow-wrap:anywhere}\n"
    "h2{font-size:17px;margin:22px 0 8px;padding-bottom:3px;border-bottom:1px solid #d5dae1;"
    "break-after:avoid}\n"
    ".note{color:#566070;font-size:13px;margin:2px 0}\n"
    ".tiles{display:flex;flex-wrap:wrap;gap:10px;margin-top:14px}\n"
    ".tiles div{flex:1 1 auto;border:1px solid #d5dae1;border-radius:6px;padding:8px 12px;"
    "color:#566070;font-size:13px}\n"
    ".tiles b{display:block;font-size:21px;color:#1c2430}\n"
    "figure{display:inline-block;width:48.9%;margin:0 1.1% 6px 0;vertical-align:bottom;"
    "break-inside:avoid}\n"
    "figure.wide{width:100%;margin-right:0}\n"
    ".charts{font-size:0}\n"
    "figure>svg{display:block;width:100%}\n"
    "figcaption{font-size:13px}\n"
    "figcaption svg{overflow:visible}\n"
    "figcaption span{margin-left:10px;color:#566070;white-space:nowrap}\n"
    "text{font-size:12px;fill:#566070;text-anchor:middle}\n"
    "text.y{text-anchor:end}\n"
    ".grid{stroke:#e8ebef}\n"
    ".frame{stroke:#8a93a1;fill:none}\n"
    ".line{fill:none;stroke:currentColor;stroke-width:1.5;stroke-linejoin:round}\n"
    ".band{fill:currentColor;opacity:.2}\n"
    ".span{fill:#2e9b3a;opacity:.12}\n"
    "circle{fill:currentColor}\n"
    ".main{color:#0b6fb8;stroke-width:2.2}\n"
    ".early{color:#e69f00}\n"
    ".relapse{color:#b3261e}\n"
    ".twin{color:#f08a24;stroke-dasharray:6 6}\n"
    "circle.twin{r:1.3px}\n"
    ".data{color:#566070;stroke-width:1}\n"
    "circle.data{r:1.8px}\n"
    "circle.test{r:5px;fill:none;stroke:#b3261e;stroke-width:1.5}\n"
    ".goal{color:#111;stroke-width:1.2;stroke-dasharray:4 4}\n"
    ".dense{stroke-width:1.2}\n"
    ".banner{margin:0 0 16px;padding:10px 14px;border:1px solid #b3261e;border-left-width:6px;"
    "border-radius:6px;background:#fdf0ef;overflow-wrap:anywhere}\n"
    ".banner b{display:block;font-size:17px;color:#b3261e}\n"
    "table{border-collapse:collapse;width:100%;font-size:14px}\n"
    "tr{break-inside:avoid}\n"
    "th,td{text-align:left;vertical-align:top;padding:3px 14px 3px 0;overflow-wrap:anywhere}\n"
    "th{width:10em;font-weight:600}\n"
    "@media screen and (max-width:640px){figure{width:100%;margin-right:0}}\n"
    "@media print{body{margin:0;padding:0;max-width:none}"
    "figcaption,.note,.tiles div{font-size:11px}.tiles b{font-size:16px}"
    "table{font-size:12px}}\n";

void html_text(FILE *out, const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (strchr("<>&\"'", text[i]) != NULL) {
            fprintf(out, "&#%d;", text[i]);
        } else {
            fputc(text[i], out);
        }
    }
}

void html_begin(FILE *out, const char *title)
{
    fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
          "<meta http-equiv=\"Content-Security-Policy\" "
          "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n<title>",
          out);
    html_text(out, title, strlen(title));
    fprintf(out, "</title>\n<style>\n%s</style>\n</head>\n<body>\n", style);
}

void html_topics(FILE *out, const char *text)
{
    fputs("<table>\n", out);
    while (*text != '\0') {
        size_t length = strcspn(text, "\n");
        size_t topic = strcspn(text, ":\n");
        size_t statement = topic < length ? topic + 1 : 0;
        fputs("<tr><th>", out);
        html_text(out, text, topic < length ? topic : 0);
        fputs("</th><td>", out);
        html_text(out, text + statement, length - statement);
        fputs("</td></tr>\n", out);
        text += length + (text[length] == '\n');
    }
    fputs("</table>\n", out);
}

void html_end(FILE *out)
{
    fputs("</body>\n</html>\n", out);
}
