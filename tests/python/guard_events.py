"""What befalls a machine on a factory floor, drawn from a seed: a `Story`.

An event writes into the story's arrays, which have a row for each trial. Forces and limits are
shares of an axis's need, and offsets are shares of its stroke.
"""

import numpy as np
from ground import TURN, ramp
from guard_machines import Machine, modelled, spread
from scipy import signal


def pick(random, choices):
    return list(choices)[random.integers(len(choices))]


def unit(x):
    return x / max(np.abs(x).max(), 1e-300)


# How a slow change goes over the trials j, if it starts at `at` and takes about `span` trials.
COURSES = {
    "step": lambda r, j, at, span: 1.0 * (j >= at),
    "ramp": lambda r, j, at, span: np.clip((j - at) / span, 0, 1),
    "s-curve": lambda r, j, at, span: ramp((j - at) / span),
    "warm-up": lambda r, j, at, span: 1 - np.exp(-np.maximum(j - at, 0) * 3 / span),
    "runaway": lambda r, j, at, span: np.exp(np.minimum(j - at - span, 0) * 6 / span),
    "wear": lambda r, j, at, span: unit(np.maximum(j - at, 0) ** 2),
    "cycle": lambda r, j, at, span: np.sin(np.pi * np.maximum(j - at, 0) / span) ** 2,
    "thermostat": lambda r, j, at, span: (j >= at) * ((j - at) // span % 2 == 0),
    "sawtooth": lambda r, j, at, span: np.maximum(j - at, 0) / span % 1,
    "stairs": lambda r, j, at, span: unit(np.cumsum((j >= at) * (r.random(len(j)) < 3 / span))),
    "walk": lambda r, j, at, span: unit(np.cumsum(r.normal(size=len(j)))),
    "spell": lambda r, j, at, span: (j >= at) * (j < at + span / 6),
    "two parts in turn": lambda r, j, at, span: (j >= at) * (j % 2),
}

# How strong a noise is in each trial.
WEATHERS = {
    "steady": lambda r, j, at, span: np.ones(len(j)),
    "gusty": lambda r, j, at, span: unit(np.exp(r.normal(size=len(j)))),
    "now and then": lambda r, j, at, span: r.random(len(j)) < 0.15,
} | {name: COURSES[name] for name in ["step", "ramp", "runaway", "wear", "cycle", "thermostat"]}


def over_trials(s, shapes):
    """One of the shapes, on some of the axes, as trials × 1 × axes."""
    r, name = s.random, pick(s.random, shapes)
    at, span = r.integers(s.trials * 3 // 4), spread(r, 4, 60)
    axes = r.random(len(s.machine.axes)) < 0.5
    axes[r.integers(len(axes))] = True
    s.told[-1] += f" ({name} from {at + 1} over {span:.0f}, axes {np.flatnonzero(axes) + 1})"
    return np.multiply.outer(1.0 * shapes[name](r, np.arange(s.trials), at, span), axes[None])


def amount(s, low, high):
    size = spread(s.random, low, high)
    s.told[-1] += f" {size:.2g}"
    return size


def speed(s):
    return np.gradient(s.machine.reference / s.machine.size, axis=0) * s.machine.samples / 7


def tone(s, cycles, phases):
    """`cycles` in a sample and `phases` are one for all trials, or one for each."""
    turns = np.reshape(cycles, (-1, 1)) * np.arange(s.machine.samples) + np.reshape(phases, (-1, 1))
    return np.sin(TURN * turns)[:, :, None]


def friction(s):
    s.force -= amount(s, 0.003, 0.15) * np.tanh(30 * speed(s)) * over_trials(s, COURSES)


def viscosity(s):
    s.force -= amount(s, 0.003, 0.2) * speed(s) * over_trials(s, COURSES)


def cable(s):
    s.force += amount(s, 0.003, 0.2) * over_trials(s, COURSES)


def cogging(s):
    wave = np.sin(TURN * amount(s, 1, 8) * s.machine.reference / s.machine.size)
    s.force += amount(s, 0.002, 0.05) * wave * over_trials(s, COURSES)


def cutting(s):
    start = s.random.uniform(0.1, 0.7)
    inside = abs(np.linspace(0, 1, s.machine.samples) - start) < s.random.uniform(0.02, 0.15)
    s.force += amount(s, 0.01, 0.3) * inside[:, None] * over_trials(s, COURSES)


def load(s):
    s.gain *= (1 + amount(s, 0.01, 0.3)) ** (s.random.choice([-1, 1]) * over_trials(s, COURSES))


def parts_vary(s):
    scatter = s.random.uniform(-1, 1, (s.trials, 1, 1))
    s.gain *= 1 + amount(s, 0.002, 0.08) * scatter * over_trials(s, WEATHERS)


def sensor_drift(s):
    s.offset += amount(s, 1e-5, 3e-3) * over_trials(s, COURSES)


def rattle(s):
    """A loose part rings at the same place of each trial, which looks like divergence."""
    k = np.maximum(np.arange(s.machine.samples) - s.random.integers(s.machine.samples // 2), 0)
    ring = np.sin(TURN * amount(s, 0.02, 0.3) * k) * np.exp(-k * 4 / s.machine.samples)
    s.force += amount(s, 0.003, 0.1) * ring[:, None] * over_trials(s, COURSES)


def hum(s):
    wave = tone(s, amount(s, 0.002, 0.3), s.random.random(s.trials))
    s.force += amount(s, 1e-3, 0.05) * wave * over_trials(s, WEATHERS)


def beat(s):
    """A neighbour is nearly in step with the trials, so that its phase creeps."""
    wave = tone(s, amount(s, 0.003, 0.1), amount(s, 0.005, 0.5) * np.arange(s.trials))
    s.force += amount(s, 1e-3, 0.05) * wave * over_trials(s, WEATHERS)


def spindle(s):
    cycles = np.geomspace(amount(s, 0.003, 0.2), amount(s, 0.003, 0.2), s.trials)
    wave = tone(s, cycles, s.random.random(s.trials))
    s.force += amount(s, 1e-3, 0.05) * wave * over_trials(s, WEATHERS)


def mains(s):
    wave = tone(s, amount(s, 0.005, 0.45), s.random.random(s.trials))
    s.offset += amount(s, 1e-6, 3e-4) * wave * over_trials(s, WEATHERS)


def rumble(s):
    white = s.random.normal(size=s.force.shape)
    wave = signal.lfilter(*signal.butter(2, amount(s, 0.004, 0.5)), white, axis=1)
    s.force += amount(s, 5e-4, 0.02) * wave / wave.std() * over_trials(s, WEATHERS)


def hiss(s):
    s.noise += amount(s, 2, 30) * over_trials(s, WEATHERS)


def knocks(s):
    where = s.random.integers(s.machine.samples, size=(s.trials, 1))
    pulse = abs(np.arange(s.machine.samples) - where) < amount(s, 1, 10)
    s.force += amount(s, 0.01, 0.4) * pulse[:, :, None] * over_trials(s, WEATHERS)


def encoder(s):
    s.count = amount(s, 1e-6, 3e-4)


DRIFTS = [friction, viscosity, cable, cogging, cutting, load, load, sensor_drift, rattle]
NOISES = [hum, beat, spindle, mains, rumble, hiss, knocks, parts_vary, encoder]


def unloaded(s):
    """The payload is taken off, or the amplifier is turned up."""
    s.gain *= amount(s, 1.8, 3) ** over_trials(s, {k: COURSES[k] for k in ["step", "ramp"]})


def firmware(s):
    """From some trial on, the table is played late."""
    at, late = s.random.integers(s.trials // 2), s.random.integers(2, 9)
    s.late[at:] = late
    s.told[-1] += f" {late} samples from {at + 1}"


def clipping(s):
    courses = {"always": WEATHERS["steady"]} | {k: COURSES[k] for k in ["step", "ramp", "cycle"]}
    limit, course = amount(s, 0.4, 0.95), over_trials(s, courses)
    s.limit = np.where(course > 0, 1.3 + (limit - 1.3) * course, np.inf)


def from_row(y, k, rest):
    return np.vstack([y[:k], np.broadcast_to(rest, y[k:].shape)])


def in_rows(y, k, count, values):
    y = y.copy()
    y[k : k + count] = values
    return y


# What a logger makes of the outputs y, at the row k. `x` is between 0 and 1, and `size` the stroke.
FAULTS = {
    "a row reads 0": lambda y, k, x, size: in_rows(y, k, 1, 0),
    "a packet reads 0": lambda y, k, x, size: in_rows(y, k, 16, 0),
    "a bit flips": lambda y, k, x, size: in_rows(y, k, 1, y[k] + size * 10 ** (-4 * x)),
    "rows are held": lambda y, k, x, size: in_rows(y, k, 2 + int(20 * x), y[k]),
    "a row is lost": lambda y, k, x, size: from_row(y, k, np.vstack([y[k + 1 :], y[-1]])),
    "a row comes twice": lambda y, k, x, size: from_row(y, k, y[k - 1 : -1]),
    "the trigger is late": lambda y, k, x, size: y[np.minimum(np.arange(len(y)) + 2, len(y) - 1)],
    "half the rate": lambda y, k, x, size: y[np.arange(len(y)) // 2 * 2],
    "the log ends early": lambda y, k, x, size: from_row(y, k, 0),
    "an emergency stop": lambda y, k, x, size: from_row(y, k, y[k]),
    "the encoder slips": lambda y, k, x, size: from_row(y, k, y[k:] + size * 10 ** (-1 - 3 * x)),
    "the counter wraps": lambda y, k, x, size: y - size * (y > size * (0.5 + 0.49 * x)),
    "not homed": lambda y, k, x, size: y + size * 10 ** (-3 * x),
    "the drive is off": lambda y, k, x, size: 1e-6 * size * np.sin(1e6 * y / size),
    "millimetres": lambda y, k, x, size: 1000 * y,
    "inches": lambda y, k, x, size: y / 25.4,
    "the sign is wrong": lambda y, k, x, size: -y,
    "columns or rows are reversed": lambda y, k, x, size: y[:, ::-1] if len(size) > 1 else y[::-1],
    "few digits": lambda y, k, x, size: np.round(y / size, 2) * size,
    "a welder": lambda y, k, x, size: y + 0.02 * x * size * np.sin(1e9 * y / size),
    "not a number": lambda y, k, x, size: in_rows(y, k, 1, np.nan),
}


def bad_logs(s):
    r = s.random
    at = int(r.choice([0, 1, 2, *r.integers(3, s.trials - 8, 4)]))
    patterns = {
        "once": [at],
        "just once": [at],
        "two kinds in a row": [at, at + 1],
        "one kind twice in a row": [at, at + 1],
        "next but one": [at, at + 2],
        "scattered": sorted({at, *r.integers(s.trials - 8, size=3).tolist()}),
    }
    pattern, name = pick(r, patterns), pick(r, FAULTS)
    for j in patterns[pattern]:
        name = name if pattern == "one kind twice in a row" else pick(r, FAULTS)
        s.faults[j] = FAULTS[name], r.integers(2, s.machine.samples * 0.8), r.random()
        s.told[-1] += f" [{j + 1}: {name}]"


def law(s, bold):
    """The `learning` section. A basis needs the gain as a matrix, and so a short trial."""
    r, machine = s.random, s.machine
    learning = {"law": "norm-optimal"} | (machine.bold if bold else machine.cautious)
    peaks = np.array([np.abs(np.fft.rfft(modelled(a)[:, 0], 4096)).max() for a in machine.axes])
    if len(peaks) > 1 and r.random() < 0.8:
        learning["output_weights"] = ((peaks.min() / peaks) ** 2).tolist()
    choice = (s.short and r.integers(3)) or r.integers(3, 12)
    if choice == 1 and not bold:
        learning["basis"] = {"splines": int(r.integers(8, machine.samples // 3))}
        del learning["lowpass"]
    elif choice == 3 and not bold:
        learning["law"] = "gradient"
        del learning["relative_weight"]
    elif choice == 4 and len(peaks) == 1 and not bold:
        lead = 1 if machine.axes[0].controller is None else int(0.2 * machine.samples**0.5 + 12)
        kp = float(r.uniform(0.2, 0.6) / peaks[0])
        learning = {"law": "pd", "kp": kp, "lead": lead, "lowpass": learning["lowpass"] / 4}
    elif choice == 5:
        learning["forgetting"] = 1 - spread(r, 1e-3, 3e-2)
    elif choice == 6 and bold:
        learning["lowpass"] = machine.rate * r.uniform(0.2, 0.4)
    return learning


class Story:
    """A machine, its law and its events. The seed's last digit chooses the theme."""

    THEMES = [
        *("drift", "noise", "mixed", "bad log", "bold"),
        *("mixed", "bad log", "bold", "clipping", "turning"),
    ]

    def __init__(self, seed):
        self.seed, self.theme = seed, self.THEMES[seed % 10]
        r = self.random = np.random.default_rng([seed, 3])
        self.short = r.random() < 0.15
        self.machine = Machine(seed, (40, 90) if self.short else (130, 320), r.random() < 0.25)
        self.trials = int(spread(r, 30, 70) if self.theme == "bad log" else spread(r, 60, 220))
        self.learning = law(self, bold=self.theme == "bold")
        self.packing = "block" if self.short else "convolution"
        self.warm = r.random() < 0.15  # whether it starts from a table that was learned before

        shape = self.trials, *self.machine.reference.shape
        self.force, self.offset = np.zeros(shape), np.zeros(shape)
        self.gain, self.noise = np.ones((2, self.trials, 1, shape[2]))
        self.limit, self.late = np.inf * self.gain, np.zeros(self.trials, int)
        self.count, self.faults, self.told = 0, {}, []
        self.events = self.choose()
        for event in self.events:
            self.told.append(event.__name__)
            event(self)

    def choose(self):
        r = self.random

        def some(events, *counts):
            return [pick(r, events) for _ in range(r.choice(counts))]

        return {
            "drift": lambda: some(DRIFTS, 1, 1, 2),
            "noise": lambda: some(NOISES, 1, 1, 2),
            "mixed": lambda: some(DRIFTS, 1, 2) + some(NOISES, 1, 2),
            "bad log": lambda: [bad_logs, *some(DRIFTS + NOISES, 0, 0, 1)],
            "bold": lambda: some(DRIFTS + NOISES + [bad_logs], 0, 1, 1, 2, 3),
            "clipping": lambda: [clipping, *some(DRIFTS + NOISES, 0, 0, 1)],
            "turning": lambda: [pick(r, [unloaded, firmware]), *some(DRIFTS + NOISES, 0, 1)],
        }[self.theme]()

    def need(self):
        """The largest input that each axis needs in any trial, for its move and for the events."""
        share = 1 / self.gain.min(axis=(0, 1)) + np.abs(self.force).max(axis=(0, 1))
        return self.machine.need * (share + self.machine.coupling)

    def problem(self, table):
        """With `table` for the first trial. An idle axis has no move that could give its ranges."""
        machine = self.machine
        problem = machine.problem() | {
            "learning": self.learning | {"trials": 30} | ({"initial": table} if self.warm else {}),
            "encryption": {"feedback": "local", "packing": self.packing, "tolerance": 1},
        }
        if not machine.reference.any(axis=0).all():
            room = 4 * machine.size
            ranges = {"output": room, "error": room, "input": 8 * machine.need}
            problem["machine"] = {"ranges": ranges}
        return problem

    def trial(self, j, table):
        """The measured outputs of trial j, from 0. Its noise is the same whatever ran before."""
        machine = self.machine
        machine.random = np.random.default_rng([self.seed, 4, j])
        played = np.vstack([0 * table[: self.late[j]], table[: len(table) - self.late[j]]])
        y = machine.trial(played, self.force[j], self.gain[j, 0], self.limit[j], self.noise[j])
        y += self.offset[j] * machine.size
        count = self.count * machine.size
        return np.round(y / count) * count if self.count else y

    def logged(self, j, y):
        if j not in self.faults:
            return y
        fault, row, x = self.faults[j]
        return fault(y, row, x, self.machine.size)

    def __str__(self):
        machine = self.machine
        return (
            f"seed {self.seed}, {self.theme}: {len(machine.axes)} × {machine.kind.__name__}, "
            f"{machine.samples} samples at {machine.rate:.4g} Hz, {self.trials} trials"
            f"{', from a learned table' * self.warm}\n  {self.learning}\n  {'; '.join(self.told)}"
        )
