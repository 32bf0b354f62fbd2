/* AVX-512, for the paper's primes. */
enum { ONLY_Q = 0 };

#include "ring/vector/lanes_avx512.h"

#include "ring/vector/arithmetic_wide.h"

#include "ring/vector/transform_by_eight.h"

#include "ring/vector/table.h"

const kernels kernels_avx512_wide = VECTOR_KERNELS;
