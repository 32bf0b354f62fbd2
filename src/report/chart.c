#include "report/chart.h"

#include "report/axis.h"

#include <math.h>
#include <string.h>

/* In the SVG's units, which are pixels on a wide screen. */
enum { TOP = 8, RIGHT = 22, BOTTOM = 38, LEAST_LEFT = 52, LETTER_WIDTH = 7, MOST_DOTS = 40 };

typedef struct {
    FILE *out;
    const chart *chart;
    axis x, y;
    int width, height, left;
} canvas;

static size_t points_of(const chart *c, const series *s)
{
    return s->x != NULL ? s->points : c->points;
}

static double x_value(const chart *c, const series *s, size_t i)
{
    const double *x = s->x != NULL ? s->x : c->x;
    return x != NULL ? x[i] : (double)i * c->x_step;
}

static double y_value(const chart *c, const series *s, size_t i)
{
    return s->values[i * c->stride] - (s->minus != NULL ? s->minus[i * c->stride] : 0);
}

static double x_pixel(const canvas *v, double value)
{
    return v->left + axis_position(&v->x, value) * (v->width - v->left - RIGHT);
}

static double y_pixel(const canvas *v, double value)
{
    return TOP + (1 - axis_position(&v->y, value)) * (v->height - TOP - BOTTOM);
}

static bool is_visible(const canvas *v, const series *s)
{
    for (size_t i = 0; s->values != NULL && i < points_of(v->chart, s); i++) {
        if (axis_can_show(&v->y, y_value(v->chart, s, i))) {
            return true;
        }
    }
    return false;
}

static void lay_out(canvas *v)
{
    const chart *c = v->chart;
    v->width = c->wide ? 900 : 440;
    v->height = c->wide ? 290 : 200;
    v->x = (axis){.logarithmic = c->log_x, .whole = c->whole_x};
    v->y = (axis){.logarithmic = c->log_y};
    for (const series *s = c->series; s < c->series + CHART_MAX_SERIES; s++) {
        for (size_t i = 0; i < points_of(c, s); i++) {
            axis_include(&v->x, x_value(c, s, i));
            if (s->values != NULL) {
                axis_include(&v->y, y_value(c, s, i));
            }
            if (s->values != NULL && s->low != NULL) {
                axis_include(&v->y, s->low[i]);
                axis_include(&v->y, s->high[i]);
            }
        }
    }
    axis_finish(&v->x, 0, c->wide ? 10 : 6);
    axis_finish(&v->y, 0.05, c->wide ? 8 : 6);
    v->left = LEAST_LEFT;
    for (size_t i = 0; i < v->y.ticks; i++) {
        int needed = 10 + LETTER_WIDTH * (int)strlen(v->y.label[i]);
        v->left = needed > v->left ? needed : v->left;
    }
}

static void write_axes(const canvas *v)
{
    int right = v->width - RIGHT;
    int bottom = v->height - BOTTOM;
    for (size_t i = 0; i < v->x.ticks; i++) {
        double x = x_pixel(v, v->x.tick[i]);
        fprintf(v->out,
                "<path class=\"grid\" d=\"M%.1f %dV%d\"/><text x=\"%.1f\" y=\"%d\">%s</text>", x,
                TOP, bottom, x, bottom + 16, v->x.label[i]);
    }
    for (size_t i = 0; i < v->y.ticks; i++) {
        double y = y_pixel(v, v->y.tick[i]);
        fprintf(v->out,
                "<path class=\"grid\" d=\"M%d %.1fH%d\"/>"
                "<text class=\"y\" x=\"%d\" y=\"%.1f\">%s</text>",
                v->left, y, right, v->left - 6, y + 4, v->y.label[i]);
    }
    fprintf(v->out, "<path class=\"frame\" d=\"M%d %dV%dH%d\"/><text x=\"%d\" y=\"%d\">%s</text>\n",
            v->left, TOP, bottom, right, (v->left + right) / 2, v->height - 5, v->chart->x_title);
}

static void write_span(const canvas *v)
{
    const double left = x_pixel(v, v->chart->span[0]);
    fprintf(v->out, "<rect class=\"span\" x=\"%.1f\" y=\"%d\" width=\"%.1f\" height=\"%d\"/>", left,
            TOP, x_pixel(v, v->chart->span[1]) - left, v->height - TOP - BOTTOM);
}

static void write_band(const canvas *v, const series *s)
{
    const chart *c = v->chart;
    const size_t points = points_of(c, s);
    fprintf(v->out, "<polygon class=\"band %s\" points=\"", s->style);
    for (size_t n = 0; n < 2 * points; n++) {
        size_t i = n < points ? n : 2 * points - 1 - n;
        double value = n < points ? s->high[i] : s->low[i];
        if (!isnan(value)) {
            fprintf(v->out, "%.1f,%.1f ", x_pixel(v, x_value(c, s, i)), y_pixel(v, value));
        }
    }
    fputs("\"/>\n", v->out);
}

/* Of the points in one column of pixels, draws the lowest and the highest, so no spike is lost. */
static void write_line(const canvas *v, const series *s)
{
    const chart *c = v->chart;
    const size_t points = points_of(c, s);
    bool dense = points > (size_t)v->width; /* a wide stroke would blot it */
    fprintf(v->out, "<path class=\"line %s%s\" d=\"", s->style, dense ? " dense" : "");
    bool joined = false;
    for (size_t start = 0, end = 0; start < points; start = end) {
        double column = floor(x_pixel(v, x_value(c, s, start))) + (double)c->coarse;
        size_t lowest = points;
        size_t highest = points;
        for (; end < points && floor(x_pixel(v, x_value(c, s, end))) <= column; end++) {
            double y = y_value(c, s, end);
            if (axis_can_show(&v->y, y)) {
                lowest = lowest == points || y < y_value(c, s, lowest) ? end : lowest;
                highest = highest == points || y >= y_value(c, s, highest) ? end : highest;
            }
        }
        const size_t picks[] = {lowest < highest ? lowest : highest,
                                lowest < highest ? highest : lowest};
        bool swings = picks[0] > start && picks[1] + 1 < end; /* upright strokes leave no gaps */
        for (size_t n = lowest == highest; n < 2 && lowest < points; n++) {
            fprintf(v->out, "%c%.1f %.1f", joined ? 'L' : 'M',
                    x_pixel(v, x_value(c, s, swings ? (start + end) / 2 : picks[n])),
                    y_pixel(v, y_value(c, s, picks[n])));
            joined = true;
        }
        joined = lowest < points;
    }
    fputs("\"/>\n", v->out);
}

static void write_dots(const canvas *v, const series *s)
{
    for (size_t i = 0; i < points_of(v->chart, s); i++) {
        double y = y_value(v->chart, s, i);
        if (axis_can_show(&v->y, y)) {
            fprintf(v->out, "<circle class=\"%s\" cx=\"%.1f\" cy=\"%.1f\" r=\"2.5\"/>", s->style,
                    x_pixel(v, x_value(v->chart, s, i)), y_pixel(v, y));
        }
    }
}

void chart_write(FILE *out, const chart *c)
{
    canvas v = {.out = out, .chart = c};
    lay_out(&v);
    fprintf(out, "<figure%s><figcaption><b>%s</b>", c->wide ? " class=\"wide\"" : "", c->title);
    for (const series *s = c->series; s < c->series + CHART_MAX_SERIES; s++) {
        if (is_visible(&v, s)) {
            fputs(" <span><svg width=\"22\" height=\"8\">", out);
            fprintf(out,
                    s->marks ? "<circle class=\"%s\" cx=\"14\" cy=\"4\" r=\"2.5\"/>"
                             : "<path class=\"line %s\" d=\"M0 4H22\"/>",
                    s->style);
            fprintf(out, "</svg> %s</span>", s->label);
        }
    }
    if (c->span_label != NULL) {
        fprintf(out,
                " <span><svg width=\"22\" height=\"8\"><rect class=\"span\" y=\"-2\" width=\"22\" "
                "height=\"12\"/></svg> %s</span>",
                c->span_label);
    }
    fprintf(out, "</figcaption>\n<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"%s\">",
            v.width, v.height, c->title);
    if (c->span_label != NULL) {
        write_span(&v);
    }
    write_axes(&v);
    for (const series *s = c->series; s < c->series + CHART_MAX_SERIES; s++) {
        if (!is_visible(&v, s)) {
            continue;
        }
        if (s->low != NULL) {
            write_band(&v, s);
        }
        if (!s->marks) {
            write_line(&v, s);
        }
        if (s->marks || points_of(c, s) <= MOST_DOTS) {
            write_dots(&v, s);
        }
    }
    fputs("</svg></figure>\n", out);
}
