/* Columns of ranges, units and other figures that go with a matrix's rows or columns. */
#ifndef EILC_MODEL_COLUMNS_H
#define EILC_MODEL_COLUMNS_H

#include "model/matrix.h"

mat column_filled(arena *a, size_t rows, double value);
mat column_repeated(arena *a, mat column, size_t times);
mat column_joined(arena *a, const mat *columns, size_t count);

/* In place, in rising order. Further columns move with the first. */
void column_sort(mat column);

/* The value that this share of a column lies below. It sorts the column, which is not empty. */
double column_quantile(mat column, double share);

/* |m|·column: the most that each row gives for inputs within ±column. */
mat column_reach(arena *a, mat m, mat column);

/* diag(rows)·m·diag(cols). Either may have no rows, and then is left out. */
mat scaled_by(arena *a, mat rows, mat m, mat cols);
#define UNSCALED ((mat){0})

#endif
