"""A set-up, its server and a machine on the pipe, as the tests of this folder use them."""

import csv
import ctypes
import hashlib
import io
import json
import os
import re
import signal
import struct
import time
from pathlib import Path

# y⁺ = 0.5·y + u, under a controller that is easy to follow by hand.
SMALL_PATH = Path(__file__).with_name("small.json")
SMALL = json.loads(SMALL_PATH.read_text())
REFERENCE = SMALL["reference"]
SAFE = SMALL["machine"]["safe_input"]
LOCAL = "encryption.feedback=local"
REPEAT = "machine.without_cloud=repeat"
FRESH_BYTES = 32 + 4096 * 50 // 8
PATIENT = "machine.deadline=60"
MALFORMED, REFUSED, OUT_OF_RANGE, OUT_OF_TURN, DISCONNECTED, BAD_REPLY = 1, 2, 3, 4, 5, 6


def plain_trial(v):
    """SMALL's outputs and inputs under the feedforward v, without encryption."""
    y, z, outputs, inputs = 0, 0, [], []
    for r, feedforward in zip(REFERENCE, v, strict=True):
        outputs.append(y)
        inputs.append(z + 0.2 * r + feedforward)
        y, z = 0.5 * y + inputs[-1], 0.5 * z + 0.1 * (r - y)
    return outputs, inputs


def plain_feedforward(trial, step=0.1):
    """SMALL's feedforward in that trial: V += step·GᵀE, with G from impulses."""
    samples = range(len(REFERENCE))
    v = [0.0 for _ in samples]
    free = plain_trial(v)[0]
    pulses = [plain_trial([float(k == j) for k in samples])[0] for j in samples]
    for _ in range(trial - 1):
        y = plain_trial(v)[0]
        v = [
            v[j] + step * sum((pulses[j][k] - free[k]) * (REFERENCE[k] - y[k]) for k in samples)
            for j in samples
        ]
    return v


def columns(text):
    rows = list(csv.DictReader(io.StringIO(text)))
    return {name: [float(row[name] or "nan") for row in rows] for name in rows[0]}


def wait_for(condition, seconds=60):
    limit = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < limit, "timed out"
        time.sleep(0.01)
    return result


def freeze(process):
    process.send_signal(signal.SIGSTOP)
    os.waitpid(process.pid, os.WUNTRACED)


def reseal(data, version=2):
    """A key or job file with both checksums put right; see docs/internals/formats.md."""
    head = data[:8] + struct.pack("<I", version) + data[12:28] + struct.pack("<Q", len(data))
    covered = head + hashlib.sha256(head).digest()[:4] + data[40:-32]
    return covered + hashlib.sha256(covered).digest()


def give_another_gain(cloud):
    """Job a gets the controller of another key, so that its replies to steps are invalid."""
    cloud.add(name="b")
    ours, theirs = ((cloud.folder / name).read_bytes() for name in ("a.job", "b.job"))
    state = ours.rindex(b"\2\0\2\0\0\0\0\0\1\0\0\0\0\0\0\0")
    (cloud.folder / "a.job").write_bytes(reseal(ours[:72] + theirs[72:state] + ours[state:]))


def heed_modes():
    """For preexec_fn: makes even root keep to files' modes, by dropping CAP_DAC_OVERRIDE."""
    ctypes.CDLL(None).prctl(24, 1, 0, 0, 0)


class FaultyDisk:
    """Environments under which a command meets the faults of faulty_disk.c."""

    def __init__(self, build, scratch):
        self.size_path = scratch / "disk-size"
        self.preload = {
            "LD_PRELOAD": str(build / "tests/deploy/libfaulty_disk.so"),
            "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0",
        }

    def killing_at(self, change):
        return {**self.preload, "DISK_KILL_AT": str(change)}

    def holding(self, folder):
        """The folder is a disk of its own, at first with plenty of room."""
        self.folder = folder
        self.leave(10**12)
        return {**self.preload, "DISK_FOLDER": str(folder), "DISK_SIZE_FILE": str(self.size_path)}

    def leave(self, room):
        """With None, not even an empty file can be made."""
        used = sum(file.stat().st_size for file in self.folder.iterdir())
        self.size_path.write_text(str(0 if room is None else used + room))


class Cloud:
    """`eilc serve` on a free port of loopback, for the folder jobs/."""

    def __init__(self, eilc):
        self.eilc = eilc
        self.folder = eilc.folder / "jobs"
        self.folder.mkdir()
        self.log_path = eilc.folder / "server.log"
        self.address = "127.0.0.1:0"
        self.process = None
        self.problem = eilc.folder / "small.json"
        self.problem.write_text(SMALL_PATH.read_text())

    def add(self, *settings, name="a", problem=None):
        """Sets a problem up, moves its job here and gives its key."""
        overrides = [word for setting in settings for word in ("--set", setting)]
        self.eilc("setup", problem or self.problem, *overrides, "--out", name)
        (self.eilc.folder / name / "cloud.job").rename(self.folder / f"{name}.job")
        return self.eilc.folder / name / "plant.key"

    def start(self, *options, **popen):
        """Keeps its port from one start to the next."""
        with self.log_path.open("w") as log:
            popen = {"stderr": log, **popen}
            self.process = self.eilc.start(
                "serve", self.folder, "--listen", self.address, *options, **popen
            )
        self.address = self.wait_for_log(r"listening on (\S+)\n")[1]

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def pause(self):
        freeze(self.process)

    def resume(self):
        self.process.send_signal(signal.SIGCONT)

    def stop(self):
        self.process.terminate()
        assert self.process.wait(60) == 0, self.log()

    def log(self):
        return self.log_path.read_text()

    def wait_for_log(self, pattern):
        def found():
            alive = self.process.poll() is None
            match = re.search(pattern, self.log())
            assert match or alive, self.log()
            return match

        return wait_for(found)

    def store(self, key):
        return self.folder / f"{key.read_bytes()[12:28].hex()}.db"

    def plant(self, key, *options, **more):
        return self.eilc("plant", key, "--cloud", self.address, *options, **more)

    def simulate(self, key, trials, *options, problem=None, **more):
        simulated = problem or self.problem
        return self.plant(key, "--simulate", simulated, "--trials", trials, *options, **more)

    def history(self, key, *options, **more):
        return self.eilc("history", key, "--cloud", self.address, *options, **more)

    def stored(self, key):
        return [int(line.split(",")[0]) for line in self.history(key).stdout.split()[1:]]

    def machine(self, key, *options):
        return Machine(self.eilc.start("plant", key, "--cloud", self.address, *options))


class Site:
    """A set-up whose job stays beside its key, so that it needs no server."""

    def __init__(self, eilc, *settings, problem=SMALL_PATH, name="site"):
        self.eilc, self.problem = eilc, problem
        self.overrides = [word for setting in settings for word in ("--set", setting)]
        eilc("setup", problem, *self.overrides, "--out", name)
        self.folder = eilc.folder / name
        self.key = self.folder / "plant.key"

    def file(self, suffix):
        return self.folder / f"{self.key.read_bytes()[12:28].hex()}.{suffix}"

    def feedforward(self):
        return columns(self.eilc("history", self.key, "--feedforward").stdout)["v1"]

    def stored(self):
        return [int(row.split(",")[0]) for row in self.eilc("history", self.key).stdout.split()[1:]]

    def simulate(self, trials, *options, **more):
        words = ["plant", self.key, "--simulate", self.problem, "--trials", trials, *options]
        return self.eilc(*words, **more)

    def rollback(self, trial, **more):
        return self.eilc("rollback", self.key, "--trial", trial, **more)


class Machine:
    """SMALL's machine, on the pipe of a plant that is ready."""

    def __init__(self, process):
        self.process = process
        self.greeting = process.stderr.readline()
        assert "ready for trial" in self.greeting, self.greeting

    def send(self, line):
        print(line, file=self.process.stdin, flush=True)
        return tuple(map(float, self.process.stdout.readline().split()))

    def sample(self, k, y):
        return self.send(f"{k} {y!r}")

    def trial(self, samples=None, y=0.0):
        """Runs those samples, all by default, and gives the inputs. The last output is in .y."""
        inputs = []
        for k in range(len(REFERENCE)) if samples is None else samples:
            answered, status, u = self.sample(k, y)
            assert (answered, status) == (k, 0)
            inputs.append(u)
            y = 0.5 * y + u
        self.y = y
        return inputs

    def local_trial(self):
        """Under local feedback: closes SMALL's loop itself, and gives the feedforward."""
        y, z, v = 0, 0, []
        for k, r in enumerate(REFERENCE):
            answered, status, feedforward = self.sample(k, y)
            assert (answered, status) == (k, 0)
            v.append(feedforward)
            y, z = 0.5 * y + z + 0.2 * r + feedforward, 0.5 * z + 0.1 * (r - y)
        return v

    def wait_to_hear(self, words):
        while words not in (line := self.process.stderr.readline()):
            assert line
        return line

    def finish(self, status=0):
        """Closes the pipe, and gives what the plant said."""
        self.output, said = self.process.communicate(timeout=60)
        assert self.process.returncode == status, said
        assert "Sanitizer" not in said and "runtime error:" not in said, said
        return said
