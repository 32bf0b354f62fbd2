"""Each example learns as its case in tests/cases does without encryption."""

from pathlib import Path

import numpy as np
import pytest

# tests/model runs the stage, which has no case.
EXAMPLES = sorted(
    path for path in (Path(__file__).parents[2] / "examples").glob("*.yaml") if path.stem != "stage"
)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_learns(eilc, expected, tmp_path, example):
    assert eilc.json("run", example, "--trials", 3, "--out", ".")["ok"]
    errors = np.loadtxt(tmp_path / "trials.csv", delimiter=",", skiprows=1, usecols=1)
    wanted = expected(example.stem)["rms_error"][:3]
    assert errors == pytest.approx(wanted, abs=1e-4 * wanted[0])
