"""Prints how long a fit of 5,000 points takes, beside another release's.

Usage: python3 bench/fit.py BUILD RELEASE_BUILD
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal

POINTS, TURNS, PERIOD = 5000, 7, 1e-3


def measurement(form: str, modes: int, noise: float) -> Any:
    """Of a sum of resonances with a delay of two samples."""
    random = np.random.default_rng(modes)
    pulse = np.zeros(4 * POINTS)
    for hertz in np.geomspace(10, 300, modes):
        w = 2 * np.pi * hertz
        num, den, _ = signal.cont2discrete(([60 * w], [1, 0.06 * w, w * w]), PERIOD)
        pulse += signal.lfilter(num[0], den, np.arange(len(pulse)) == 2)
    if form == "impulse":
        return pulse[:POINTS] + noise * abs(pulse).max() * random.normal(size=POINTS)
    bins = np.arange(1, 2 * POINTS, 2)
    g = np.fft.rfft(pulse)[bins] * (1 + noise * random.normal(size=(POINTS, 2)) @ [1, 1j])
    return np.column_stack([bins / (len(pulse) * PERIOD), g.real, g.imag])


def seconds(build: str, problem: Path) -> float:
    start = time.perf_counter()
    subprocess.run([Path(build) / "eilc", "check", problem], capture_output=True, check=True)
    return time.perf_counter() - start


def main() -> None:
    builds = sys.argv[1:]
    if len(builds) != 2:
        sys.exit(__doc__)
    print("| Form | Modes | Noise | This build, s | The release, s | Ratio |")
    with tempfile.TemporaryDirectory() as folder:
        problem = Path(folder) / "problem.json"
        for form in ("frf", "impulse"):
            for modes, noise in ((1, 0.02), (3, 0), (3, 0.02), (6, 0.02)):
                content = {
                    "sample_time": PERIOD,
                    "plant": {form: measurement(form, modes, noise).tolist()},
                    "reference": np.hanning(30).tolist(),
                    "learning": {"law": "norm-optimal", "trials": 1},
                }
                problem.write_text(json.dumps(content))
                times = [[seconds(build, problem) for build in builds] for _ in range(TURNS)]
                new, old = np.median(times, axis=0)
                cells = f"`{form}`", modes, f"{noise:.0%}", f"{new:.2f}", f"{old:.2f}"
                print("|", " | ".join(map(str, cells)), f"| {new / old:.2f} |")


if __name__ == "__main__":
    main()
