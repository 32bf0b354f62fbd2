"""The build for a machine or a server, with the full build at the other end.

EILC_RUNTIME names a command to try in place of one built here, such as a cross-built one.
"""

import json
import os
import re

import numpy as np
import pytest
from deployment import PATIENT, Machine, columns, plain_feedforward, plain_trial

pytestmark = pytest.mark.runtime

TOOL_HEADERS = ["cblas.h", "lapacke.h", "yaml.h", "matio.h", "hdf5.h", "zlib.h", "kiss_fft.h"]
TRIALS = 3


@pytest.fixture(scope="module")
def built(call_in, root, tmp_path_factory):
    """Made where pkg-config knows OpenSSL and SQLite alone, and the other headers are errors."""
    folder = tmp_path_factory.mktemp("runtime")
    for module in ("openssl", "libssl", "libcrypto", "sqlite3"):
        home = call_in(folder, "pkg-config", "--variable=pcfiledir", module).strip()
        (folder / f"{module}.pc").symlink_to(f"{home}/{module}.pc")
    for name in TOOL_HEADERS:
        (folder / name).write_text("#error the runtime must not need this\n")
    bare = {"PKG_CONFIG_LIBDIR": folder, "PKG_CONFIG_PATH": "", "CFLAGS": f"-I{folder}"}
    options = ["RUNTIME_ONLY=ON", f"BUILD={folder}/build", "CMAKE_FLAGS=-DEILC_WERROR=ON"]
    call_in(root, "make", *options, MAKEFLAGS="", **bare)
    return folder / "build"


@pytest.fixture
def runtime(eilc, request):
    return eilc.other(os.environ.get("EILC_RUNTIME") or request.getfixturevalue("built") / "eilc")


@pytest.mark.parametrize("name", ["eilc", "libeilc.so"])
def test_it_links_five_libraries(call, built, name):
    needed = re.findall(r"NEEDED.*\[(lib[\w+-]+)\.so", call("readelf", "--dynamic", built / name))
    assert set(needed) == {"libssl", "libcrypto", "libsqlite3", "libm", "libc"}


def test_it_exports_what_the_full_build_does(call, built, build):
    ours, full = (
        call("nm", "--dynamic", "--defined-only", "--just-symbols", folder / "libeilc.so")
        for folder in (built, build)
    )
    assert ours == full


@pytest.mark.parametrize("words", [["run"], ["check"], ["setup", "--out", "made"]])
def test_the_design_commands_say_that_they_need_the_full_build(runtime, cases, words):
    assert "full build" in runtime(*words, cases / "paper.json", status=2).stderr
    assert not (runtime.folder / "made").exists()


def test_a_simulated_machine_needs_the_full_build(runtime, cloud):
    key = cloud.add()
    done = runtime("plant", key, "--cloud", cloud.address, "--simulate", cloud.problem, status=2)
    assert "full build" in done.stderr


def test_it_learns_a_case_against_a_full_server(runtime, cloud, cases, expected):
    problem = json.loads((cases / "paper.json").read_text())
    A, B, C = (np.array(problem["plant"][name]) for name in "ABC")
    key = cloud.add(PATIENT, problem=cases / "paper.json")
    cloud.start()
    machine = Machine(runtime.start("plant", key, "--cloud", cloud.address))
    for wanted in expected("paper")["rms_error"][:TRIALS]:
        x, errors = np.zeros(len(A)), []
        for k, r in enumerate(np.ravel(problem["reference"])):
            y = (C @ x).item()
            _, status, *u = machine.sample(k, y)
            assert status == 0
            x = A @ x + B @ u
            errors.append(r - y)
        assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(wanted, abs=2e-6)
    machine.finish()
    assert len(runtime("history", key, "--cloud", cloud.address).stdout.split()) == 1 + TRIALS


@pytest.mark.parametrize("mode", ["refresh", "integer", "local"])
def test_it_serves_a_full_client(eilc, runtime, cloud, mode):
    key = cloud.add(f"encryption.feedback={mode}")
    cloud.eilc = runtime
    cloud.start()
    cloud.eilc = eilc
    cloud.simulate(key, TRIALS)
    stored = columns(cloud.history(key, "--trial", TRIALS).stdout)
    assert stored["y1"] == pytest.approx(plain_trial(plain_feedforward(TRIALS))[0], abs=3e-4)


def test_it_learns_from_logs_and_rolls_back_with_no_server(eilc, runtime, cloud):
    eilc("setup", cloud.problem, "--set", "encryption.feedback=local", "--out", "site")
    for trial in (1, 2):
        outputs = plain_trial(plain_feedforward(trial))[0]
        (eilc.folder / "log.csv").write_text("y1\n" + "".join(f"{y!r}\n" for y in outputs))
        learned = columns(runtime("learn", "site/plant.key", "log.csv").stdout)["v1"]
        assert learned == pytest.approx(plain_feedforward(trial + 1), abs=1e-4)
    runtime("rollback", "site/plant.key", "--trial", 2)
    again = columns(runtime("history", "site/plant.key", "--feedforward").stdout)["v1"]
    assert again == pytest.approx(plain_feedforward(2), abs=1e-4)


def test_a_mat_log_needs_the_full_build(eilc, runtime, cloud):
    eilc("setup", cloud.problem, "--set", "encryption.feedback=local", "--out", "site")
    said = runtime("learn", "site/plant.key", "log.mat:y", status=2).stderr
    assert "cannot read MAT-files; use the full build" in said
