#include "problem/read_matrix.h"

#include "model/decompose.h"

#include <math.h>

/* Asymmetry, or a negative eigenvalue, up to this share of a weight is taken for rounding. */
#define WEIGHT_ROUNDING 1e-9

static bool is_vector(mat m)
{
    return m.rows == 1 || m.cols == 1;
}

static mat as_column(mat m)
{
    return (mat){m.rows * m.cols, 1, m.v};
}

static bool fits(size_t count, extent e)
{
    return e.count == 0 || e.count == count;
}

static mat fitted(field f, mat m, extent rows, extent cols)
{
    if (fits(m.rows, rows) && fits(m.cols, cols)) {
        return m;
    }
    bool fits_turned = fits(m.cols, rows) && fits(m.rows, cols);
    if (is_vector(m) && fits_turned) {
        return (mat){m.cols, m.rows, m.v};
    }
    if (is_vector(m) && (rows.count <= 1) != (cols.count <= 1)) {
        extent length = rows.count > 1 ? rows : cols;
        field_fail(f, "has %zu value%s, but %s; it needs one for each %s", m.rows * m.cols,
                   plural(m.rows * m.cols), length.why, length.each);
    }
    bool wrong_rows = !fits(m.rows, rows);
    extent wanted = wrong_rows ? rows : cols;
    size_t count = wrong_rows ? m.rows : m.cols;
    const char *side = wrong_rows ? "row" : "column";
    field_fail(f, "has %zu %s%s, but %s; it needs one %s for each %s%s", count, side, plural(count),
               wanted.why, side, wanted.each, fits_turned ? ", so it may be transposed" : "");
}

static mat numbers(field f, size_t columns)
{
    return source_read(f, (source_options){.columns = columns}).values;
}

mat read_matrix(field f, extent rows, extent cols)
{
    if (!field_given(f)) {
        return mat_zeros(f.a, rows.count, cols.count);
    }
    return fitted(f, numbers(f, cols.count), rows, cols);
}

mat read_square(field f)
{
    mat m = numbers(f, 2); /* a single column is not square, so a comma parts two */
    if (m.rows != m.cols) {
        field_fail(f, "is %zu×%zu; it must be square, with a row and a column for each state",
                   m.rows, m.cols);
    }
    return m;
}

mat read_vector(field f)
{
    mat m = numbers(f, 0);
    if (!is_vector(m)) {
        field_fail(f, "is %zu×%zu; give one list of numbers", m.rows, m.cols);
    }
    return as_column(m);
}

mat read_channels(field f, extent channels, source_options options)
{
    mat m = source_read(f, options).values;
    size_t count = m.rows * m.cols;
    if (!is_vector(m) || (count != 1 && count != channels.count)) {
        field_fail(f, "has %zu values%s, but %s; give one number, or a list with one for each %s",
                   count, is_vector(m) ? "" : " in a matrix", channels.why, channels.each);
    }
    mat column = mat_zeros(f.a, channels.count, 1);
    for (size_t i = 0; i < channels.count; i++) {
        column.v[i] = m.v[count == 1 ? 0 : i];
    }
    return column;
}

mat read_nonnegative_channels(field f, extent channels)
{
    mat column = read_channels(f, channels, (source_options){0});
    for (size_t i = 0; i < column.rows; i++) {
        if (column.v[i] < 0) {
            field_fail(f, "has %g; it cannot be negative", column.v[i]);
        }
    }
    return column;
}

mat read_gain(field f, extent rows, extent cols)
{
    if (!field_given(f)) {
        return mat_zeros(f.a, rows.count, cols.count);
    }
    mat m = numbers(f, cols.count == 1 ? 1 : 0);
    size_t count = m.rows * m.cols;
    if (rows.count != cols.count || !is_vector(m)) {
        if (count == 1 && m.v[0] == 0) {
            return mat_zeros(f.a, rows.count, cols.count);
        }
        return fitted(f, m, rows, cols);
    }
    if (count != 1 && count != rows.count) {
        field_fail(f,
                   "has %zu values, but %s; give one number, one for each %s, or a %zu×%zu matrix",
                   count, rows.why, rows.each, rows.count, cols.count);
    }
    return count == 1 ? mat_scaled(f.a, mat_identity(f.a, rows.count), m.v[0])
                      : mat_diagonal(f.a, m.v, count);
}

mat read_weight(field f, extent size)
{
    mat given = read_gain(f, size, size);
    mat weight = mat_symmetrised(f.a, given);
    double rounding = WEIGHT_ROUNDING * mat_max_abs(weight);
    if (mat_max_abs(mat_subtract(f.a, given, weight)) > rounding) {
        field_fail(f, "is not symmetric; make it equal to its transpose");
    }
    double least = mat_symmetric_eigenvalues(f.a, weight).v[0];
    for (size_t i = 0; i < size.count; i++) {
        if (AT(weight, i, i) < 0 || least < -rounding) {
            field_fail(f, "has the negative eigenvalue %g; a weight must be positive semidefinite",
                       fmin(least, AT(weight, i, i)));
        }
    }
    return weight;
}
