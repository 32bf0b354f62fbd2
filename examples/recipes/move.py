"""Prints a reference of 500 samples that goes smoothly out and back.

python3 move.py FROM TO SAMPLES > move.csv    each way takes SAMPLES, at most 200
"""

import argparse


def ramp(x: float) -> float:
    x = min(max(x, 0), 1)
    return x**4 * (35 - 84 * x + 70 * x**2 - 20 * x**3)


parser = argparse.ArgumentParser(usage=__doc__)
parser.add_argument("start", type=float)
parser.add_argument("end", type=float)
parser.add_argument("samples", type=int, choices=range(1, 201), metavar="samples")
move = parser.parse_args()
for k in range(500):
    share = ramp((k - 25) / move.samples) - ramp((k - 260) / move.samples)
    print(move.start + (move.end - move.start) * share)
