"""This build with each release's own command, programs and Python package."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np
import pytest
from deployment import PATIENT, Site, columns
from pytest import approx
from samples import plain, variant
from test_suspect_trials import LATE, MODEL

pytestmark = [pytest.mark.releases, pytest.mark.unsanitized]
each_mode = pytest.mark.parametrize("mode", ["refresh", "integer", "local"])


@pytest.fixture
def old(eilc, release):
    return eilc.other(release / "build/eilc")


def rms_error(problem, trial):
    error = np.ravel(problem["reference"]) - plain(problem, trial)[0]
    return approx(np.sqrt(np.mean(error**2)), abs=3e-4)


@each_mode
def test_learning_goes_on_as_the_server_and_the_client_are_updated(
    eilc, old, cloud, cases, expected, mode
):
    new, problem = eilc, cases / "paper.json"
    cloud.eilc = old
    key = cloud.add(PATIENT, f"encryption.feedback={mode}", problem=problem)
    wanted = [approx(rms, rel=1e-3) for rms in expected("paper")["rms_error"]]

    for turn, (server, client) in enumerate([(old, old), (old, new), (new, old), (new, new)]):
        cloud.eilc = server
        cloud.start()
        cloud.eilc = client
        summary = json.loads(cloud.simulate(key, 2, "--json", problem=problem).stdout)
        last = 2 * (turn + 1)
        assert (summary["last_trial"], summary["rms_error"]) == (last, wanted[last - 1])
        assert cloud.stored(key) == list(range(1, last + 1))
        for trial in range(1, last + 1, 2):
            stored = columns(cloud.history(key, "--trial", trial).stdout)
            squares = [(r - y) ** 2 for r, y in zip(stored["r1"], stored["y1"], strict=True)]
            assert (sum(squares) / len(squares)) ** 0.5 == wanted[trial - 1]
        cloud.stop()


@each_mode
@pytest.mark.parametrize("release", ["0.2.0"], indirect=True)
def test_a_set_up_with_no_server_goes_on_from_its_client_file(eilc, old, tmp_path, mode):
    problem = variant({"feedback": mode})
    (tmp_path / "problem.json").write_text(json.dumps(problem))
    site = Site(old, problem="problem.json")
    site.simulate(1)
    stale = site.file("db").read_bytes()
    site.simulate(2)
    current = site.file("db").read_bytes()

    site.eilc = eilc
    site.file("db").write_bytes(stale)
    assert "trial 4 was due" in eilc("history", site.key, "--feedforward", status=1).stderr
    site.file("db").write_bytes(current)
    site.simulate(1)
    assert site.stored() == [1, 2, 3, 4]
    assert site.feedforward() == approx(plain(problem, 5)[1], abs=3e-4)


@pytest.fixture
def example(release, build, tmp_path):
    """Runs an example that was compiled and linked with the release, on this library."""

    def run(source, *args):
        program = tmp_path / "example"
        flags = [f"-I{release}/include", f"-L{release}/build", "-leilc", "-lm"]
        subprocess.run(["cc", release / "examples" / source, "-o", program, *flags], check=True)
        options = {"env": {**os.environ, "LD_LIBRARY_PATH": str(build)}, "text": True}
        assert f"{build}/libeilc.so" in subprocess.check_output(["ldd", program], **options)
        return subprocess.check_output([program, *args], timeout=300, **options).splitlines()

    return run


@each_mode
def test_a_released_program_simulates(example, tmp_path, mode):
    problem = variant({"feedback": mode})
    (tmp_path / "problem.json").write_text(json.dumps(problem))
    errors = [float(line.split()[-1]) for line in example("learn.c", tmp_path / "problem.json")]
    assert errors == [rms_error(problem, trial) for trial in range(1, 6)]


def test_a_released_program_drives_its_machine(example, release, eilc, old, cloud):
    cloud.eilc = old
    key = cloud.add(PATIENT, problem=release / "examples/machine/stage.yaml")
    cloud.eilc = eilc
    cloud.start()
    errors = [float(line) for line in example("machine/stage.c", key, cloud.address)]
    assert errors[-1] < errors[0] / 10


# Under local feedback the machine closes the small problem's loop itself.
SCRIPT = """
import json, sys
import eilc

problem, key, cloud, mode = sys.argv[1:]
assert eilc.check(problem).ok
print(eilc.run(problem, trials=3).last.rms_error)
with eilc.Plant.open(key, cloud) as plant:
    for _ in range(3):
        plant.begin()
        y = z = 0
        for (r,) in json.load(open(problem))["reference"]:
            u = plant.step([y])[0] + (z + 0.2 * r if mode == "local" else 0)
            y, z = 0.5 * y + u, 0.5 * z + 0.1 * (r - y)
        print(plant.end().rms_error)
"""


@each_mode
def test_a_released_python_package_works_on_this_library(release, build, cloud, tmp_path, mode):
    """It calls the library through the released structs and signatures."""
    package = shutil.copytree(release / "python/eilc", tmp_path / "eilc")
    shutil.copy(build / "libeilc.so", package)
    problem = variant({"feedback": mode})
    cloud.problem.write_text(json.dumps(problem))
    key = cloud.add()
    cloud.start()
    command = [sys.executable, "-c", SCRIPT, cloud.problem, key, cloud.address, mode]
    errors = [float(word) for word in subprocess.check_output(command, cwd=tmp_path).split()]
    assert errors == [rms_error(problem, trial) for trial in (3, 1, 2, 3)]


@pytest.mark.parametrize("release", ["0.2.0"], indirect=True)
@pytest.mark.parametrize(
    "name", ["warm-up in 10 trials", "bold weight", "the same in the first log", "the drive clips"]
)
def test_the_guard_serves_a_released_set_up(old, tmp_path, name):
    from python import ground  # it loads the library, which a sanitized build cannot

    def open_released(problem):
        folder = tempfile.mkdtemp(dir=tmp_path)
        (tmp_path / "problem.json").write_text(json.dumps(problem, default=np.ndarray.tolist))
        old("setup", "problem.json", "--out", folder)
        return ground.eilc.Plant.open(f"{folder}/plant.key")

    measure, scenario = ground.SCENARIOS[name]
    holds, figures = measure(scenario, partial(ground.learn, open_client=open_released))
    assert holds, figures


@pytest.mark.parametrize("release", ["0.2.0"], indirect=True)
def test_a_released_guards_stop_holds_from_the_trial_that_raised_it(eilc, old, tmp_path):
    (tmp_path / "late.json").write_text(json.dumps(MODEL | {"simulation": {"plant": LATE}}))
    site = Site(old, problem="late.json")
    while not (guard := json.loads(site.simulate(1, "--json").stdout)["guard"]):
        assert len(site.stored()) < 30
    table = site.feedforward()

    site.eilc = eilc
    assert site.feedforward() == table
    for _ in range(2):
        assert json.loads(site.simulate(1, "--json").stdout)["guard"] == guard
    assert site.feedforward() == table
