#include "model/transfer.h"

#include <assert.h>

mat polynomial_trimmed(mat p)
{
    while (p.rows > 0 && p.v[0] == 0) {
        p.rows--;
        p.v++;
    }
    return p;
}

bool transfer_realise(arena *a, mat num, mat den, state_space *system)
{
    assert(num.rows < den.rows && den.rows >= 2);
    size_t n = den.rows - 1;
    state_space s = {mat_zeros(a, n, n), mat_zeros(a, n, 1), mat_zeros(a, 1, n),
                     mat_zeros(a, n, 1)};
    for (size_t i = 0; i < n; i++) {
        AT(s.A, 0, i) = -den.v[i + 1] / den.v[0];
        if (i > 0) {
            AT(s.A, i, i - 1) = 1;
        }
    }
    s.B.v[0] = 1;
    for (size_t i = 0; i < num.rows; i++) {
        s.C.v[n - num.rows + i] = num.v[i] / den.v[0];
    }
    if (!mat_finite(s.A) || !mat_finite(s.C)) {
        return false;
    }
    *system = s;
    return true;
}
