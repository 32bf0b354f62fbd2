#include "model/columns.h"

#include <math.h>
#include <stdlib.h>

mat column_filled(arena *a, size_t rows, double value)
{
    const mat column = mat_zeros(a, rows, 1);
    for (size_t i = 0; i < rows; i++) {
        column.v[i] = value;
    }
    return column;
}

mat column_repeated(arena *a, mat column, size_t times)
{
    const mat all = mat_zeros(a, column.rows * times, 1);
    for (size_t i = 0; i < times; i++) {
        mat_set_block(all, i * column.rows, 0, column);
    }
    return all;
}

mat column_joined(arena *a, const mat *columns, size_t count)
{
    size_t rows = 0;
    for (size_t i = 0; i < count; i++) {
        rows += columns[i].rows;
    }
    const mat all = mat_zeros(a, rows, 1);
    for (size_t i = 0, at = 0; i < count; at += columns[i++].rows) {
        mat_set_block(all, at, 0, columns[i]);
    }
    return all;
}

mat column_reach(arena *a, mat m, mat column)
{
    const mat reach = mat_zeros(a, m.rows, 1);
    for (size_t i = 0; i < m.rows; i++) {
        for (size_t j = 0; j < m.cols; j++) {
            reach.v[i] += fabs(AT(m, i, j)) * column.v[j];
        }
    }
    return reach;
}

mat scaled_by(arena *a, mat rows, mat m, mat cols)
{
    const mat scaled = mat_copy(a, m);
    if (rows.rows > 0) {
        mat_scale_rows(scaled, rows.v);
    }
    if (cols.rows > 0) {
        mat_scale_cols(scaled, cols.v);
    }
    return scaled;
}

static int rising(const void *x, const void *y)
{
    const double first = *(const double *)x;
    const double second = *(const double *)y;
    return (first > second) - (first < second);
}

void column_sort(mat column)
{
    qsort(column.v, column.rows, column.cols * sizeof *column.v, rising);
}

double column_quantile(mat column, double share)
{
    column_sort(column);
    return column.v[(size_t)(share * (double)(column.rows - 1) + 0.5)];
}
