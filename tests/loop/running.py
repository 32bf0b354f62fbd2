"""Runs a problem through the command line, and reads its results."""

import json
from types import SimpleNamespace

import numpy as np

PAPER_SCALES = {"r": 1e-3, "s": 1e-3, "L": 1e-2}
PAPER_METHOD = {
    "feedback": "integer",
    "parameters": "paper",
    "packing": "column",
    "scales": PAPER_SCALES,
}


def write(eilc, problem):
    path = eilc.folder / "problem.json"
    path.write_text(json.dumps(problem, default=np.ndarray.tolist))
    return path


def load(cases, name, **sections):
    return changed(json.loads((cases / f"{name}.json").read_text()), **sections)


def changed(problem, **sections):
    """A copy with some keys of some sections replaced."""
    return problem | {name: problem.get(name, {}) | keys for name, keys in sections.items()}


def amplitude(problem):
    return np.abs(problem["reference"]).max()


def results(eilc, summary):
    def table(name):
        return np.atleast_1d(np.genfromtxt(eilc.folder / "out" / name, delimiter=",", names=True))

    signals = table("signals.csv")
    columns = {
        letter: np.transpose([signals[name] for name in signals.dtype.names if name[0] == letter])
        for letter in "yuv"
    }
    return SimpleNamespace(summary=summary, trials=table("trials.csv"), **columns)


def run(eilc, problem, **options):
    return results(eilc, eilc.json("run", write(eilc, problem), "--out", "out", **options))


def servo(samples=40, **sections):
    """A small loop: a lightly damped mass, and a controller whose F is not whole."""
    time = np.arange(samples) / samples
    problem = {
        "sample_time": 0.1,
        "plant": {"A": [[0.95, 0.09], [-0.3, 0.85]], "B": [[0.05], [0.4]], "C": [[1, 0]]},
        "controller": {
            "F": [[0.5]],
            "G": [[-0.2]],
            "W": [[0.2]],
            "H": [[0.6]],
            "J": [[0.9]],
            "D": [[-0.4]],
        },
        "reference": np.sin(np.pi * time)[:, None] ** 2,
        "learning": {"trials": 12},
    }
    return changed(problem, **sections)


def crane(samples=24, **sections):
    """Three inputs and two outputs, with a controller that uses every matrix."""
    random = np.random.default_rng(7)
    time = np.arange(samples) / samples
    shapes = {"G": (3, 2), "W": (3, 2), "R": (3, 3), "H": (3, 3), "J": (3, 2), "D": (3, 2)}
    problem = {
        "sample_time": 0.02,
        "plant": {
            "A": np.diag([0.8, 0.6, -0.3]) + 0.05 * random.normal(size=(3, 3)),
            "B": random.normal(size=(3, 3)),
            "C": random.normal(size=(2, 3)),
            "x0": [0.1, 0, -0.1],
        },
        "controller": {key: 0.08 * random.normal(size=shape) for key, shape in shapes.items()}
        | {"F": np.diag([0.7, -0.4, 0.2]), "z0": [0.3, -0.2, 0.1]},
        "reference": np.transpose([np.sin(2 * np.pi * time), 3 * time * (1 - time)]),
        "learning": {"trials": 10},
    }
    return changed(problem, **sections)
