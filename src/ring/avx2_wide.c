/* AVX2, for the paper's primes. */
#include "ring/vector/lanes_avx2.h"

#include "ring/vector/arithmetic_wide.h"

#include "ring/vector/tail_transposed.h"

#include "ring/vector/table.h"

const kernels kernels_avx2_wide = VECTOR_KERNELS;
