/* AVX2 with FMA, for the 50-bit primes. */
enum { PRIME_BITS = 50 };

#include "ring/vector/lanes_avx2.h"

#include "ring/vector/arithmetic_double.h"

#include "ring/vector/transform_by_four.h"

#include "ring/vector/table.h"

const kernels kernels_avx2 = VECTOR_KERNELS;
