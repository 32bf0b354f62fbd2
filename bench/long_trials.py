"""Prints what long trials cost, as the table in docs/internals/performance.md.

Usage: python3 bench/long_trials.py BUILD [RELEASE_BUILD]

With the build folder of another release, it also compares the two at T = 2,000.
"""

import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

MACHINES = Path(__file__).resolve().parent.parent / "tests" / "machines"
TURNS = 3


class Cost(NamedTuple):
    setup_s: float
    update_ms: float  # client and cloud
    memory_mb: float
    traffic_mb: float


def measure(*command: str | Path) -> tuple[dict[str, Any], float]:
    """The command's JSON, and its peak memory in MB. wait4() would count this script's own too."""
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    peak = 0.0
    with subprocess.Popen([*command, "--json"], **pipes) as child:
        while child.poll() is None:
            found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{child.pid}/status").read_text())
            peak = int(found[1]) * 1024 / 1e6 if found else peak
            time.sleep(0.01)
        output = child.communicate()[0]
    if child.returncode != 0:
        sys.exit(f"{command} ended with status {child.returncode}")
    return json.loads(output), peak


def move(samples: int, delay: float) -> Any:
    x = np.clip((np.arange(samples)[:, None] / samples - delay - [0.05, 0.55]) / 0.3, 0, 1)
    return (35 * x**4 - 84 * x**5 + 70 * x**6 - 20 * x**7) @ [1, -1]


def write(folder: Path, name: str, samples: int) -> Path:
    sizes = [0.05] if name == "stage" else [0.2 / axis for axis in range(1, 7)]
    reference = np.transpose([size * move(samples, 0.02 * i) for i, size in enumerate(sizes)])
    np.savetxt(folder / "move.csv", reference, delimiter=",", fmt="%.15g")
    problem = json.loads((MACHINES / f"{name}.json").read_text()) | {"reference": "move.csv"}
    (folder / "problem.json").write_text(json.dumps(problem))
    return folder / "problem.json"


def cost(build: str, name: str, samples: int, turns: int = TURNS) -> Cost:
    """The median of a few runs."""
    with tempfile.TemporaryDirectory() as folder:
        command = Path(build) / "eilc"
        path = write(Path(folder), name, samples)
        traffic = measure(command, "check", path)[0]["trial_bytes"] / 1e6
        runs = []
        for _ in range(turns):
            summary, memory = measure(command, "run", path)
            seconds = summary["seconds"]
            learning = seconds["cloud_learning"] + seconds["plant_learning"]
            runs.append((seconds["setup"], 1e3 * learning / summary["trials"], memory, traffic))
    return Cost(*map(statistics.median, zip(*runs, strict=True)))


def row(name: str, figures: Any) -> None:
    print(f"| {name} | " + " | ".join(f"{figure:.3g}" for figure in figures) + " |", flush=True)


def main() -> None:
    build = sys.argv[1]
    print("| Problem | Set-up, s | Update, ms | Peak memory, MB | Trial's traffic, MB |")
    print("| --- | ---: | ---: | ---: | ---: |")
    stage = {samples: cost(build, "stage", samples) for samples in (2000, 10000, 20000, 100000)}
    for samples, figures in stage.items():
        row(f"`stage`, T = {samples:,}", figures)
    row("`gantry`, T = 3,000", cost(build, "gantry", 3000))
    row("T = 100,000 over T = 10,000", np.divide(stage[100000], stage[10000]))
    if len(sys.argv) > 2:
        old = cost(sys.argv[2], "stage", 2000, turns=1)
        row("The other release, T = 2,000", old)
        row("Over this one", np.divide(old, stage[2000]))

    x, h = np.random.default_rng(0).normal(size=(2, 100000))
    plain = 1e3 * min(timeit.repeat(lambda: signal.fftconvolve(x, h), number=1, repeat=31))
    print(f"\nSciPy's fftconvolve of 100,000 samples takes at best {plain:.3g} ms,", end=" ")
    print(f"and the update {stage[100000].update_ms / plain:.2g} times that.")


if __name__ == "__main__":
    main()
