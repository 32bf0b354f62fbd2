"""Random machines that are not their models, in SI units, for the guard's campaign.

Each has `reference`, `need` (the peak input of each axis), `problem()` and
`trial(table, force, gain, limit)`. Signals have a row for each sample and a column for each axis.
"""

import numpy as np
from ground import TURN, ramp
from scipy import linalg, signal


def spread(random, low, high):
    """Even on a logarithmic scale."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def move(random, samples):
    t, start, length = np.arange(samples) / samples, *random.uniform([0.03, 0.2], [0.12, 0.35])
    return ramp((t - start) / length) - random.choice([0, 1, 1]) * ramp((t - 0.55) / length)


def held(num, den):
    """A continuous system, whose unit of time is a sample, behind a hold; in powers of 1/z."""
    a, b, c, _, _ = signal.cont2discrete(signal.tf2ss(num, den), 1)
    num, den = signal.ss2tf(a, b, c, 0)
    return num[0], den


class Mass:
    """An axis under lead feedback. Its model is rigid, and it has another mass and a resonance."""

    def __init__(self, random, samples, rate):
        self.rate, self.mass = rate, spread(random, 0.1, 100)
        self.load = random.uniform(0.8, 1.3)
        self.crossover = rate * spread(random, 0.008, 0.016)
        self.resonance = rate * random.uniform(0.12, 0.3)
        self.bending = random.choice([-1, -1, 1]) * random.uniform(0.2, 0.7)
        stroke = spread(random, 1e-3, 0.2)
        self.size = stroke
        self.reference, self.noise = (
            stroke * move(random, samples),
            stroke * spread(random, 1e-8, 3e-6),
        )
        self.need = self.load * self.mass * np.abs(np.diff(self.reference, 2)).max() * rate**2
        self.lowpass = self.resonance / 5
        w, n = TURN * self.crossover / rate, TURN * 0.97 * self.resonance / rate  # in a sample
        num = self.mass * rate**2 * w * w / 3 * np.polymul([3 / w, 1], [1, 0.1 * n, n * n])
        self.controller = signal.bilinear(num, np.polymul([1 / (3 * w), 1], [1, n, n * n]))
        f = TURN * self.resonance / rate
        mode = [1, 0.04 * f, f * f]
        self.body = held(np.polyadd(mode, [self.bending, 0, 0]), np.polymul(mode, [1, 0, 0]))

    def model(self):
        return signal.tf2ss(np.array([0.5, 0.5]) / self.mass / self.rate**2, [1, -2, 1, 0])

    def respond(self, force, gain, noise):
        b = np.r_[0, self.body[0]] * gain / (self.load * self.mass * self.rate**2)
        a, (c, d) = np.r_[self.body[1], 0], self.controller
        loop = np.convolve(a, d) + np.convolve(b, c)
        error = signal.lfilter(np.convolve(a, d), loop, self.reference - noise)
        return self.reference - error + signal.lfilter(np.convolve(b, d), loop, force)


class Lag:
    """A process without feedback. It has another gain, and a second lag and a delay besides."""

    controller = None

    def __init__(self, random, samples, rate):
        self.lag = max(samples * random.uniform(0.02, 0.08), 3)
        self.gain = spread(random, 0.01, 100)
        self.load, self.second = random.uniform(0.8, 1.3), random.uniform(0.2, 0.6)
        self.delay = random.integers(1, 4)
        self.size = size = spread(random, 0.1, 500)
        self.reference, self.noise = size * move(random, samples), size * spread(random, 1e-6, 1e-3)
        wanted = self.reference[1:] + (self.lag - 1) * np.diff(self.reference)
        self.need = np.abs(wanted).max() * self.load / self.gain
        self.lowpass = rate * 0.025

    def model(self):
        return signal.tf2ss([self.gain / self.lag], [1, 1 / self.lag - 1])

    def respond(self, force, gain, noise):
        b = np.r_[np.zeros(1 + self.delay), gain * self.gain / self.load / self.lag]
        a = np.convolve([1, 1 / self.lag - 1], [1, -self.second]) / (1 - self.second)
        return signal.lfilter(b, a, force) + noise


def side_by_side(systems):
    parts = zip("ABCD", zip(*systems, strict=True), strict=True)
    return {name: linalg.block_diag(*blocks) for name, blocks in parts}


class Machine:
    """One to three axes of a kind. Each feels a little of its neighbour's input."""

    def __init__(self, seed, samples=(150, 500), idle=False):
        """With `idle`, the last of several axes stands still, and keeps its `need` as a scale."""
        random = np.random.default_rng([seed, 1])
        self.kind = random.choice([Mass, Mass, Lag])
        self.samples = int(random.integers(*samples))
        self.rate = spread(random, 500, 1e4) if self.kind is Mass else spread(random, 0.1, 10)
        count = random.choice([1, 1, 1, 2, 3])
        self.axes = [self.kind(random, self.samples, self.rate) for _ in range(count)]
        if idle and count > 1:
            self.axes[-1].reference = np.zeros(self.samples)
        self.coupling = random.uniform(0, 0.02) * (count > 1)
        self.reference = np.column_stack([axis.reference for axis in self.axes])
        self.need = np.array([axis.need for axis in self.axes])
        self.size = np.array([axis.size for axis in self.axes])
        self.noise = np.array([axis.noise for axis in self.axes])
        self.random = np.random.default_rng([seed, 2])
        self.cautious = {
            "relative_weight": spread(random, 1e-4, 3e-2),
            "lowpass": min(axis.lowpass for axis in self.axes),
        }
        self.bold = {"relative_weight": spread(random, 1e-7, 1e-3)}

    def problem(self):
        models = [axis.model() for axis in self.axes]
        problem = {
            "sample_time": 1 / self.rate,
            "reference": self.reference,
            "plant": side_by_side(models),
        }
        if self.kind is Mass:
            a, b, c, d = side_by_side(signal.tf2ss(*a.controller) for a in self.axes).values()
            problem["controller"] = {"F": a, "G": -b, "W": b, "H": c, "J": d, "D": -d}
        return problem

    def trial(self, table, force=0.0, gain=1.0, limit=np.inf, noise=1.0):
        """`force` and `limit` are shares of each axis's need; `gain` and `noise` are factors."""
        share = np.clip(table / self.need, -limit, limit)
        forces = self.need * (share + self.coupling * np.roll(share, 1, axis=1) + force)
        noises = noise * self.noise * self.random.standard_normal(forces.shape)
        gains = np.broadcast_to(gain, self.need.shape)
        parts = zip(self.axes, forces.T, gains, noises.T, strict=True)
        return np.column_stack([axis.respond(*rest) for axis, *rest in parts])


def lifted(pulse):
    return linalg.toeplitz(pulse, np.zeros(len(pulse)))


def modelled(axis):
    """The matrix from an axis's table to its output, as its model has it."""
    (b,), a = signal.ss2tf(*axis.model())
    c, d = axis.controller or ([0], [1])
    pulse = signal.unit_impulse(len(axis.reference))
    return lifted(signal.lfilter(np.convolve(b, d), np.convolve(a, d) + np.convolve(b, c), pulse))


def actual(axis, gain=1.0, late=0):
    """The same as the axis has it, if the table is played `late` samples late."""
    pulse = axis.need * signal.unit_impulse(len(axis.reference), late)
    return lifted(axis.respond(pulse, gain, 0) - axis.respond(0 * pulse, gain, 0)) / axis.need
