/* AVX2, for the paper's q. */
enum { ONLY_Q = 1 };

#include "ring/vector/lanes_avx2.h"

#include "ring/vector/arithmetic_wide.h"

#include "ring/vector/transform_by_four.h"

#include "ring/vector/table.h"

const kernels kernels_avx2_wide = VECTOR_KERNELS;
