"""Prints how time, memory and traffic grow with the trial's length, on the paper's plant.

Usage: python3 bench/growth.py BUILD [T ...]
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

PAPER = Path(__file__).resolve().parent.parent / "tests" / "cases" / "paper.json"
STEPS = 40_000  # in each run, whatever its T
COLUMNS = [
    "T",
    "Set-up, s",
    "Peak memory, MB",
    "Gains, MB",
    "Step, µs",
    "Step p99, µs",
    "Update, ms",
    "Plant's learning, ms",
    "Trial's traffic, MB",
    "Wall time, s",
    "Sum of `seconds`",
]


def stretched(samples: int) -> str:
    """The paper's problem, with the same curve spread over `samples`."""
    problem = json.loads(PAPER.read_text())
    angles = (math.pi * k / samples for k in range(samples))
    problem["reference"] = [
        math.sin(x) ** 2 * (math.sin(3 * x) - 0.5 * math.sin(2 * x)) for x in angles
    ]
    problem["learning"]["trials"] = max(STEPS // samples, 2)
    return json.dumps(problem)


def measure(*command: str | Path) -> tuple[dict[str, Any], float, float]:
    """The command's JSON, its wall time in seconds and its peak memory in MB."""
    started = time.monotonic()
    with subprocess.Popen([*command, "--json"], stdout=subprocess.PIPE) as child:
        assert child.stdout is not None
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(map(str, command))} failed")
    return json.loads(output), time.monotonic() - started, usage.ru_maxrss * 1024 / 1e6


def print_row(eilc: Path, samples: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        problem = Path(folder) / "problem.json"
        problem.write_text(stretched(samples))
        check, _, _ = measure(eilc, "check", problem)
        run, wall, memory = measure(eilc, "run", problem)
    seconds = run["seconds"]
    print(
        f"| {samples} | {seconds['setup']:.2f} | {memory:.0f} | {check['gain_bytes'] / 1e6:.1f} "
        f"| {run['step_us']['median']:.0f} | {run['step_us']['p99']:.0f} "
        f"| {run['update_ms']['mean']:.1f} | {1e3 * seconds['plant_learning'] / run['trials']:.1f} "
        f"| {check['trial_bytes'] / 1e6:.1f} | {wall:.2f} | {sum(seconds.values()):.2f} |",
        flush=True,
    )


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    print("| " + " | ".join(COLUMNS) + " |")
    print("|" + " ---: |" * len(COLUMNS))
    for samples in map(int, sys.argv[2:] or ["200", "500", "1000", "2000"]):
        print_row(Path(sys.argv[1]) / "eilc", samples)


if __name__ == "__main__":
    main()
