"""Loops in python-control, and the same loops as eilc read them."""

import re
import tempfile
from pathlib import Path

import control
import numpy as np
from problem.reading import as_json

PERIOD = 1e-3


def move(samples, distance=0.05):
    """Out from 5% to 35% of the trial, and back from 55% to 85%."""

    def ramp(start):
        x = np.clip((np.arange(samples) / samples - start) / 0.3, 0, 1)
        return x**4 * (35 - 84 * x + 70 * x**2 - 20 * x**3)

    return distance * (ramp(0.05) - ramp(0.55))


def mode(hertz, damping):
    w = 2 * np.pi * hertz
    return control.ss([[0, w], [-w, -2 * damping * w]], [[0], [1 / w]], [[1, 0]], 0)


def axis(mass=10, modes=((45, 0.02, -0.5), (110, 0.02, 0.2)), drag=0):
    """From newtons to metres: a rigid body and its resonances."""
    total = control.ss([[0, 1], [0, -drag]], [[0], [1]], [[1, 0]], 0)
    for hertz, damping, share in modes:
        total = total + mode(hertz, damping) * share
    return total * (1 / mass)


def lead_lag(mass=10, hertz=5):
    w = 2 * np.pi * hertz
    s = control.tf("s")
    return mass * w**2 / 3 * (s + w / 6) / s * (3 * s / w + 1) / (s / (3 * w) + 1)


def delayed(sampled, samples):
    """A discrete system with each input that many samples late."""
    lags = np.broadcast_to(samples, sampled.ninputs)
    chains = [
        control.ss(np.eye(n, k=-1), np.eye(n, 1), np.eye(1, n, n - 1), 0, sampled.dt)
        if n
        else control.ss([], [], [], 1, sampled.dt)
        for n in map(int, lags)
    ]
    return control.ss(sampled) * control.append(*chains)


def matrices(system):
    return {"A": system.A, "B": system.B, "C": system.C}


def on_error(sampled):
    c = control.ss(sampled)
    return {"F": c.A, "W": c.B, "G": -c.B, "H": c.C, "J": c.D, "D": -c.D}


def as_read(problem, name="plant"):
    A, B, C = (problem[f"{name}.{key}"] for key in "ABC")
    return control.ss(A, B, C, 0, problem["sample_time"])


def controller_as_read(problem):
    F, W, H, J = (problem[f"feedback.{key}"] for key in "FWHJ")
    assert (problem["feedback.G"] == -W).all() and (problem["feedback.D"] == -J).all()
    return control.ss(F, W, H, J, problem["sample_time"])


def pulses(system, samples):
    """Sample, output, input."""
    x, rows = system.B, [system.D]
    for _ in range(samples - 1):
        rows.append(system.C @ x)
        x = system.A @ x
    return np.array(rows)


def response(system, hertz):
    """Frequency, output, input."""
    s = 2j * np.pi * np.asarray(hertz)
    values = system(np.exp(s * system.dt) if system.dt else s, squeeze=False)
    return np.moveaxis(values, 2, 0)


def columns(values):
    """A column for each output of each input."""
    return values.transpose(0, 2, 1).reshape(len(values), -1)


def frf_table(hertz, values):
    flat = columns(values)
    return np.column_stack([hertz, np.stack([flat.real, flat.imag], -1).reshape(len(flat), -1)])


def noisy(values, share, seed, floor=0):
    noise = np.random.default_rng(seed).normal(size=(*values.shape, 2)) @ [1, 1j] / np.sqrt(2)
    return values + noise * np.hypot(share * abs(values), floor)


def gap(got, wanted):
    return np.max(np.abs(got - wanted)) / np.max(np.abs(wanted))


def run(eilc, problem, *options):
    """The summary, with the last trial's r, y, u and v, and each trial's RMS error as "errors"."""
    (eilc.folder / "problem.json").write_text(as_json(problem))
    out = Path(tempfile.mkdtemp(dir=eilc.folder))
    result = eilc.json("run", "problem.json", "--out", out, *options)
    table = np.genfromtxt(out / "signals.csv", delimiter=",", names=True)
    for letter in "ryuv":
        names = [name for name in table.dtype.names if re.fullmatch(rf"{letter}\d+", name)]
        result[letter] = np.column_stack([table[name] for name in names])
    result["errors"] = np.genfromtxt(out / "trials.csv", delimiter=",", names=True)["rms_error"]
    return result
