"""Prints latency, work and traffic for each kind of feedback, on the paper's example.

Usage: python3 bench/modes.py BUILD
"""

import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

EXAMPLE = Path(__file__).resolve().parent.parent / "examples" / "paper.yaml"

# Enough trials of each for a second or two.
TRIALS = {"refresh": 400, "integer": 10, "local": 400}

COLUMNS = [
    "`feedback`",
    "Latency, µs",
    "Its p99, µs",
    "Work for a sample, µs",
    "Update, ms",
    "Bytes for a sample",
    "Bytes for a trial",
    "Wall time, s",
    "Sum of `seconds`",
]


def ask(*command: str | Path) -> dict[str, Any]:
    finished = subprocess.run([*command, "--json"], capture_output=True, text=True, check=False)
    if finished.returncode != 0:
        sys.exit(finished.stderr)
    answer: dict[str, Any] = json.loads(finished.stdout)
    return answer


def print_row(eilc: Path, mode: str) -> None:
    settings = ["--set", f"encryption.feedback={mode}"]
    check = ask(eilc, "check", EXAMPLE, *settings)
    started = time.monotonic()
    run = ask(eilc, "run", EXAMPLE, *settings, "--trials", str(TRIALS[mode]))
    wall = time.monotonic() - started
    latency = run["latency_us"]
    print(
        f"| `{mode}` | {latency['median']:.2f} | {latency['p99']:.2f} "
        f"| {run['step_us']['median']:.2f} | {run['update_ms']['mean']:.2f} "
        f"| {check['step_bytes']:,} | {check['trial_bytes']:,} "
        f"| {wall:.2f} | {sum(run['seconds'].values()):.2f} |",
        flush=True,
    )


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print("| " + " | ".join(COLUMNS) + " |")
    print("| --- |" + " ---: |" * (len(COLUMNS) - 1))
    for mode in TRIALS:
        print_row(Path(sys.argv[1]) / "eilc", mode)


if __name__ == "__main__":
    main()
