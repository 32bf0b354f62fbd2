/* AVX2 with FMA, for the paper's P, which doubles can just multiply. */
enum { PRIME_BITS = 51 };

#include "ring/vector/lanes_avx2.h"

#include "ring/vector/arithmetic_double.h"

#include "ring/vector/transform_by_four.h"

#include "ring/vector/table.h"

const kernels kernels_avx2_51 = VECTOR_KERNELS;
