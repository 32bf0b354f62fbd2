"""Learning on the true machines of measured_machines.py, with the lowpass that `check` advises.

EILC_FULL=1 pytest -s tests/model/test_fit_campaign.py     the whole campaign, and its counts
EILC_SEEDS=7,12 pytest -s tests/model/test_fit_campaign.py     these, with their certificates
"""

import json
import os
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from model.measured_machines import SAMPLES, draw, looped, smooth_move
from problem.reading import as_json
from scipy import signal

FULL = bool(os.environ.get("EILC_FULL"))
CHOSEN = [int(seed) for seed in re.findall(r"\d+", os.environ.get("EILC_SEEDS", ""))]
FIRST, RUNS = int(os.environ.get("EILC_FIRST_SEED", "0")), 300
SAMPLE = range(10)
ABOUT_THE_DATA = re.compile(r"fitted poorly|lone peak|trusted band|measurement|measured data")

# A growth that takes more than 350 trials to double an error is left to the guard.
SLOWEST_GROWTH = 1.002


def pulse_of(printed, period):
    plant = dict(re.findall(r"^  (\w+): (\[\[.*?\]\]|\S+)", printed, re.MULTILINE | re.DOTALL))
    A, B, C, D = (np.array(json.loads(plant[key]), dtype=float) for key in "ABCD")
    late = round(float(plant["delay"]) / period)
    h = signal.dimpulse((A, B, C, D, 1), n=SAMPLES)[1][0].ravel()
    return np.r_[np.zeros(late), h][:SAMPLES]


def radius(machine, printed, lowpass):
    """On the machine, of the norm-optimal iteration for the model that `eilc fit` printed."""
    model = looped(pulse_of(printed, machine.period), machine.controller())
    true = looped(machine.pulse(SAMPLES), machine.controller())
    u, sigma, vt = np.linalg.svd(model)
    seen = sigma > 1e-6 * sigma[0]
    gain = (u[:, seen] * (sigma / (sigma**2 + 1e-3 * sigma[0] ** 2))[seen]).T
    step = vt[seen].T @ (np.eye(seen.sum()) - gain @ true @ vt[seen].T)
    if lowpass:
        b, a = signal.butter(2, lowpass, fs=1 / machine.period)
        step = signal.filtfilt(b, a, step, axis=0, padlen=0)
    return max(abs(np.linalg.eigvals(vt[seen] @ step)))


def outcome(eilc, seed):
    machine, record = draw(seed)
    problem = {
        "sample_time": machine.period,
        "plant": record.plant,
        "reference": smooth_move(),
        "learning": {"law": "norm-optimal", "trials": 10, "guard": False},
        "encryption": {"feedback": "local"},
    }
    if machine.rigid:
        problem["controller"] = dict(zip(("num", "den"), machine.controller(), strict=True))
    path = eilc.folder / f"{seed}.json"

    def command(*args):
        path.write_text(as_json(problem))
        return eilc(args[0], path, *args[1:], status=None, env={"OPENBLAS_NUM_THREADS": "1"})

    def certificate():
        done = command("check", "--json")
        assert done.returncode in (0, 1), (seed, done.stderr)
        return json.loads(done.stdout or '{"ok": false}')

    lowpass = float(certificate().get("advised_lowpass") or 0)
    problem["learning"] |= {"lowpass": lowpass} if lowpass else {}
    found = certificate()
    if CHOSEN:
        print(seed, record.form, record.points, record.noise, command("check").stdout)
    if not found["ok"]:
        return "refused", True
    warned = any(ABOUT_THE_DATA.search(warning) for warning in found["warnings"])
    if radius(machine, command("fit").stdout, lowpass) > SLOWEST_GROWTH:
        return "diverges", warned
    problem["simulation"] = {"plant": machine.plant()}
    if command("run", "--out", seed).returncode != 0:
        return "fails to run", warned
    errors = np.loadtxt(eilc.folder / str(seed) / "trials.csv", delimiter=",", skiprows=1)[:, 1]
    return "learns" if errors[-1] < errors[0] / 100 else "learns too little", warned


@pytest.mark.unsanitized
def test_each_machine_learns_or_is_warned_of(eilc):
    seeds = CHOSEN or (range(FIRST, FIRST + RUNS) if FULL else SAMPLE)
    with ThreadPoolExecutor(os.cpu_count() if FULL else 1) as pool:
        outcomes = dict(zip(seeds, pool.map(lambda seed: outcome(eilc, seed), seeds), strict=True))
    for (kind, warned), count in sorted(Counter(outcomes.values()).items()):
        which = [seed for seed in seeds if outcomes[seed] == (kind, warned)]
        print(f"{count} {kind}, {'warned' if warned else 'unwarned'}:", *which[:30])
    assert [s for s, (kind, warned) in outcomes.items() if kind != "learns" and not warned] == []
    learned = sum(kind == "learns" for kind, _ in outcomes.values())
    assert learned >= (0.9 if FULL else 0.7) * len(seeds)
