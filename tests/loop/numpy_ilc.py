"""Iterative learning control in NumPy, from the manual's formulas, to judge eilc by.

It takes a problem as a dict with a discrete plant and, if any, a controller as matrices.
"""

import copy

import numpy as np
from scipy import interpolate, signal


def matrices(section, shapes):
    return [
        np.reshape(np.array(section.get(key, np.zeros(shape)), float), shape)
        for key, shape in shapes.items()
    ]


class Loop:
    def __init__(self, problem, plant):
        self.r = np.array(problem["reference"], float)
        self.samples, self.p = self.r.shape
        n, self.m = np.shape(plant["B"])
        p, m = self.p, self.m
        controller = problem.get("controller", {})
        k = len(controller.get("F", []))
        self.plant = matrices(plant, {"A": (n, n), "B": (n, m), "C": (p, n), "x0": (n,)})
        state = {"F": (k, k), "G": (k, p), "W": (k, p), "R": (k, m), "z0": (k,)}
        self.controller = matrices(controller, state | {"H": (m, k), "J": (m, p), "D": (m, p)})
        self.local = not controller or problem.get("encryption", {}).get("feedback") == "local"

    def trial(self, v, disturbance=0.0, input_disturbance=0.0, limits=(-np.inf, np.inf)):
        """The outputs, and what the limits added to the input."""
        A, B, C, x = self.plant
        F, G, W, R, z, H, J, D = self.controller
        v = np.reshape(v, (self.samples, self.m))
        y = np.zeros_like(self.r) + disturbance
        pushes = np.zeros_like(v) + input_disturbance
        clipped = np.zeros_like(v)
        for k, r in enumerate(self.r):
            y[k] += C @ x
            u = H @ z + J @ r + D @ y[k] + v[k]
            free = v[k] if self.local else u
            clipped[k] = np.clip(free, *limits) - free
            z = F @ z + G @ y[k] + W @ r + R @ (u + clipped[k] if self.local else u)
            x = A @ x + B @ (u + clipped[k] + pushes[k])
        return y.ravel(), clipped.ravel()

    def lifted(self):
        """From the responses to a pulse in each input, of the loop at rest."""
        still = copy.deepcopy(self)
        for signal_or_state in (still.r, still.plant[3], still.controller[4]):
            signal_or_state[:] = 0
        rows = self.samples * self.p
        pulses = np.transpose([still.trial(v)[0] for v in np.eye(self.m, self.samples * self.m)])
        delayed = np.vstack([np.zeros_like(pulses), pulses])
        return np.hstack([delayed[rows - k : 2 * rows - k] for k in range(0, rows, self.p)])


def allowed_inputs(learning, samples, m):
    """Orthonormal columns that span learning.basis."""
    basis = learning.get("basis")
    if basis is None:
        return np.eye(samples * m)
    if isinstance(basis, dict):
        count = basis["splines"]
        knots = np.arange(-3, count + 1) / (count - 3)
        basis = interpolate.BSpline.design_matrix(np.linspace(0, 1, samples), knots, 3).toarray()
    return np.linalg.qr(np.kron(np.array(basis), np.eye(m)))[0]


def pd_gain(learning, samples, m, p):
    kp, kd = matrices(learning, {"kp": (m, p), "kd": (m, p)})
    lead = learning.get("lead", 1)
    now = np.eye(samples, k=lead)
    before = np.eye(samples, k=lead - 1) * now.any(axis=1, keepdims=True)
    return np.kron(now, kp + kd) - np.kron(before, kd)


def learning_gain(learning, lifted, weights, loop):
    law = learning.get("law", "gradient")
    if law == "pd":
        return pd_gain(learning, loop.samples, loop.m, loop.p)
    if law == "matrix":
        return np.array(learning["gain"])
    adjoint = lifted.T * weights
    if law == "gradient":
        return adjoint * learning.get("step", 1 / np.linalg.eigvalsh(adjoint @ lifted)[-1])
    return np.linalg.solve(adjoint @ lifted + learning["weight"] * np.eye(len(adjoint)), adjoint)


def lowpass(v, corner, sample_time, m):
    if corner is None:
        return v
    b, a = signal.butter(2, corner, fs=1 / sample_time)
    return signal.filtfilt(b, a, v.reshape(-1, m), axis=0, padlen=0).ravel()


def design(learning, model):
    """The gain, and orthonormal rows that span the directions that are learned."""
    weights = np.tile(learning.get("output_weights", np.ones(model.p)), model.samples)
    allowed = allowed_inputs(learning, model.samples, model.m)
    lifted = model.lifted() @ allowed @ allowed.T
    gain = learning_gain(learning, lifted, weights, model)

    if learning.get("coordinates") == "full":
        return gain, np.eye(len(gain))
    _, sigma, vt = np.linalg.svd(np.sqrt(weights)[:, None] * lifted, full_matrices=False)
    return gain, vt[sigma > learning.get("cutoff", 1e-6) * sigma[0]]


def iteration(problem, plant):
    """The matrix that takes a change of the learned directions from one trial to the next."""
    learning = problem["learning"]
    model = Loop(problem, problem["plant"])
    gain, kept = design(learning, model)
    step = kept.T @ (np.eye(len(kept)) - kept @ gain @ Loop(problem, plant).lifted() @ kept.T)
    filtered = [
        lowpass(v, learning.get("lowpass"), problem["sample_time"], model.m) for v in step.T
    ]
    return learning.get("forgetting", 1) * kept @ np.transpose(filtered)


def learn(problem):
    """The RMS error of each trial, and the last one's outputs and feedforward."""
    learning = problem["learning"]
    simulation = problem.get("simulation", {})
    model = Loop(problem, problem["plant"])
    machine = Loop(problem, simulation.get("plant", problem["plant"]))
    gain, kept = design(learning, model)
    project = kept.T @ kept

    v = np.ravel(learning.get("initial", np.zeros(len(gain))))
    offset = v - project @ v
    conditions = {
        key: np.array(simulation.get(key, 0.0)) for key in ("disturbance", "input_disturbance")
    }
    limits = problem.get("machine", {}).get("limits", (-np.inf, np.inf))
    rms = []
    for _ in range(learning["trials"]):
        y, clipped = machine.trial(v, limits=limits, **conditions)
        error = model.r.ravel() - y
        rms.append(np.sqrt(np.mean(error**2)))
        last = v
        v = project @ (v + clipped + gain @ error)
        v = lowpass(v, learning.get("lowpass"), problem["sample_time"], model.m)
        v = offset + learning.get("forgetting", 1) * project @ v
    return np.array(rms), y.reshape(-1, model.p), last.reshape(-1, model.m)
