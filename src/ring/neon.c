/* NEON, for the 50-bit primes. */
#include "ring/vector/lanes_neon.h"

#include "ring/vector/arithmetic_double.h"

#include "ring/vector/tail_transposed.h"

#include "ring/vector/table.h"

const kernels kernels_neon = VECTOR_KERNELS;
