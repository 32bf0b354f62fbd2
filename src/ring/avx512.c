/* AVX-512 with IFMA, for the 50-bit primes. */
#include "ring/vector/lanes_avx512.h"

#include "ring/vector/arithmetic_ifma.h"

#include "ring/vector/transform_by_eight.h"

#include "ring/vector/table.h"

const kernels kernels_avx512 = VECTOR_KERNELS;
