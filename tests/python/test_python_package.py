import ctypes
import os
import re
import signal
import subprocess
import sys
import time

import control
import numpy as np
import pytest

import eilc
from eilc import _library

REFERENCE = np.sin(np.linspace(0, np.pi, 12)) ** 2
LAG = control.tf([2], [1, 3, 2])
ADDRESS = r"127\.0\.0\.1:\d+"


def problem(**changes):
    return {
        "sample_time": 0.25,
        "plant": {"A": np.array([[0.5]]), "B": 1, "C": np.float32(1)},
        "controller": {"J": 0.2, "D": -0.2},
        "reference": REFERENCE,
        "learning": {"trials": 3},
        **changes,
    }


def test_the_paper_from_a_path(root, expected, tmp_path):
    result = eilc.run(root / "examples/paper.yaml", trials=4, out=tmp_path)
    assert result.rms_error == pytest.approx(expected("paper")["rms_error"][:4], abs=1e-6)
    assert result.plain_rms_error == pytest.approx(result.rms_error, abs=1e-6)
    assert (result.first.number, result.last.number, result.summary.trials) == (1, 4, 4)
    assert result.certificate.rank == 199
    assert result.summary.deviation <= result.certificate.deviation_bound
    signals = np.loadtxt(tmp_path / "signals.csv", delimiter=",", skiprows=1)
    last = result.last
    columns = [result.task.time, result.task.reference, last.output, last.input, last.feedforward]
    assert signals == pytest.approx(np.column_stack(columns), rel=1e-14)


@pytest.mark.parametrize(
    "plant",
    [LAG, control.ss(LAG), control.c2d(LAG, 0.25), control.c2d(control.ss(LAG), 0.25)],
    ids=["tf", "ss", "discrete tf", "discrete ss"],
)
def test_systems_close_the_loop_that_python_control_does(plant):
    pi = control.tf([1.5, -1.25], [1, -1], 0.25)
    result = eilc.run(problem(plant=plant, controller=pi, sample_time=None), trials=1)
    loop = control.feedback(control.c2d(LAG, 0.25) * pi)
    wanted = control.forced_response(loop, U=REFERENCE).outputs
    assert result.first.output[:, 0] == pytest.approx(wanted, abs=1e-5)


def test_arrays_keep_their_orientation_whatever_their_layout():
    a, b = np.array([[0.5, 0.3], [0, 0.2]]), np.array([[1, 2], [0, 1]])
    reference = np.array([REFERENCE, -2 * REFERENCE]).T
    plant = {"A": np.asfortranarray(a), "B": b, "C": np.eye(2)}
    result = eilc.run(problem(plant=plant, reference=reference, controller=None))
    y, v = result.last.output, result.last.feedforward
    assert np.array_equal(result.task.reference, reference)
    assert np.abs(v).max() > 0.01
    assert y[1:] == pytest.approx(y[:-1] @ a.T + v[:-1] @ b.T)


def test_complex_poles_and_settings():
    controller = {
        "lqr": {"Q": 1, "R": 1},
        "observer": {"poles": np.array([0.1 + 0.9j, 0.1 - 0.9j])},
    }
    certificate = eilc.check(
        problem(plant=LAG, controller=controller), settings={"learning.trials": np.int64(7)}
    )
    assert certificate.ok
    assert certificate.trials == 7
    assert certificate.feedback_radius == pytest.approx(abs(0.1 + 0.9j), abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"learning": {"trails": 3}}, "trials"),
        ({"reference": [0, np.nan, 1]}, "reference"),
        ({"reference": np.ma.masked_greater(REFERENCE, 0.9)}, "reference"),
        ({"reference": REFERENCE * 1j}, "reference"),
        ({"reference": {1, 2}}, "reference is a set"),
        ({"plant": control.ss(0.5, 1, 1, 1, 0.25)}, "feedthrough"),
        ({"plant": control.c2d(LAG, 0.1)}, "sample times differ"),
        ({"controller": control.tf([1, 0], [1], 0.25)}, "controller"),
    ],
)
def test_bad_input_raises_its_cause(changes, cause):
    with pytest.raises(eilc.InvalidError, match=cause):
        eilc.run(problem(**changes))


def test_check_reports_what_run_refuses():
    too_fast = problem(learning={"step": 100})
    certificate = eilc.check(too_fast)
    assert not certificate.ok
    with pytest.raises(eilc.RefusedError) as raised:
        eilc.run(too_fast)
    assert certificate.reasons[0][:60] in str(raised.value)


def learn(plant, trials):
    """Steps problem()'s machine, and returns each trial's RMS error."""
    errors = []
    for number in range(1, trials + 1):
        assert plant.begin() == number
        x = 0.0
        for _ in range(plant.task.samples):
            x = 0.5 * x + plant.step(x)[0]
        errors.append(plant.end().rms_error)
    return errors


def test_a_stepped_plant_learns_as_a_run_does():
    with eilc.Plant(problem()) as plant:
        assert learn(plant, 3) == pytest.approx(eilc.run(problem()).plain_rms_error, abs=1e-5)
        assert plant.summary().trials == 3
    with pytest.raises(eilc.InvalidError, match="closed"):
        plant.begin()


def test_a_deployed_plant_learns_as_a_run_does(request, tmp_path):
    patient = problem(machine={"deadline": 30})
    eilc.setup(patient, tmp_path)
    with pytest.raises(eilc.InvalidError, match="plant.key"):
        eilc.setup(patient, tmp_path)
    server = request.getfixturevalue("eilc").start("serve", tmp_path, "--listen", "127.0.0.1:0")
    address = next(found[0] for line in server.stderr if (found := re.search(ADDRESS, line)))
    with eilc.Plant.open(tmp_path / "plant.key", address) as plant:
        assert learn(plant, 3) == pytest.approx(eilc.run(patient).plain_rms_error, abs=1e-5)


@pytest.mark.parametrize(
    ("y", "kind"),
    [
        (1e9, eilc.OutOfRangeError),
        (np.nan, eilc.OutOfRangeError),
        (np.ma.masked, eilc.InvalidError),
        ([0, 0], eilc.InvalidError),
        ("0", eilc.InvalidError),
        (1j, eilc.InvalidError),
    ],
)
def test_a_failed_step_gives_the_safe_input_and_teaches_nothing(y, kind):
    with eilc.Plant(problem(machine={"safe_input": 0.125})) as plant:
        plant.begin()
        with pytest.raises(kind) as raised:
            plant.step(y)
        assert raised.value.safe_input == [0.125]
        with pytest.raises(eilc.OutOfTurnError):
            plant.step(0)
        assert plant.begin() == 1


def test_ctrl_c_stops_a_run_and_keeps_its_trials(root, build, tmp_path):
    script = f"import eilc; eilc.run({str(root / 'examples/paper.yaml')!r}, trials=10**6, out='.')"
    env = {**os.environ, "PYTHONPATH": str(build / "python")}
    process = subprocess.Popen(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=env,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        while not (tmp_path / "trials.csv").exists():
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
    finally:
        process.kill()
    assert (tmp_path / "report.html").exists()


def test_the_structs_match_the_header(root, tmp_path):
    checks = ["#include <eilc.h>"]
    for name in ("Certificate", "Task", "Trial", "Summary", "Error"):
        struct, c_name = getattr(_library, f"C{name}"), f"eilc_{name.lower()}"
        facts = [f"sizeof({c_name}) == {ctypes.sizeof(struct)}"]
        for field, _ in struct._fields_:
            facts.append(f"offsetof({c_name}, {field}) == {getattr(struct, field).offset}")
        checks += [f'_Static_assert({fact}, "{fact}");' for fact in facts]
    (tmp_path / "layout.c").write_text("\n".join(checks))
    subprocess.run(
        ["cc", "-fsyntax-only", "-I", root / "include", tmp_path / "layout.c"], check=True
    )


def test_learning_from_arrays_and_going_back(tmp_path):
    local = problem(plant=LAG, encryption={"feedback": "local"}, controller=None)
    eilc.setup(local, tmp_path)
    simulated = eilc.run(local, trials=3)
    sampled = control.c2d(control.ss(LAG), local["sample_time"])

    def outputs(table):
        return control.forced_response(sampled, inputs=table[:, 0]).outputs

    with eilc.Plant.open(tmp_path / "plant.key") as plant:
        tables = [plant.feedforward()]
        for _ in range(2):
            tables.append(plant.learn(outputs(tables[-1]), feedforward=tables[-1]))
        np.testing.assert_allclose(tables[2], simulated.last.feedforward, atol=1e-4)
        y = outputs(tables[2])
        for failure, cause, log, ran in [
            (eilc.RefusedError, "learned from before", outputs(tables[1]), None),
            (eilc.RefusedError, "feedforward is", y, tables[1]),
            (eilc.InvalidError, "shape", y[:-1], None),
            (eilc.InvalidError, "real numbers", y * 1j, None),
            (eilc.OutOfRangeError, "nan", np.ma.masked_greater(y, y.mean()), None),
        ]:
            with pytest.raises(failure, match=cause):
                plant.learn(log, ran)
        plant.rollback(2)
        np.testing.assert_array_equal(plant.feedforward(), tables[1])
        np.savetxt(tmp_path / "log.csv", outputs(tables[1]))
        np.testing.assert_allclose(plant.learn(tmp_path / "log.csv"), tables[2], atol=1e-4)
        assert plant.summary().trials == 3


def test_a_summary_counts_abandoned_trials():
    with eilc.Plant(problem()) as plant:
        plant.begin()
        plant.begin()
        plant.step(0)
        plant.begin()
        with pytest.raises(eilc.OutOfRangeError):
            plant.step(1e9)
        plant.abandon()
        assert plant.summary().abandoned == 2


FORKING = """
import os, sys, eilc

def trial(plant):
    reached = 1 - 0.5 ** plant.begin()
    table = [plant.step(reached * r)[0] for r in plant.task.reference]
    plant.end()
    return table

with eilc.Plant.open(sys.argv[1]) as plant:
    trial(plant)
    second = trial(plant)
    if os.fork() == 0:
        assert trial(plant) == trial(plant) == second
        assert plant.summary().repeated == 2 and "forked" in plant.summary().notice
        plant.close()
        os._exit(0)
    assert os.wait()[1] == 0
    assert trial(plant) != second
    assert plant.begin() == 4 and plant.summary().repeated == 0
"""


def test_the_child_of_a_fork_repeats_and_leaves_the_learning_to_its_parent(tmp_path):
    machine = {"without_cloud": "repeat", "deadline": 120}
    eilc.setup(problem(encryption={"feedback": "local"}, machine=machine), tmp_path)
    env = {**os.environ, "PYTHONPATH": os.path.dirname(eilc.__path__[0])}
    command = [sys.executable, "-c", FORKING, tmp_path / "plant.key"]
    subprocess.run(command, env=env, check=True, timeout=120)
