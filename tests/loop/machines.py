"""The problems of tests/machines, with their references."""

import json
from pathlib import Path

import numpy as np
from running import changed

TESTS = Path(__file__).resolve().parent.parent


def move(samples, delay=0.0):
    """Out from 5% to 35% of the trial, and back from 55% to 85%."""

    def ramp(start):
        x = np.clip((np.arange(samples) / samples - start - delay) / 0.3, 0, 1)
        return 35 * x**4 - 84 * x**5 + 70 * x**6 - 20 * x**7

    return (ramp(0.05) - ramp(0.55))[:, None]


def papers_move(times):
    reference = json.loads((TESTS / "cases" / "paper.json").read_text())["reference"]
    return np.tile(reference, times)[:, None]


REFERENCES = {
    "stage": lambda: 0.05 * move(20000),
    "gantry": lambda: np.hstack([0.2 / (i + 1) * move(3000, 0.02 * i) for i in range(6)]),
    "paper_long": lambda: papers_move(500),
    "resonant": lambda: 0.005 * move(800),
    "outgrown": lambda: papers_move(1),
}


def machine(name, **sections):
    problem = json.loads((TESTS / "machines" / f"{name}.json").read_text())
    return changed(problem | {"reference": REFERENCES[name]()}, **sections)


def answer(name):
    return json.loads((TESTS / "machines" / "expected" / f"{name}.json").read_text())
