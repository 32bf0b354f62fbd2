"""Stands in for a real axis and its drive, at 1 kHz. It uses no code of eilc's.

python3 axis.py live MOVE TRIALS eilc plant ...    runs trials, with that client on a pipe
python3 axis.py log MOVE TABLE > log.csv           follows the move plus the table, in metres
python3 axis.py sweep > frf.csv                    measures the response from force to position

Unlike the model in axis.yaml, it weighs 11.5 kg, and has drag, dry friction, a resonance at
90 Hz, half a sample of delay and a noisy encoder.
"""

import cmath
import csv
import math
import random
import subprocess
import sys
from pathlib import Path

PERIOD = 0.001  # s
SUBSTEPS = 10
MASS = 11.5  # kg
DRAG = 20.0  # N s/m
FRICTION = 3.0  # N
SLIP_SPEED = 1e-3  # m/s
RESONANCE = 2 * math.pi * 90  # rad/s
DAMPING = 0.03
COUPLING = -0.3  # the resonance's share of the force, as the encoder sees it
NOISE = 1e-7  # m
KP, KI, KD, TF = 2e4, 1e5, 700.0, 0.002


class Axis:
    """The axis at rest at 0, under the drive's PID."""

    def __init__(self) -> None:
        self.travel = self.speed = self.bend = self.bend_speed = 0.0
        self.integral = self.lagged = self.force = 0.0
        self.position = random.gauss(0, NOISE)

    def step(self, command: float, feedforward: float = 0.0) -> None:
        error = command - self.position
        self.integral += PERIOD * error
        rate = (error - self.lagged) / (TF + PERIOD)
        self.lagged += PERIOD * rate
        earlier = self.force
        self.force = KP * error + KI * self.integral + KD * rate + feedforward
        dt = PERIOD / SUBSTEPS
        for substep in range(SUBSTEPS):
            force = earlier if substep < SUBSTEPS / 2 else self.force
            force -= DRAG * self.speed + FRICTION * math.tanh(self.speed / SLIP_SPEED)
            spring = RESONANCE * (RESONANCE * self.bend + 2 * DAMPING * self.bend_speed)
            self.speed += dt * force / MASS
            self.bend_speed += dt * (COUPLING * force / MASS - spring)
            self.travel += dt * self.speed
            self.bend += dt * self.bend_speed
        self.position = self.travel + self.bend + random.gauss(0, NOISE)


def read_move(path: str) -> list[float]:
    return [float(word) for word in Path(path).read_text().split()]


def live(move: list[float], trials: int, command: list[str]) -> int:
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as client:
        assert client.stdin and client.stdout
        for _ in range(trials):
            axis = Axis()
            for k, wanted in enumerate(move):
                print(k, axis.position, file=client.stdin, flush=True)
                answer = client.stdout.readline().split()
                if answer[:2] != [str(k), "0"]:
                    sys.exit(f"axis.py: the client has stopped the axis at sample {k}")
                axis.step(wanted, float(answer[2]))
    return client.returncode


def log(move: list[float], table: str) -> None:
    rows = csv.DictReader(Path(table).read_text().splitlines())
    offsets = [float(row["v1"]) for row in rows]
    if len(offsets) != len(move):
        sys.exit(f"axis.py: {table} has {len(offsets)} rows, but the move has {len(move)}")
    random.seed(str(offsets))  # each trial has noise of its own
    axis = Axis()
    print("Time [ms];Command [m];Position [m];Force [N];Status;v1")
    for k, (wanted, offset) in enumerate(zip(move, offsets, strict=True)):
        print(k, wanted + offset, axis.position, axis.force, "OK", offset, sep=";")
        axis.step(wanted + offset)


def sweep() -> None:
    """Adds a sum of sines to the force while the axis creeps, so that friction stays constant."""
    samples = 500
    turns = [cmath.exp(2j * math.pi * k / samples) for k in range(samples)]
    phases = {n: cmath.rect(1, random.uniform(0, 2 * math.pi)) for n in range(1, 151)}
    shake = [
        sum(n / 20 * (phase * turns[n * k % samples]).real for n, phase in phases.items())
        for k in range(samples)
    ]
    axis = Axis()
    positions, forces = [], []
    for k in range(6 * samples):  # all but the last period are for settling
        command = 0.1 * PERIOD * k
        positions.append(axis.position - command)
        axis.step(command, shake[k % samples])
        forces.append(axis.force)
    print("Hz,real,imaginary")
    for n in phases:
        y, u = (
            sum(x / turns[n * k % samples] for k, x in enumerate(signal[-samples:]))
            for signal in (positions, forces)
        )
        print(n / (samples * PERIOD), (y / u).real, (y / u).imag, sep=",")


def main() -> None:
    random.seed(1)
    match sys.argv[1:]:
        case ["live", move, trials, *command] if command:
            sys.exit(live(read_move(move), int(trials), command))
        case ["log", move, table]:
            log(read_move(move), table)
        case ["sweep"]:
            sweep()
        case _:
            sys.exit(__doc__)


if __name__ == "__main__":
    main()
