"""Reproduces the figures and the timing table of Lee and Kim's paper, in build/paper."""

import argparse
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
PROBLEM = ROOT / "tests" / "cases" / "paper_total_input.json"
METHOD = (
    "encryption.feedback=integer",
    "encryption.parameters=paper",
    "encryption.scales={r: 1e-3, s: 1e-3, L: 1e-2}",
)
COLUMN = (*METHOD, "encryption.packing=column")


@dataclass(frozen=True)
class Variant:
    name: str
    label: str
    colour: str
    settings: tuple[str, ...]


VARIANTS = (
    Variant(
        "full",
        "paper's method, full coordinates",
        "#0072b2",
        (*COLUMN, "learning.coordinates=full"),
    ),
    Variant("reduced", "paper's method, reduced coordinates", "#009e73", COLUMN),
    Variant("default", "eilc's default", "#cc79a7", ()),
)

# Each packing, its name in the paper, and the share of the timed trials that it runs.
PACKINGS = (("none", "Non-packed", 0.1), ("column", "Packed", 1.0), ("block", "Block", 1.0))


class Refused(Exception):
    """eilc would not run a variant, such as one that needs more memory than there is."""


@dataclass(frozen=True)
class Result:
    summary: dict[str, Any]
    trials: NDArray[Any]
    signals: NDArray[Any]


@dataclass(frozen=True)
class Runner:
    program: Path
    folder: Path

    def __call__(self, name: str, settings: tuple[str, ...], trials: int) -> Result:
        print(f"running {name}, {trials} trials", file=sys.stderr, flush=True)
        out = self.folder / name
        command = [str(self.program), "run", str(PROBLEM), "--json", "--out", str(out)]
        command += ["--trials", str(trials), *(f"--set={setting}" for setting in settings)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise Refused(done.stderr.strip().splitlines()[-1])
        tables = [
            np.atleast_1d(np.genfromtxt(out / file, delimiter=",", names=True))
            for file in ("trials.csv", "signals.csv")
        ]
        return Result(json.loads(done.stdout), *tables)


def draw_signals(variant: Variant, first: Result, last: Result) -> Figure:
    figure = Figure(figsize=(7, 6.5), layout="constrained")
    output, feedforward, applied = figure.subplots(3, 1, sharex=True)
    time = last.signals["time"]
    output.plot(time, first.signals["y1"], "--", color="#e69f00", label="trial 1")
    output.plot(time, last.signals["y1"], color=variant.colour, label=f"trial {len(last.trials)}")
    output.plot(time, last.signals["r1"], ":", color="black", label="reference")
    output.set(ylabel="output", title=variant.label.capitalize())
    for axes, letter, label in ((feedforward, "v", "feedforward"), (applied, "u", "input")):
        for channel, colour in ((1, variant.colour), (2, "#555555")):
            name = f"{letter}{channel}"
            axes.plot(time, last.signals[name], color=colour, linewidth=1, label=name)
        axes.set_ylabel(f"{label}, trial {len(last.trials)}")
    applied.set_xlabel("time (s)")
    for axes in (output, feedforward, applied):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def draw_growth(results: list[Result]) -> Figure:
    figure = Figure(figsize=(7, 7), layout="constrained")
    panels = figure.subplots(3, 1, sharex=True)
    columns = ("rms_error", "max_feedforward", "null_feedforward")
    for axes, column in zip(panels, columns, strict=True):
        for variant, result in zip(VARIANTS, results, strict=True):
            trials = result.trials
            axes.plot(
                trials["trial"],
                trials[column],
                color=variant.colour,
                label=variant.label,
                linewidth=1,
            )
    panels[0].set(ylabel="RMS error", yscale="log")
    panels[1].set(ylabel="max |V|")
    panels[2].set(ylabel="norm of V in the null space", xlabel="trial")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", frameon=False)
    return figure


def table(head: list[str], rows: list[list[str]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "".join("| " + " | ".join(line) + " |\n" for line in lines)


def outcome_table(results: list[Result]) -> str:
    rows = []
    for variant, result in zip(VARIANTS, results, strict=True):
        last = result.trials[-1]
        inputs = max(np.abs(result.signals[name]).max() for name in ("u1", "u2"))
        figures = [last["rms_error"], last["max_feedforward"], inputs, last["null_feedforward"]]
        figures.append(result.summary["deviation"])
        rows.append([variant.label, *(f"{figure:.3g}" for figure in figures)])
    head = ["Last trial", "RMS error", r"max \|V\|", r"max \|u\|", "Null-space norm", "Deviation"]
    return table(head, rows)


def timing_table(run: Runner, trials: int) -> str:
    rows = []
    for packing, label, share in PACKINGS:
        count = max(round(share * trials), 2)
        try:
            summary = run(
                f"timing_{packing}", (*METHOD, f"encryption.packing={packing}"), count
            ).summary
        except Refused as refusal:
            print(f"{label} is left out: {refusal}", file=sys.stderr)
            continue
        times = [f"{summary['update_ms'][key]:.4g}" for key in ("min", "max", "mean", "std")]
        rows.append([label, str(summary["update_products"]), str(count), *times])
    return table(["Update, ms", "Products", "Trials", "Min", "Max", "Mean", "Std. dev."], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "eilc")
    parser.add_argument("--out", type=Path, default=ROOT / "build" / "paper")
    parser.add_argument("--trials", type=int, default=5000, help="for the figures")
    parser.add_argument("--timed", type=int, default=200, help="trials for the table; 0 for none")
    options = parser.parse_args()
    run = Runner(options.program, options.out)
    matplotlib.rcParams.update({"axes.grid": True, "grid.alpha": 0.3, "savefig.dpi": 110})

    # The table comes first, and alone, so that nothing else disturbs its times.
    tables = [timing_table(run, options.timed)] if options.timed > 0 else []
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda v: run(v.name, v.settings, options.trials), VARIANTS))
    for variant, last in zip(VARIANTS[:2], results, strict=False):
        first = run(f"{variant.name}_first", variant.settings, 1)
        draw_signals(variant, first, last).savefig(options.out / f"paper_{variant.name}.png")
    draw_growth(results).savefig(options.out / "paper_growth.png")
    text = "\n".join([*tables, outcome_table(results)])
    (options.out / "tables.md").write_text(text)
    print(f"{text}\nThe figures and these tables are in {options.out}")


if __name__ == "__main__":
    try:
        main()
    except Refused as refusal:
        sys.exit(str(refusal))
