"""The pipe and UDP: every sample gets the right input or the safe one, and says which."""

import json
import signal
import socket
import struct
import time

import pytest
from deployment import (
    DISCONNECTED,
    MALFORMED,
    OUT_OF_RANGE,
    OUT_OF_TURN,
    REFERENCE,
    SAFE,
    freeze,
    plain_feedforward,
    plain_trial,
)
from pytest import approx

SAMPLES = len(REFERENCE)


def inputs_of(trial):
    return approx(plain_trial(plain_feedforward(trial))[1], abs=1e-4)


def test_the_pipe_gives_the_plaintext_inputs_and_stops_after_its_trials(cloud, key):
    machine = cloud.machine(key, "--trials", 2, "--json")
    assert machine.trial() == inputs_of(1)
    assert machine.trial() == inputs_of(2)
    assert machine.process.wait(60) == 0
    assert json.loads(machine.process.stdout.read())["trials"] == 2


FAULTS = [
    ("3 0.1", 3, OUT_OF_TURN, "sample 3 is out of turn, for 2 was due"),
    ("1 0.1", 1, OUT_OF_TURN, "sample 1 is out of turn"),
    ("2.5 0.1", 2.5, OUT_OF_TURN, "sample 2.5 is out of turn"),
    ("2 1e9", 2, OUT_OF_RANGE, "out of its range"),
    ("2 nan", 2, OUT_OF_RANGE, "is nan"),
    ("2 1e999", 2, OUT_OF_RANGE, "is inf"),
    ("2", 2, MALFORMED, "has 1 numbers, not 2"),
    ("2 0.1 0.2", 2, MALFORMED, "has 3 numbers, not 2"),
    ("2 0,1", 2, MALFORMED, "decimal points"),
    ("k y", -1, MALFORMED, "field 1 is not a number"),
    ("2\0 \0001\0", -1, MALFORMED, "UTF-16"),
    ("2 0." + "1" * 200_000, -1, MALFORMED, "longer than"),
]


def test_a_faulty_sample_gets_the_safe_input_and_its_trial_teaches_nothing(cloud, key):
    machine = cloud.machine(key)
    for line, k, status, cause in FAULTS:
        machine.trial(range(2))
        assert machine.send(line) == (k, status, SAFE)
        assert cause in machine.process.stderr.readline()
        for later in range(2, SAMPLES):
            assert machine.sample(later, 0.1) == (later, status, SAFE)
    machine.trial(range(4))
    assert machine.trial() == inputs_of(1)
    assert machine.sample(SAMPLES, 0.1) == (SAMPLES, OUT_OF_TURN, SAFE)
    assert machine.trial() == inputs_of(2)
    assert "started again at sample 0" in machine.finish()
    assert cloud.stored(key) == [1, 2]


def test_lines_as_other_programs_write_them(cloud, key):
    outputs, inputs = plain_trial(plain_feedforward(1))
    text = "\ufeff" + "\r\n\r\n".join(f"  {k:e}\t{y:+.17E} " for k, y in enumerate(outputs))
    answers = [line.split() for line in cloud.plant(key, input=text).stdout.splitlines()]
    assert [answer[:2] for answer in answers] == [[str(k), "0"] for k in range(SAMPLES)]
    assert [float(answer[2]) for answer in answers] == approx(inputs, abs=1e-4)
    assert cloud.stored(key) == [1]


def test_the_exit_status_when_the_input_ends(cloud, key):
    assert "cut short after 1 of its 6" in cloud.plant(key, input="0 0\n").stderr
    assert "after 0 of 1 trials" in cloud.plant(key, "--trials", 1, input="", status=1).stderr
    cloud.plant(key, input="0 1e9\n", status=1)
    cloud.plant(key, input="0 zero\n", status=2)
    assert cloud.stored(key) == []


def test_hold_repeats_the_last_input(cloud):
    key = cloud.add("machine.safe_input=hold")
    cloud.start()
    machine = cloud.machine(key)
    last = machine.trial(range(3))[-1]
    assert machine.sample(3, 1e9) == (3, OUT_OF_RANGE, last)


def test_a_late_reply_is_never_applied(cloud):
    key = cloud.add("machine.deadline=1")
    cloud.start()
    machine = cloud.machine(key)
    machine.trial(range(2))
    cloud.pause()
    assert machine.sample(2, machine.y) == (2, DISCONNECTED, SAFE)
    assert machine.sample(3, 0.1) == (3, DISCONNECTED, SAFE)
    cloud.resume()
    assert machine.trial() == inputs_of(1)
    assert "was late" in machine.finish()


def test_local_feedback_needs_no_cloud_within_a_trial(cloud):
    key = cloud.add("encryption.feedback=local")
    cloud.start()
    machine = cloud.machine(key)
    for trial in (1, 2, 3):
        v = plain_feedforward(trial)
        for k, y in enumerate(plain_trial(v)[0]):
            assert machine.sample(k, y) == (k, 0, approx(v[k], abs=1e-4))
            if (trial, k) == (2, 0):
                cloud.kill()
            if (trial, k) == (2, SAMPLES - 2):
                cloud.start()
    machine.finish()
    assert cloud.stored(key) == [1, 2, 3]


class Udp:
    def __init__(self, plant):
        host, port = plant.greeting.split()[-1].split(":")
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.connect((host, int(port)))
        self.socket.settimeout(60)

    def receive(self):
        return struct.unpack("<3d", self.socket.recv(100))

    def send(self, layout, *fields):
        self.socket.send(struct.pack(layout, *fields))
        return self.receive()


def test_udp(cloud, key):
    plant = cloud.machine(key, "--udp", "127.0.0.1:0")
    link = Udp(plant)
    with link.socket:
        assert link.send("<3d", 0, 0, 0) == (0, MALFORMED, SAFE)
        assert link.send("<f", 0) == (-1, MALFORMED, SAFE)
        assert link.send("<2d", 0, 0)[1] == 0
        assert link.send(">2d", 1, 0)[1:] == (MALFORMED, SAFE)
        outputs, inputs = plain_trial(plain_feedforward(1))
        for k, y in enumerate(outputs):
            assert link.send("<2d", k, y) == (k, 0, approx(inputs[k], abs=1e-4))
        assert link.send("<2d", 1, 0) == (1, OUT_OF_TURN, SAFE)
    plant.process.terminate()
    said = plant.finish()
    assert "24 bytes, not 16" in said and "big-endian" in said
    assert cloud.stored(key) == [1]


def test_udp_does_not_answer_a_sample_that_the_machine_gave_up_on(cloud):
    key = cloud.add("machine.deadline=0.1", "encryption.feedback=local")
    cloud.start()
    plant = cloud.machine(key, "--udp", "127.0.0.1:0")
    link = Udp(plant)
    with link.socket:
        freeze(plant.process)
        for k in range(3):
            link.socket.send(struct.pack("<2d", k, 0))
        time.sleep(0.2)
        plant.process.send_signal(signal.SIGCONT)
        assert link.receive() == (2, DISCONNECTED, SAFE)
        assert link.send("<2d", 0, 0)[:2] == (0, 0)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--cloud", "7341"], "write HOST:PORT"),
        (["--cloud", "127.0.0.1:99999"], "write HOST:PORT"),
        (["--cloud", "CLOUD", "--udp", "127.0.0.1"], "needs HOST:PORT"),
        (["--cloud", "CLOUD", "--udp", "127.0.0.1:0", "--simulate", "small.json"], "not both"),
    ],
)
def test_bad_usage(cloud, eilc, key, words, cause):
    words = [cloud.address if word == "CLOUD" else word for word in words]
    assert cause in eilc("plant", key, *words, status=2).stderr
