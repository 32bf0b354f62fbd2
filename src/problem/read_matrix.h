/* Gives a field's numbers the rows and columns that the rest of the problem implies. */
#ifndef EILC_PROBLEM_READ_MATRIX_H
#define EILC_PROBLEM_READ_MATRIX_H

#include "problem/source.h"
#include "signals/channels.h"

/* A single row or column is turned if only that fits, because MATLAB's jsonencode writes both as a
 * flat list. A field that is not given is zero. */
mat read_matrix(field f, extent rows, extent cols);

mat read_square(field f);

/* One row or column of any length, as a column. */
mat read_vector(field f);

/* A column, from a number for all channels or one for each. */
mat read_channels(field f, extent channels, source_options options);
mat read_nonnegative_channels(field f, extent channels);

/* As read_matrix(); where that is square, also a number or a list for its diagonal. */
mat read_gain(field f, extent rows, extent cols);

/* A symmetric, positive semidefinite gain. */
mat read_weight(field f, extent size);

#endif
