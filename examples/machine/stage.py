"""A nonlinear machine for `eilc plant`, simulated by python-control. It uses no code of eilc's.

    python stage.py -- eilc plant plant.key --cloud 127.0.0.1:7341    starts it, on a pipe
    python stage.py --udp 127.0.0.1:7342                              for `eilc plant --udp`

Prints each trial's RMS error.
"""

import argparse
import socket
import struct
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import control
import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Exchange = Callable[[int, float], tuple[float, ...]]  # k and y, for k, status and u

SAMPLE_TIME = 0.01
MASS = 2.0  # kg
VISCOUS_FRICTION = 4.0  # N s/m
DRY_FRICTION = 1.5  # N
SLIP_SPEED = 0.01  # m/s
PEAK_FORCE = 7.0  # N
ATTEMPTS = 10


def dynamics(_time: float, x: Vector, u: Vector, _parameters: object) -> list[float]:
    force = PEAK_FORCE * np.tanh(u[0] / PEAK_FORCE)
    friction = VISCOUS_FRICTION * x[1] + DRY_FRICTION * np.tanh(x[1] / SLIP_SPEED)
    return [x[1], (force - friction) / MASS]


STAGE = control.nlsys(dynamics, inputs=1, states=2)


@contextmanager
def over_pipe(command: list[str]) -> Iterator[Exchange]:
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as plant:

        def exchange(k: int, y: float) -> tuple[float, ...]:
            assert plant.stdin and plant.stdout
            print(k, y, file=plant.stdin, flush=True)
            line = plant.stdout.readline() or sys.exit("the plant has stopped")
            return tuple(map(float, line.split()))

        yield exchange


@contextmanager
def over_udp(address: str) -> Iterator[Exchange]:
    host, port = address.rsplit(":", 1)
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        link.connect((host, int(port)))
        link.settimeout(30)

        def exchange(k: int, y: float) -> tuple[float, ...]:
            link.send(struct.pack("<2d", k, y))
            return struct.unpack("<3d", link.recv(24))

        yield exchange


def run_trial(exchange: Exchange, samples: int) -> Vector | None:
    """The positions of one move from rest, or None if the plant abandons it."""
    x = np.zeros(2)
    positions = np.zeros(samples)
    for k in range(samples):
        positions[k] = x[0]
        answered, status, u = exchange(k, x[0])
        if answered != k or status != 0:
            return None
        x = control.input_output_response(STAGE, [0, SAMPLE_TIME], u, x).states[:, -1]
    return positions


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--trials", type=int, default=15)
    parser.add_argument("--udp", metavar="HOST:PORT")
    parser.add_argument("command", nargs="*")
    options = parser.parse_args()
    if bool(options.udp) == bool(options.command):
        parser.error("give either --udp or the plant's command")

    reference = np.loadtxt(Path(__file__).with_name("move.csv"), skiprows=1)
    with over_udp(options.udp) if options.udp else over_pipe(options.command) as exchange:
        for _ in range(options.trials):
            for _ in range(ATTEMPTS):
                positions = run_trial(exchange, len(reference))
                if positions is not None:
                    break
                time.sleep(1)
            else:
                sys.exit(f"the plant abandoned {ATTEMPTS} trials in a row")
            print(f"{np.sqrt(np.mean((reference - positions) ** 2)):.4e}", flush=True)


if __name__ == "__main__":
    main()
