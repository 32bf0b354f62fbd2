"""Long trials in SciPy, by FFT convolutions and conjugate gradients, to judge eilc by.

It knows the gradient and norm-optimal laws, with no filter and no limits.
"""

import numpy as np
from numpy_ilc import Loop
from scipy import fft
from scipy.sparse.linalg import LinearOperator, cg


class Lifted:
    """𝒢, from the loop's response to a pulse on each input."""

    def __init__(self, problem, plant):
        loop = Loop(problem, plant)
        self.samples, self.m, self.p = loop.samples, loop.m, loop.p
        self.rest = loop.trial(np.zeros((self.samples, self.m)))[0].reshape(-1, self.p)
        loop.r, loop.plant[3], loop.controller[4] = (
            0 * loop.r,
            0 * loop.plant[3],
            0 * loop.controller[4],
        )
        pulses = np.zeros((self.m, self.samples, self.m))
        pulses[:, 0] = np.eye(self.m)
        response = np.stack([loop.trial(pulse)[0].reshape(-1, self.p) for pulse in pulses], axis=2)
        self.spectrum = fft.rfft(response, 2 * self.samples, axis=0)

    def filter(self, spectrum, x):
        transform = fft.rfft(x.reshape(self.samples, -1), 2 * self.samples, axis=0)
        return fft.irfft(np.einsum("kij,kj->ki", spectrum, transform), axis=0)[: self.samples]

    def times(self, v):
        return self.filter(self.spectrum, v)

    def transposed(self, e):
        return self.filter(self.spectrum.conj().transpose(0, 2, 1), e)


def norm_optimal(model, weights, weight):
    size = (model.samples * model.m,) * 2
    gram = np.einsum("kij,i,kil->kjl", model.spectrum.conj(), weights, model.spectrum)
    inverse = np.linalg.inv(gram + weight * np.eye(model.m))
    normal = LinearOperator(
        size, lambda v: model.transposed(weights * model.times(v)).ravel() + weight * v, dtype=float
    )
    nearly = LinearOperator(size, lambda v: model.filter(inverse, v).ravel(), dtype=float)

    def solve(right):
        v, failed = cg(normal, right.ravel(), rtol=1e-12, maxiter=3000, M=nearly)
        assert not failed
        return v.reshape(right.shape)

    return solve


def learn(problem):
    """The RMS error of each trial, and the last one's outputs."""
    learning = problem["learning"]
    model = machine = Lifted(problem, problem["plant"])
    if "plant" in problem.get("simulation", {}):
        machine = Lifted(problem, problem["simulation"]["plant"])
    weights = np.array(learning.get("output_weights", np.ones(model.p)), float)
    optimal = learning["law"] == "norm-optimal"
    solve = norm_optimal(model, weights, learning["weight"]) if optimal else None
    v = np.zeros((model.samples, model.m))
    rms = []
    for _ in range(learning["trials"]):
        y = machine.rest + machine.times(v)
        error = problem["reference"] - y
        rms.append(np.sqrt(np.mean(error**2)))
        slope = model.transposed(weights * error)
        v = v + (solve(slope) if optimal else learning["step"] * slope)
    return np.array(rms), y
