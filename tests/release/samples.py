"""The set-ups in version1/, and the frames that travel to a server."""

import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np
from loop.numpy_ilc import learn

VERSION1 = Path(__file__).with_name("version1")
ANSWER, LIST = 1, 4

SMALL = {
    "sample_time": 0.1,
    "plant": {"A": [[0.5]], "B": [[1]], "C": [[1]]},
    "controller": {"F": [[0.5]], "G": -0.1, "W": 0.1, "H": 1, "J": 0.2},
    "reference": [[0], [0.3], [0.7], [1], [1], [0.5]],
    "learning": {"step": 0.1, "trials": 5},
    "machine": {"deadline": 60, "safe_input": -0.25},
}


def variant(encryption, **learning):
    return {**SMALL, "encryption": encryption, "learning": SMALL["learning"] | learning}


PAPER = {"parameters": "paper", "packing": "column", "scales": {"r": 1e-5, "s": 1e-3, "L": 1e-4}}
PROBLEMS = {
    "refresh": variant({"feedback": "refresh"}),
    "integer": variant({"feedback": "integer"}),
    "local": variant(
        {"feedback": "local"}, lowpass=2, forgetting=0.9, initial=[0.1, 0.2, 0, 0, 0.1, 0.3]
    ),
    "fixed_scales": variant({"feedback": "integer", **PAPER}, coordinates="full"),
    "splines": variant({"feedback": "local"}, basis={"splines": 4}),
}


def plain(problem, trial):
    """That trial's outputs and feedforward without encryption, from NumPy."""
    _, y, v = learn({**problem, "learning": problem["learning"] | {"trials": trial}})
    return np.ravel(y), np.ravel(v)


def install(name, cloud):
    """Copies a sample's job and store to the cloud's folder, and gives a copy of its key."""
    folder = VERSION1 / name
    for path in [folder / "cloud.job", *folder.glob("*.db")]:
        shutil.copy(path, cloud.folder)
    return Path(shutil.copy(folder / "plant.key", cloud.eilc.folder))


def read_frame(stream):
    """With its header, or empty at the stream's end."""
    header = stream.read(8)
    return header and header + stream.read(struct.unpack("<HHI", header)[2])


def frame_kind(frame):
    return struct.unpack_from("<HH", frame)[1]


def tls(role, key, *options):
    """OpenSSL's own client or server, with a key file's pre-shared key, between two pipes."""
    data = key.read_bytes()
    secret = ["-psk_identity", data[12:28].hex(), "-psk", data[40:72].hex()]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    return subprocess.Popen(["openssl", role, "-quiet", *secret, *options], **pipes)


def send(peer, frame):
    peer.stdin.write(frame)
    peer.stdin.flush()
