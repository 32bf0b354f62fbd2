"""This build and a release's, at the two ends of a connection.

EILC_RELEASE names the release's build folder; docs/internals/developing.md says how to make one.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from deployment import PATIENT, columns
from pytest import approx

RELEASE = Path(os.environ.get("EILC_RELEASE", "")).resolve()
pytestmark = pytest.mark.skipif("EILC_RELEASE" not in os.environ, reason="needs EILC_RELEASE")


@pytest.mark.parametrize("mode", ["refresh", "integer", "local"])
def test_learning_goes_on_as_the_server_and_then_the_client_are_updated(
    eilc, cloud, cases, expected, mode
):
    old, new, problem = eilc.other(RELEASE / "eilc"), eilc, cases / "paper.json"
    cloud.eilc = old
    key = cloud.add(PATIENT, f"encryption.feedback={mode}", problem=problem)
    wanted = [approx(rms, rel=1e-3) for rms in expected("paper")["rms_error"]]

    for turn, (server, client) in enumerate([(old, old), (new, old), (new, new)]):
        cloud.eilc = server
        cloud.start()
        cloud.eilc = client
        summary = json.loads(cloud.simulate(key, 3, "--json", problem=problem).stdout)
        last = 3 * (turn + 1)
        assert (summary["last_trial"], summary["rms_error"]) == (last, wanted[last - 1])
        assert cloud.stored(key) == list(range(1, last + 1))
        for trial in range(1, last + 1, 2):
            stored = columns(cloud.history(key, "--trial", trial).stdout)
            squares = [(r - y) ** 2 for r, y in zip(stored["r1"], stored["y1"], strict=True)]
            assert (sum(squares) / len(squares)) ** 0.5 == wanted[trial - 1]
        cloud.stop()


@pytest.mark.unsanitized
def test_the_releases_python_package_works_on_this_library(build, cases, expected, tmp_path):
    """It calls the library through the released structs and signatures."""
    package = tmp_path / "eilc"
    shutil.copytree(RELEASE / "python/eilc", package)
    shutil.copy(build / "libeilc.so", package)
    script = "import eilc, sys; print(eilc.run(sys.argv[1], trials=3).last.rms_error)"
    command = [sys.executable, "-c", script, cases / "paper.json"]
    rms = float(subprocess.check_output(command, cwd=tmp_path))
    assert rms == approx(expected("paper")["rms_error"][2], abs=2e-6)
