"""What the certificate says that a cloud can add to a step without being caught."""

import re
from pathlib import Path

import pytest

CASES = Path(__file__).resolve().parent.parent / "cases"


@pytest.mark.parametrize("case", ["cart_pendulum", "aero2", "paper"])
def test_an_unseen_change_is_below_a_hundred_thousandth_of_the_peak_input(eilc, case):
    text = " ".join(eilc("check", CASES / f"{case}.json").stdout.split())
    peak = float(re.search(r"peak input of (\S+)", text)[1])
    unseen = float(re.search(r"it can change u by (\S+)\. ", text)[1])
    assert 0 < unseen < 1e-5 * peak


@pytest.mark.parametrize(
    ("feedback", "steps"), [("refresh", "; in a step, it can change u by"), ("local", " Security")]
)
def test_at_fixed_scales_only_the_updates_are_called_unchecked(eilc, feedback, steps):
    settings = ["encryption.scales={r: 1e-3, s: 1e-3, L: 1e-2}", f"encryption.feedback={feedback}"]
    done = eilc("check", CASES / "paper.json", *(f"--set={s}" for s in settings), status=None)
    assert f"trusted to compute rightly{steps}" in " ".join(done.stdout.split())
