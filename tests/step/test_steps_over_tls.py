"""The split step through a real server: late replies, forks, and a server that stands still."""

import json
import os
import threading

import numpy as np
import pytest
from deployment import DISCONNECTED, PATIENT, REFERENCE, SAFE, Cloud, plain_trial
from scipy.signal import cont2discrete


@pytest.fixture
def cloud(eilc):
    server = Cloud(eilc)
    yield server
    server.resume()
    server.stop()


def pendulum_trial(machine, problem, stall):
    """The angles and inputs of one trial. stall(k) is called before each sample."""
    plant = problem["plant"]
    A, B, C = (np.array(plant[name], float) for name in "ABC")
    A, B, *_ = cont2discrete((A, B, C, 0), problem["sample_time"])
    x, angles, inputs = np.array(plant["x0"], float), [], []
    for k in range(len(problem["reference"])):
        stall(k)
        answered, status, u = machine.sample(k, float((C @ x)[0]))
        assert (answered, status) == (k, 0)
        angles.append(x[2])
        inputs.append(u)
        x = A @ x + B[:, 0] * u
    return np.array(angles), inputs


def test_the_pendulum_rides_through_a_stall_of_one_and_a_half_samples(cloud, cases):
    """Time runs slowly here, a second to a sample, so that no other reply is late."""
    path = cases / "cart_pendulum.json"
    problem = json.loads(path.read_text())
    key = cloud.add("machine.late_replies=2", "machine.deadline=1", problem=path)
    cloud.start()

    def stall(k):
        if k == 30:
            cloud.pause()
        if k == 31:
            threading.Timer(0.5, cloud.resume).start()

    machine = cloud.machine(key)
    angles, inputs = pendulum_trial(machine, problem, stall)
    assert inputs[28] != inputs[29] == inputs[30] != inputs[32]
    assert np.abs(angles).max() < 0.2 and abs(angles[-1]) < 0.01
    assert "the last input was held" in machine.finish()
    assert cloud.stored(key) == [1]


def test_late_replies_at_the_end_of_a_trial_and_too_many(cloud):
    key = cloud.add("machine.late_replies=1", "machine.deadline=1")
    cloud.start()
    machine = cloud.machine(key)
    last = len(REFERENCE) - 1
    inputs = machine.trial(range(last))
    cloud.pause()
    assert machine.sample(last, machine.y) == (last, 0, inputs[-1])
    cloud.resume()
    cloud.wait_for_log("stored trial 1")

    inputs = machine.trial(range(2))
    cloud.pause()
    assert machine.sample(2, machine.y) == (2, 0, inputs[-1])
    assert machine.sample(3, machine.y) == (3, DISCONNECTED, SAFE)
    cloud.resume()
    assert machine.trial()[:2] == pytest.approx(inputs, abs=1e-6)
    assert "late for 2 samples in a row" in machine.finish(status=0)
    assert cloud.stored(key) == [1, 2]


def drive(plant, samples, y=0.0):
    inputs = []
    for _ in samples:
        inputs.append(float(plant.step([y])[0]))
        y = 0.5 * y + inputs[-1]
    return inputs, y


def in_child(work):
    pid = os.fork()
    if pid == 0:
        status = 1
        try:
            work()
            status = 0
        finally:
            os._exit(status)
    assert os.waitpid(pid, 0)[1] == 0


@pytest.mark.unsanitized
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_child_leaves_its_parents_connections_alone(cloud):
    import eilc

    key = cloud.add(PATIENT)
    cloud.start()
    samples = range(len(REFERENCE))
    expected = plain_trial([0] * len(REFERENCE))[1]
    with eilc.Plant.open(key, cloud.address) as plant:
        plant.begin()
        inputs, y = drive(plant, samples[:2])

        def step_in_mid_trial():
            with pytest.raises(eilc.Error, match="parent process"):
                plant.step([y])
            plant.close()

        in_child(step_in_mid_trial)
        assert inputs + drive(plant, samples[2:], y)[0] == pytest.approx(expected, abs=1e-6)

        def take_over():
            assert drive(plant, samples)[0] == pytest.approx(expected, abs=1e-6)
            plant.end()
            plant.close()

        plant.begin()
        in_child(take_over)
    assert cloud.stored(key) == [1]


def test_pads_outlast_a_restart_of_the_server(cloud, cases):
    """These trials take more pads than were in stock, so the side line has come back."""
    path = cases / "paper.json"
    key = cloud.add(PATIENT, problem=path)
    cloud.start()
    machine = cloud.machine(key)
    for trial in range(1, 14):
        if trial == 2:
            machine.sample(0, 0.0)  # answered only once trial 1 is confirmed
            cloud.kill()
            cloud.start()
            assert machine.sample(1, 0.0)[1] == DISCONNECTED
        for k in range(200):
            assert machine.sample(k, 0.0)[:2] == (k, 0)
        cloud.wait_for_log(f"stored trial {trial}\n")
    machine.finish()
