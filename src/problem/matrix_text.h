/* Matrices as they are typed in MATLAB: "[0 1; -2.25 -0.24]". */
#ifndef EILC_PROBLEM_MATRIX_TEXT_H
#define EILC_PROBLEM_MATRIX_TEXT_H

#include "model/matrix.h"
#include "signals/text.h"

/* Entries may be NaN or infinite. With `imaginary` they may be complex too, and their imaginary
 * parts go there. Messages start with `context`. */
mat matrix_text_parse(arena *a, span text, const char *context, mat *imaginary);

#endif
