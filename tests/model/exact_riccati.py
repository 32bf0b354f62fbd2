"""LQR in 100 digits. In doubles an oracle loses more digits than eilc does on a hard case, and how
many depends on the processor."""

from decimal import Decimal, localcontext

import numpy as np

DIGITS = 100
exact = np.frompyfunc(Decimal, 1, 1)


def solve(A, B):
    """A⁻¹B, by Gauss-Jordan elimination."""
    n, rows = len(A), np.hstack([A, B])
    for k in range(n):
        pivot = k + np.argmax(abs(rows[k:, k]))
        rows[[k, pivot]] = rows[[pivot, k]]
        unit = rows[k] / rows[k, k]
        rows -= np.outer(rows[:, k], unit)
        rows[k] = unit
    return rows[:, n:]


def exact_gain(A, B, Q, R):
    """Each pass doubles the horizon of the cost X, until that no longer changes."""
    with localcontext() as context:
        context.prec = DIGITS
        n = len(A)
        A, B, X, R, identity = map(exact, (A, B, Q, R, np.eye(n)))
        F, G = A, B @ solve(R, B.T)
        for _ in range(60):
            WF, WG = np.hsplit(solve(identity + G @ X, np.hstack([F, G])), 2)
            growth = F.T @ X @ WF
            F, G, X = F @ WF, G + F @ WG @ F.T, X + growth
            if np.all(abs(np.diag(growth)) <= np.diag(X) / 10**30):
                return solve(R + B.T @ X @ B, B.T @ X @ A).astype(float)
    raise AssertionError("the cost does not converge")


def exact_reference_gain(A, B, C, K):
    """The pseudo-inverse of the closed loop's steady gain, which must have full rank."""
    with localcontext() as context:
        context.prec = DIGITS
        A, B, C, K, identity = map(exact, (A, B, C, K, np.eye(len(A))))
        S = C @ solve(identity - A + B @ K, B)
        wide = len(S) <= len(S.T)
        return (solve(S @ S.T, S).T if wide else solve(S.T @ S, S.T)).astype(float)
