/* Line charts as HTML figures with inline SVG. Their size does not grow with their points. */
#ifndef EILC_REPORT_CHART_H
#define EILC_REPORT_CHART_H

#include <stdbool.h>
#include <stdio.h>

enum { CHART_MAX_SERIES = 3 };

/* Point i is at values[i * stride] − minus[i * stride]. */
typedef struct {
    const char *label;
    const char *style;    /* a class of the page's style sheet */
    const double *values; /* NULL, or none that can be shown, leaves the series out */
    const double *minus;  /* optional */
    const double *low;    /* optional, with `high`: a band around the line */
    const double *high;
    bool marks;      /* its points are drawn, and no line */
    const double *x; /* optional, with `points`: its own, in place of the chart's */
    size_t points;
} series;

/* Its texts go into the page as they are, so none may come from a user. */
typedef struct {
    const char *title;
    bool wide;
    size_t points, stride;
    const char *x_title;
    const double *x; /* at each point; if NULL, they are x_step apart */
    double x_step;
    bool whole_x;
    size_t coarse;          /* pixels beyond the first that share a lowest and a highest point */
    bool log_x, log_y;      /* granted if the values span a decade or more */
    const char *span_label; /* optional: of a range of x that is shaded */
    double span[2];
    series series[CHART_MAX_SERIES];
} chart;

void chart_write(FILE *out, const chart *c);

#endif
