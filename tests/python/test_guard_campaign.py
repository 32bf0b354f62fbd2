"""The guard against the stories of guard_events.py, judged by unguarded learning in NumPy.

EILC_FULL=1 pytest -s tests/python/test_guard_campaign.py     the whole campaign, and its counts
EILC_SEEDS=7,12 pytest -s tests/python/test_guard_campaign.py     these, trial by trial
"""

import os
import re
import sys
import warnings
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
from guard_events import Story
from guard_machines import actual, modelled
from scipy import signal

import eilc

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "loop"))

from numpy_ilc import allowed_inputs, pd_gain

FULL = bool(os.environ.get("EILC_FULL"))
CHOSEN = [int(seed) for seed in re.findall(r"\d+", os.environ.get("EILC_SEEDS", ""))]
FIRST, RUNS = int(os.environ.get("EILC_FIRST_SEED", "0")), 520
SAMPLE = [2, 3, 5, 6, 12, 13, 17, 28, 47, 53, 438, 2400]


class Law:
    """V ← Q·(V + K·E) for each axis, from the manual's formulas."""

    def __init__(self, machine, learning):
        samples, self.machine = machine.samples, machine
        weights = learning.get("output_weights", np.ones(len(machine.axes)))
        allowed = allowed_inputs(learning, samples, 1)
        models = [modelled(axis) @ allowed for axis in machine.axes]
        spectra = [np.linalg.eigh(w * g.T @ g) for w, g in zip(weights, models, strict=True)]
        top = max(values[-1] for values, _ in spectra)
        smooth = np.eye(samples)
        if "lowpass" in learning:
            b, a = signal.butter(2, learning["lowpass"], fs=machine.rate)
            smooth = signal.filtfilt(b, a, smooth, axis=0, padlen=0)
        self.q, self.k = [], []
        for weight, model, (values, vectors) in zip(weights, models, spectra, strict=True):
            seen = values > 1e-12 * top
            kept, adjoint = allowed @ vectors[:, seen], weight * (model @ vectors[:, seen]).T
            project = kept @ kept.T
            self.q.append(learning.get("forgetting", 1) * project @ smooth @ project)
            if learning["law"] == "pd":
                self.k.append(pd_gain(learning, samples, 1, 1))
            elif learning["law"] == "gradient":
                self.k.append(kept @ adjoint / top)
            else:
                self.k.append(kept / (values[seen] + learning["relative_weight"] * top) @ adjoint)

    def learn(self, table, y):
        parts = zip(self.q, self.k, table.T, (self.machine.reference - y).T, strict=True)
        return np.column_stack([q @ (v + k @ e) for q, k, v, e in parts])

    def converges(self, story, until=None):
        """Whether no change of the table grows in 1024 trials, in the machine's states so far."""
        gains = story.gain[:until, 0]
        for i, axis in enumerate(self.machine.axes):
            for gain in {gains[:, i].min(), gains[:, i].max()}:
                for late in set(story.late[:until]):
                    step = self.q[i] - self.q[i] @ self.k[i] @ actual(axis, gain, late)
                    if grows(step, 1.5 * np.linalg.norm(self.q[i])):
                        return False
        return True


def grows(step, limit):
    for _ in range(10):
        step = step @ step
        if not 1e-3 * limit < np.linalg.norm(step) <= limit:
            break
    return np.linalg.norm(step) > limit


def first_table(story):
    """Zero, or what cautious learning made of five trials before the story began."""
    machine = story.machine
    table = np.zeros_like(machine.reference)
    if story.warm:
        law = Law(machine, {"law": "norm-optimal"} | machine.cautious)
        for _ in range(5):
            table = law.learn(table, machine.trial(table))
    return table


class Curves:
    """Each trial's RMS error as a share of the strokes, and largest table as one of the need."""

    def __init__(self, story, table, learn):
        machine, need, errors, peaks = story.machine, story.need(), [], []
        for j in range(story.trials):
            y = story.trial(j, table)
            errors.append(np.sqrt(np.mean(((machine.reference - y) / machine.size) ** 2)))
            peaks.append((np.abs(table) / need).max())
            table = learn(j, table, y) if peaks[-1] < 1e6 else table
        self.errors, self.peaks = np.array(errors), np.array(peaks)


class Run:
    """A story with eilc's guard, and in NumPy with no guard and no bad log."""

    def __init__(self, seed):
        story = self.story = Story(seed)
        law, start = Law(story.machine, story.learning), first_table(story)
        self.said = defaultdict(list)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            plant = eilc.Plant(story.problem(start))
        with plant:
            self.guarded = Curves(story, plant.feedforward(), lambda j, _, y: self.log(plant, j, y))
            self.summary = plant.summary()
        self.free = Curves(story, start, lambda _, table, y: law.learn(table, y))
        self.stopped = bool(self.summary.guard_trial)
        self.needless = self.stopped and law.converges(story, self.summary.guard_trial)
        far = self.free.peaks.max() > 3
        if not law.converges(story):
            self.kind = "diverging" if far else "diverging slowly"
        elif story.theme in ("bad log", "clipping"):
            self.kind = story.theme
        else:
            self.kind = "overdriven" if far else "healthy"

    def log(self, plant, j, y):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                plant.learn(self.story.logged(j, y))
            except (eilc.RefusedError, eilc.OutOfRangeError, eilc.InvalidError) as error:
                self.said[j].append(f"{type(error).__name__}: {error}")  # the machine runs on
        self.said[j] += [str(warning.message) for warning in caught]
        return plant.feedforward()

    def behind(self, trials):
        """Each trial's error over that of unguarded learning, which may be `trials` ahead."""
        free = [
            self.free.errors[max(j - trials, 0) : j + 1].max() for j in range(self.story.trials)
        ]
        return self.guarded.errors / free

    def measures(self):
        """{name: (figure, the most that is allowed)}."""
        story, table = self.story, self.guarded.peaks.max()
        if self.kind == "healthy":
            late = np.median(self.behind(2)[-story.trials // 4 :])
            return {"false stop": (self.stopped, 0), "learning is held back": (late, 1.5)}
        if self.kind == "bad log":
            return {
                "false stop": (self.stopped, 0),
                "table after a bad log": (table / self.free.peaks.max(), 1.2),
                "error after a bad log": (self.behind(2 * len(story.faults)).max(), 3),
            }
        if self.kind == "clipping":
            reported = "clip" in self.summary.notice + self.summary.warning
            return {
                "silent wind-up": (table * (not reported), 3),
                "false stop": (self.stopped and not reported, 0),
            }
        if self.kind == "overdriven":  # it converges to a table far above the need: a stop is fair
            return {}
        measures = {"table above the need": (table, 3 if story.theme == "clipping" else 1.5)}
        if self.kind == "diverging":
            measures["no stop"] = (not self.stopped, 0)
        if self.stopped and story.theme != "clipping":
            measures |= {"false stop": (True, 0)} if self.needless else self.advice()
        return measures

    def advice(self):
        """The stop names a lowpass that works, unless even a very low one would not."""
        story = self.story

        def works(corner):
            return Law(story.machine, story.learning | {"lowpass": corner}).converges(story)

        if named := re.search(r"learning\.lowpass: ([-+.e\d]*\d)", self.summary.notice):
            return {"the advised lowpass fails": (not works(float(named[1])), 0)}
        return {"no lowpass is named": (works(story.machine.cautious["lowpass"] / 2), 0)}

    def trace(self):
        print(f"\n{self.story}\n  {self.kind}; tests: {self.summary.test_trials}")
        print("trial     error    table | unguarded    table")
        rows = zip(*vars(self.guarded).values(), *vars(self.free).values(), strict=True)
        for j, row in enumerate(rows):
            news = [text for text in self.said[j] if text not in self.said[j - 1]]
            print("{:5} {:9.3g} {:8.3g} | {:9.3g} {:8.3g} ".format(j + 1, *row), *news)


def test_the_guard_holds_in_every_story():
    counts, failures = defaultdict(Counter), defaultdict(list)
    for seed in CHOSEN or (range(FIRST, FIRST + RUNS) if FULL else SAMPLE):
        try:
            run = Run(seed)
        except eilc.RefusedError as refusal:
            print(f"seed {seed} is refused: {refusal}")
            continue
        measures = run.measures()
        if CHOSEN:
            run.trace()
            print(measures)
        failed = [name for name, (figure, most) in measures.items() if not figure <= most]
        for name in failed:
            failures[name].append(f"{seed} ({float(measures[name][0]):.3g})")
        counts[run.kind].update(
            runs=1,
            stopped=run.stopped,
            failed=bool(failed),
            trials=run.story.trials,
            tests=run.summary.tests,
        )

    columns = ["runs", "stopped", "failed", "trials", "tests"]
    print(f"\n{'':17}", *(f"{name:>8}" for name in columns))
    for kind, count in sorted(counts.items()):
        print(f"{kind:17}", *(f"{count[name]:8}" for name in columns))
    print(*(f"{name}: {', '.join(seeds)}" for name, seeds in failures.items()), sep="\n")
    assert counts["healthy"]["tests"] <= 0.05 * counts["healthy"]["trials"]
    if FULL:  # docs/internals/validation.md says what these few are
        assert len(failures["false stop"]) <= 0.01 * counts["healthy"]["runs"]
        assert sum(count["failed"] for count in counts.values()) <= 0.04 * RUNS
    else:
        assert not failures
    runs = sum(count["runs"] for count in counts.values())
    assert runs >= (len(CHOSEN) or (500 if FULL else len(SAMPLE)))
