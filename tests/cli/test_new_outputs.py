"""What the commands show of their figures, the coefficients, a failure and the limits."""

import json
import re

import pytest
from deployment import SMALL_PATH, columns


def test_check_and_run_give_their_figures(eilc, tmp_path):
    certificate = eilc.json("check", SMALL_PATH)
    summary = eilc.json("run", SMALL_PATH, "--out", ".")
    curve = columns((tmp_path / "trials.csv").read_text())["rms_error"]
    assert certificate["first_rms_error"] == pytest.approx(curve[0], rel=1e-3)
    assert certificate["last_rms_error"] == pytest.approx(curve[-1], rel=1e-3)
    for name in ("megabits_per_second", "unseen_input", "unseen_feedforward"):
        assert certificate[name] > 0
    assert 0 < summary["latency_us"]["median"] <= summary["latency_us"]["max"]
    assert (summary["abandoned"], summary["repeated"], summary["guard"]) == (0, 0, None)
    assert "coefficients" not in summary


def test_coefficients_can_be_pasted_into_the_next_problem(eilc):
    basis = ["--set", "learning.basis={splines: 4}"]
    pasted = re.search(r"coefficients: (\[.*\])", eilc("run", SMALL_PATH, *basis).stdout)[1]
    assert json.loads(pasted) == pytest.approx(
        eilc.json("run", SMALL_PATH, *basis)["coefficients"], abs=1e-4
    )
    resumed = eilc.json(
        "run", SMALL_PATH, *basis, "--set", f"learning.coefficients={pasted}", "--trials", 1
    )
    sixth = eilc.json("run", SMALL_PATH, *basis, "--trials", 6)
    assert resumed["rms_error"] == pytest.approx(sixth["rms_error"], rel=1e-3)


def test_a_failed_run_says_so_in_its_report(eilc, tmp_path):
    words = ["--set", "machine.ranges={error: 0.9}", "--set", "simulation.noise=0.5"]
    said = eilc("run", SMALL_PATH, *words, "--out", ".", status=1).stderr
    assert "raise machine.ranges.error" in said
    assert "raise machine.ranges.error" in (tmp_path / "report.html").read_text()


def test_setup_says_that_ranges_are_no_safety_limits(eilc):
    assert "no safety limits" in eilc("setup", SMALL_PATH, "--out", "a").stderr
    limited = eilc("setup", SMALL_PATH, "--set", "machine.limits=[-2, 2]", "--out", "b")
    assert "safety limits" not in limited.stderr
