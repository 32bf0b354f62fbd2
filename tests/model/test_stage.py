"""The example of a stage learns with no weight, in any units."""

import shutil
import subprocess

import numpy as np
import pytest


@pytest.mark.unsanitized
@pytest.mark.parametrize("unit", [1, 1e6], ids=["metres", "micrometres"])
def test_the_stage_learns_a_hundredfold(eilc, root, tmp_path, unit):
    text = (root / "examples" / "stage.yaml").read_text()
    assert len(text.splitlines()) < 25 and "weight" not in text
    shutil.copy(root / "examples" / "stage.yaml", tmp_path)
    made = subprocess.check_output(["awk", "-f", root / "examples" / "stage.awk"], text=True)
    np.savetxt(tmp_path / "stage.csv", unit * np.array(made.split(), float))
    gains = {"plant": 0.07 * unit, "simulation.plant": 0.06087 * unit, "controller": 1.895e6 / unit}
    settings = [word for key, gain in gains.items() for word in ("--set", f"{key}.gain={gain}")]
    assert eilc.json("run", "stage.yaml", *settings, "--out", ".")["ok"]
    errors = np.loadtxt(tmp_path / "trials.csv", delimiter=",", skiprows=1, usecols=1) / unit
    assert errors[0] == pytest.approx(7.322e-6, rel=0.01)  # from NumPy, on the loop as matrices
    assert len(errors) == 10 and errors[-1] < errors[0] / 100
