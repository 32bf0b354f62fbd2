#include "report/axis.h"

#include <math.h>
#include <stdio.h>

#define LARGEST 1e290
#define SMALLEST 1e-290

bool axis_can_show(const axis *a, double value)
{
    return fabs(value) <= LARGEST && (!a->logarithmic || value >= SMALLEST);
}

void axis_include(axis *a, double value)
{
    if (axis_can_show(a, value)) {
        a->low = a->seen && a->low < value ? a->low : value;
        a->high = a->seen && a->high > value ? a->high : value;
        a->seen = true;
    }
}

/* The least of 1, 2 and 5 times a power of ten that is not below `least`. */
static double round_step(double least)
{
    double power = pow(10, floor(log10(least)));
    double factor = least / power;
    return power * (factor <= 1 ? 1 : factor <= 2 ? 2 : factor <= 5 ? 5 : 10);
}

/* Labels the tick with just enough digits to tell it from one `step` away. */
static void add_tick(axis *a, double value, double step)
{
    if (a->ticks == AXIS_MAX_TICKS) {
        return;
    }
    char *label = a->label[a->ticks];
    a->tick[a->ticks++] = value;
    double size = a->logarithmic ? value : fmax(fabs(a->low), fabs(a->high));
    int digits = value == 0 ? 1 : (int)(floor(log10(fabs(value)) + 1e-9) - floor(log10(step))) + 1;
    digits = digits < 1 ? 1 : digits > 17 ? 17 : digits;
    if (value == 0 || (step >= 1 && size < (a->whole ? 1e9 : 1e6))) {
        snprintf(label, sizeof a->label[0], "%.0f", value + 0.0);
    } else if (size >= 1e6 || size < 0.9e-3 || (a->logarithmic && a->low < 1e-4)) {
        double exponent = floor(log10(fabs(value)) + 1e-9);
        snprintf(label, sizeof a->label[0], "%.*ge%d", digits, value / pow(10, exponent),
                 (int)exponent);
    } else {
        snprintf(label, sizeof a->label[0], "%.*f", (int)-floor(log10(step) + 1e-9), value);
    }
}

static void set_even_ticks(axis *a, unsigned most)
{
    double step = round_step((a->high - a->low) / most);
    step = a->whole ? fmax(step, 1) : step;
    double first = ceil(a->low / step - 1e-9);
    for (unsigned i = 0; i <= most && (first + i) * step <= a->high + 1e-9 * step; i++) {
        add_tick(a, (first + i) * step, step);
    }
}

static void set_decade_ticks(axis *a, unsigned most)
{
    double decades = log10(a->high) - log10(a->low);
    int stride = (int)ceil(decades / most);
    size_t factor_count = 3 * decades <= most ? 3 : 2 * decades <= most ? 2 : 1;
    const double factors[] = {1, factor_count == 3 ? 2 : 3, 5};
    for (int e = (int)floor(log10(a->low) / stride) * stride; pow(10, e) <= a->high; e += stride) {
        for (size_t i = 0; i < factor_count; i++) {
            double value = factors[i] * pow(10, e);
            if (value >= a->low && value <= a->high) {
                add_tick(a, value, pow(10, e));
            }
        }
    }
}

void axis_finish(axis *a, double margin, unsigned most)
{
    if (a->logarithmic && (!a->seen || a->high < 10 * a->low)) {
        a->logarithmic = false;
    }
    if (a->logarithmic) {
        double spare = pow(10, fmin(margin * (log10(a->high) - log10(a->low)), 1));
        a->low /= spare;
        a->high *= spare;
        set_decade_ticks(a, most);
        return;
    }
    double size = fmax(fabs(a->low), fabs(a->high));
    double spare = margin * (a->high - a->low);
    if (a->high - a->low <= fmax(1e-12 * size, SMALLEST)) {
        spare = a->whole || size <= SMALLEST ? 1 : 0.1 * size;
    }
    a->low -= spare;
    a->high += spare;
    set_even_ticks(a, most);
}

double axis_position(const axis *a, double value)
{
    double position = (value - a->low) / (a->high - a->low);
    if (a->logarithmic) {
        position = (log(fmax(value, SMALLEST)) - log(a->low)) / (log(a->high) - log(a->low));
    }
    return position > 1 ? 1 : (position > 0 ? position : 0);
}
