"""Random machines, and their responses as an instrument would record them. Time is in samples."""

import numpy as np
from scipy import linalg, signal

SAMPLES = 400


def spread(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def section(pole, damping=None):
    """A lag or a mode with a steady gain of 1, as A, B and C."""
    if damping is None:
        return [[-pole]], [[pole]], [[1.0]]
    return [[0, pole], [-pole, -2 * damping * pole]], [[0], [pole]], [[1.0, 0]]


def smooth_move():
    def ramp(start):
        x = np.clip((np.arange(SAMPLES) / SAMPLES - start) / 0.4, 0, 1)
        return x**4 * (35 - 84 * x + 70 * x**2 - 20 * x**3)

    return 0.05 * (ramp(0.05) - ramp(0.5))


class Machine:
    """A slowest part, which may be a rigid body, with faster modes beside it or lags behind it."""

    def __init__(self, random):
        self.order = int(random.integers(1, 13))
        self.rigid = self.order > 1 and random.random() < 0.25
        self.period = spread(random, 1e-4, 1)
        self.gain = spread(random, 1e-4, 1e3)
        self.delay = int(random.choice([0, 0, 1, 2, 5, 12]))
        corner = spread(random, 0.06, 0.4)
        self.crossover = min(corner / 2, 0.3 / (self.delay + 2))
        if self.rigid:
            first = [[0, 1], [0, 0]], [[0], [1]], [[corner**2, 0]]
            self.mass, corner = 1 / corner**2 / self.gain, 3 * corner
        elif self.order == 1 or random.random() < 0.3:
            first = section(corner)
        else:
            first = section(corner, spread(random, 0.05, 0.9))
        a, b, c = map(np.array, first)
        while (left := self.order - len(a)) > 0:
            pole = spread(random, 1.5 * corner, 2.8)
            if left == 1 or random.random() < 0.2:
                f, g, h = map(np.array, section(max(pole, 0.3)))
                a = np.block([[a, np.zeros((len(a), 1))], [g @ c, f]])
                b, c = np.vstack([b, [[0]]]), np.hstack([0 * c, h])
            else:
                f, g, h = map(np.array, section(pole, spread(random, 0.01, 0.2)))
                share = random.uniform(-0.4, 0.4) * (corner / (3 if self.rigid else 1) / pole) ** 2
                a, b, c = linalg.block_diag(a, f), np.vstack([b, g]), np.hstack([c, share * h])
        self.a, self.b, self.c, _, _ = signal.cont2discrete((a, b, c * self.gain, [[0]]), 1)

    def plant(self):
        return {"A": self.a, "B": self.b, "C": self.c, "delay": self.delay * self.period}

    def controller(self):
        """A lead for a rigid body, as polynomials in z."""
        w = self.crossover
        if not self.rigid:
            return np.zeros(1), np.ones(1)
        return signal.bilinear(self.mass * w * w / 3 * np.array([3 / w, 1]), [1 / (3 * w), 1])

    def pulse(self, samples):
        x, h = self.b, np.zeros(samples + self.delay + 1)
        for k in range(self.delay + 1, samples):
            h[k], x = (self.c @ x).item(), self.a @ x
        return h[:samples]

    def response(self, angles):
        z = np.exp(1j * angles)
        states = np.linalg.solve(z[:, None, None] * np.eye(len(self.a)) - self.a, self.b)
        return (self.c @ states).ravel() * z**-self.delay


class Record:
    """`plant` is the section of a problem that holds it."""

    def __init__(self, random, machine):
        self.points = int(spread(random, 50, 10000))
        self.noise = random.uniform(0, 0.05) if random.random() < 0.8 else 0.0
        count = int(random.integers(1, 3 + self.points // 200)) if random.random() < 0.5 else 0
        self.outliers = np.sort(random.choice(np.arange(1, self.points), count, replace=False))
        self.form = str(random.choice(["impulse", "frf"]))
        self.plant = {self.form: getattr(self, self.form)(random, machine)}

    def impulse(self, random, machine):
        h = machine.pulse(self.points)
        peak = np.abs(h[:SAMPLES]).max()  # a rigid body's ramp has none of its own
        h += self.noise * peak * random.normal(size=len(h))
        h += peak * random.uniform(-0.3, 0.3) * (random.random() < 0.5)
        h[self.outliers] += (
            peak * random.choice([-1, 1]) * random.uniform(0.3, 3, len(self.outliers))
        )
        return h

    def frf(self, random, machine):
        top = np.pi * random.choice([1, 1, 0.5])
        if self.points < 400 or random.random() < 0.5:
            angles = np.geomspace(spread(random, 1e-3, 1e-2), top, self.points)
        else:
            angles = top * np.arange(1, self.points + 1) / self.points
        g = machine.response(angles)
        floor = (
            0.02 * abs(machine.response(np.array([machine.crossover]))) * (random.random() < 0.5)
        )
        noise = random.normal(size=(len(g), 2)) @ [1, 1j] / np.sqrt(2)
        g += self.noise * np.hypot(abs(g), floor) * noise
        g[self.outliers] *= [
            spread(random, 0.1, 10) * np.exp(2j * np.pi * random.random()) for _ in self.outliers
        ]
        return np.column_stack([angles / (2 * np.pi * machine.period), g.real, g.imag])


def lifted(pulse):
    return linalg.toeplitz(pulse, np.zeros(SAMPLES))


def looped(pulse, controller):
    """The lifted map of a loop, from the feedforward to the output."""
    feedback = lifted(signal.lfilter(*controller, np.eye(SAMPLES)[0]))
    around = np.eye(SAMPLES) + lifted(pulse) @ feedback
    return linalg.solve_triangular(around, lifted(pulse), lower=True)


def has_margins(machine):
    """Whether its feedback loop would stay stable with half as much gain again, or half of it."""
    num, den = machine.controller()
    pulses = [looped(machine.pulse(SAMPLES), (k * num, den))[:, 0] for k in (0.5, 1, 1.5)]
    return not machine.rigid or all(abs(h[-50:]).max() < 0.3 * abs(h).max() for h in pulses)


def draw(seed):
    random = np.random.default_rng(seed)
    while not has_margins(machine := Machine(random)):
        pass
    return machine, Record(random, machine)
