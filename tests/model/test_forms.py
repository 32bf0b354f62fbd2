"""Each form of a model gives the loop that python-control makes of it."""

import control
import numpy as np
import pytest
from model.oracle import (
    PERIOD,
    as_read,
    columns,
    controller_as_read,
    delayed,
    frf_table,
    gap,
    lead_lag,
    matrices,
    move,
    on_error,
    pulses,
    response,
    run,
)

s = control.tf("s")
H = 0.1
LAG = 5 * (s + 3) / (s**2 + 2 * s + 5) / (s + 1)
SAMPLED = control.c2d(control.ss(LAG), H)
PI = 0.1 * (s + 1) / s
TANKS = control.tf([[[2], [-1]], [[0.5, 1], [3]]], [[[1, 2], [1, 3]], [[1, 3, 2], [1, 3]]])
TWO_PI = control.tf([[[0.3, 0.4], [0.1]], [[-0.1], [0.2, 0.5]]], [[[1, 0]] * 2] * 2)
HERTZ = np.geomspace(0.02, 4.9, 80)


def polynomials(system):
    if system.issiso():
        return {"num": system.num[0][0], "den": system.den[0][0]}
    return {"num": system.num, "den": system.den}


def roots(system):
    def text(values):
        return [f"{z.real!r}{z.imag:+.17g}j" for z in map(complex, values)]

    gain = system.num[0][0][0] / system.den[0][0][0]
    return {"zeros": text(system.zeros()), "poles": text(system.poles()), "gain": gain}


def by_entry(system, sample):
    """A sampled transfer matrix in state space, which python-control makes only with Slycot."""
    p, m = system.noutputs, system.ninputs
    entries = [control.ss(sample(system[i, j], i, j)) for i in range(p) for j in range(m)]
    return np.kron(np.eye(p), np.ones(m)) * control.append(*entries) * np.tile(np.eye(m), (p, 1))


def finely_delayed(system, tenths, period=H):
    """Sampled ten times as fast, delayed by whole samples there, and held for ten of them."""
    fine = delayed(control.c2d(control.ss(system), period / 10), tenths)
    held = sum(np.linalg.matrix_power(fine.A, k) for k in range(10)) @ fine.B
    return control.ss(np.linalg.matrix_power(fine.A, 10), held, fine.C, 0, period)


def load(read, plant, controller=None, outputs=1, period=H, **sections):
    reference = np.cos(np.arange(5 * outputs)).reshape(5, outputs)
    problem = {"sample_time": period, "plant": plant, "controller": controller}
    return read(problem={**problem, "reference": reference, **sections})


TUSTIN = control.c2d(PI, H, "tustin")
HELD_TANKS = by_entry(TANKS, lambda g, i, j: control.c2d(control.ss(g), H))
TENTHS = np.array([[3, 25], [10, 25]])
SMOOTH = {"continuous": True, **polynomials(LAG)}
# The plant and controller as written, and as python-control has them.
LOOPS = {
    "delay": ({**SMOOTH, "delay": 0.3}, on_error(TUSTIN), delayed(SAMPLED, 3), TUSTIN),
    "fraction": ({**SMOOTH, "delay": 0.17}, on_error(TUSTIN), finely_delayed(LAG, 17), TUSTIN),
    "discrete delay": (
        {**matrices(SAMPLED), "delay": 0.2},
        polynomials(TUSTIN),
        delayed(SAMPLED, 2),
        TUSTIN,
    ),
    "feedthrough": (
        {"continuous": True, "num": [1, 2], "den": [2, 1], "delay": 0.14},
        {"gain": 0.2},
        finely_delayed((s + 2) / (2 * s + 1), 14),
        control.tf(0.2, 1, H),
    ),
    "roots": (
        {"continuous": True, **roots(LAG)},
        {"continuous": True, **roots(PI)},
        SAMPLED,
        TUSTIN,
    ),
    "discrete roots": (roots(control.tf(control.c2d(LAG, H))), roots(TUSTIN), SAMPLED, TUSTIN),
    "continuous general form": (SMOOTH, {"continuous": True, **on_error(PI)}, SAMPLED, TUSTIN),
    "matrix": (
        {"continuous": True, **polynomials(TANKS), "delay": TENTHS * H / 10},
        {"continuous": True, **polynomials(TWO_PI)},
        by_entry(TANKS, lambda g, i, j: finely_delayed(g, TENTHS[i, j])),
        by_entry(TWO_PI, lambda g, i, j: control.c2d(g, H, "tustin")),
    ),
    "impulse": (
        {"impulse": columns(pulses(delayed(HELD_TANKS, [0, 2]), 60))},
        {"num": [[[0.2], [0]], [[0], [0.1]]], "den": [1]},
        delayed(HELD_TANKS, [0, 2]),
        control.ss([], [], [], np.diag([0.2, 0.1]), H),
    ),
    "frf": (
        {"frf": frf_table(HERTZ, response(delayed(SAMPLED, 2), HERTZ))},
        {"continuous": True, "frf": frf_table(HERTZ, response(PI, HERTZ))},
        delayed(SAMPLED, 2),
        TUSTIN,
    ),
}


def learned(plant, controller, reference, trials, inject="input", weight=0.1):
    """The last output of the norm-optimal law, from python-control's closed loop."""
    T, p = reference.shape
    controller = control.ss(controller)
    tracking = control.feedback(plant * controller, np.eye(p))
    h = pulses(tracking if inject == "reference" else control.feedback(plant, controller), T)
    G = np.block([[h[i - j] * (i >= j) for j in range(T)] for i in range(T)])
    y = control.forced_response(tracking, U=reference.T, squeeze=False).outputs.T.ravel()
    for _ in range(trials - 1):
        y = y + G @ np.linalg.solve(
            G.T @ G + weight * np.eye(G.shape[1]), G.T @ (reference.ravel() - y)
        )
    return y.reshape(T, p)


def problem_of(plant, controller, outputs=1, **learning):
    return {
        "sample_time": H,
        "plant": plant,
        "controller": controller,
        "reference": np.outer(move(40, 1), [1, -0.5][:outputs]),
        "learning": {"law": "norm-optimal", "weight": 0.1, "trials": 4, **learning},
    }


@pytest.mark.parametrize("name", LOOPS)
def test_a_form_learns_as_its_matrices_do(eilc, name):
    plant, controller, sampled, sampled_controller = LOOPS[name]
    problem = problem_of(plant, controller, sampled.noutputs)
    wanted = learned(sampled, sampled_controller, problem["reference"], 4)
    assert gap(run(eilc, problem)["y"], wanted) < 2e-5


@pytest.mark.parametrize("name", LOOPS)
def test_a_form_serves_for_the_simulated_machine(read, name):
    plant, _, sampled, _ = LOOPS[name]
    n = sampled.noutputs
    model = {"A": np.eye(n) / 2, "B": np.eye(n), "C": np.eye(n)}
    problem = load(read, model, outputs=n, simulation={"plant": plant})
    assert gap(pulses(as_read(problem, "simulation.plant"), 80), pulses(sampled, 80)) < 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_roots_keep_their_digits_when_sampling_is_fast(read, seed):
    rng = np.random.default_rng(seed)

    def draw(pairs, singles):
        upper = 10 ** rng.uniform(-4, -1, pairs) * np.exp(1j * rng.uniform(1.6, 3, pairs))
        return np.exp(np.concatenate([upper, upper.conj(), -(10 ** rng.uniform(-4, 0, singles))]))

    poles = draw(rng.integers(0, 5), rng.integers(1, 6))
    pairs = rng.integers(0, (len(poles) + 1) // 2)
    zeros = draw(pairs, rng.integers(0, len(poles) - 2 * pairs))
    written = [[f"{z.real:.17g}{z.imag:+.17g}j" for z in part] for part in (zeros, poles)]
    got = as_read(load(read, {"zeros": written[0], "poles": written[1], "gain": 3}))
    for z in np.exp(1j * np.geomspace(1e-4, 3, 7)):
        value = got.C @ np.linalg.solve(z * np.eye(got.nstates) - got.A, got.B)
        assert value.item() == pytest.approx(3 * np.prod(z - zeros) / np.prod(z - poles), rel=1e-7)


@pytest.mark.parametrize("continuous", [True, False])
@pytest.mark.parametrize(
    ("mixing", "bodies"), [([[1, 0.3], [-2e3, 4e3]], 2), ([[1, 3], [2, 6]], 1)]
)
def test_a_rigid_body_that_entries_share_is_kept_once(read, continuous, mixing, bodies):
    def entry(i, j):
        w = 200 + 50 * i + 120 * j
        g = mixing[i][j] * (0.1 / s**2 + 0.03 / (s**2 + 0.04 * w * s + w**2))
        return g if continuous else control.c2d(g, PERIOD)

    grid = [[entry(i, j) for j in range(2)] for i in range(2)]
    plant = {key: [[getattr(g, key)[0][0] for g in row] for row in grid] for key in ("num", "den")}
    got = as_read(load(read, {**plant, "continuous": continuous}, outputs=2, period=PERIOD))
    assert got.nstates == 8 + 2 * bodies
    for i, j in np.ndindex(2, 2):
        wanted = (
            control.c2d(control.ss(grid[i][j]), PERIOD) if continuous else control.ss(grid[i][j])
        )
        assert gap(pulses(got, 200)[:, i, j], pulses(wanted, 200).ravel()) < 1e-5


def test_tustins_rule_in_metres_and_newtons(read):
    notched = lead_lag() * (s**2 + 11 * s + 8e4) / (s**2 + 400 * s + 8e4)
    wanted = response(notched, np.tan(np.pi * HERTZ * 90 * PERIOD) / np.pi / PERIOD)
    for form in (polynomials, roots):
        problem = load(read, SMOOTH, {"continuous": True, **form(notched)}, period=PERIOD)
        np.testing.assert_allclose(response(controller_as_read(problem), HERTZ * 90), wanted, 1e-8)


def test_an_observer_predicts_across_a_delay(read):
    late = delayed(SAMPLED, 3)  # python-control puts the past inputs first
    own = np.diag([0.0] * 3 + [1.0] * 3)
    K = control.dlqr(late.A, late.B, own, 1)[0]
    L = control.dlqe(late.A, np.eye(6), late.C, own, 1)[0]
    wanted = control.ss(late.A - late.B @ K - L @ late.C, L, -K, 0, H)
    weights = {"Q": [1, 1, 1], "R": 1}
    problem = load(read, {**matrices(SAMPLED), "delay": 0.3}, {"lqr": weights, "observer": weights})
    got = control.ss(*(problem[f"feedback.{key}"] for key in "FGHD"), H)
    assert gap(pulses(got, 40), pulses(wanted, 40)) < 1e-8


def test_small_everyday_files(read):
    """Their responses to a pulse, by hand."""
    problem = read("controller={num: [0.6, -0.4], den: [1, -1]}")
    assert gap(pulses(controller_as_read(problem), 4).ravel(), [0.6, 0.2, 0.2, 0.2]) < 1e-14
    problem = load(read, {"continuous": True, "num": [1], "den": [1, 2], "delay": 0.2})
    a = np.exp(-0.2)
    assert gap(pulses(as_read(problem), 5).ravel(), np.array([0, 0, 0, 1, a]) * (1 - a) / 2) < 1e-14
    plant = {"num": [[[1], [0]], [[0], [1]]], "den": [[[1, 0], [1]], [[1], [1, 0]]]}
    problem = load(read, {"continuous": True, **plant}, outputs=2)
    assert gap(pulses(as_read(problem), 3)[1:], [H * np.eye(2)] * 2) < 1e-14


def test_a_delay_of_300_samples(eilc):
    problem = problem_of({**SMOOTH, "delay": 30}, {"gain": 0.1})
    problem["reference"] = np.concatenate([np.zeros(300), move(40, 1)])[:, None]
    wanted = learned(delayed(SAMPLED, 300), control.tf(0.1, 1, H), problem["reference"], 4)
    assert gap(run(eilc, problem)["y"], wanted) < 2e-5


def test_a_model_of_270_states(eilc):
    w = np.geomspace(1, 60, 135)
    A = np.kron(np.diag(w), [[0, 1], [-1, -0.2]])
    flexible = control.ss(A, np.kron(w, [0, 1])[:, None], np.tile([1 / 135, 0], 135), 0)
    problem = problem_of({"continuous": True, **matrices(flexible)}, polynomials(TUSTIN))
    wanted = learned(control.c2d(flexible, H), TUSTIN, problem["reference"], 4)
    assert gap(run(eilc, problem)["y"], wanted) < 2e-5


OBSERVER = {"lqr": {"Q": 1, "R": 1}, "observer": {"Q": 1, "R": 1}}
GENERAL = {"F": [[1, 0], [0, 0.5]], "G": [-0.1, 0.1], "W": [0.1, 0], "R": [0, 0.2]}
GENERAL |= {"H": [0.1, -0.1], "D": -0.05, "z0": [0.1, 0.2]}


@pytest.mark.parametrize(
    ("controller", "feedback", "learning"),
    [
        (None, "local", {"forgetting": 0.9, "lowpass": 2}),
        ({"pid": {"kp": 0.1, "ki": 0.1}}, "refresh", {}),
        (OBSERVER, "local", {}),
        (OBSERVER, "refresh", {}),
        (GENERAL, "local", {}),
        (GENERAL, "refresh", {}),
        (OBSERVER, "local", {"inject": "reference"}),
        (None, "local", {"inject": "reference"}),
    ],
)
def test_an_operating_point_shifts_every_signal(eilc, controller, feedback, learning):
    problem = problem_of({**SMOOTH, "delay": 0.1}, controller, **learning)
    problem["encryption"] = {"feedback": feedback}
    problem["simulation"] = {"plant": {**SMOOTH, "num": [5.5, 16], "delay": 0.1}}
    deviations = run(eilc, problem)
    problem["plant"]["operating_point"] = {"input": 4, "output": 20}
    problem["reference"] += 20
    absolute = run(eilc, problem)
    u = 20 if "inject" in learning and controller else 4
    shifts = {"y": 20, "u": u, "v": u - 20 if "inject" in learning else u}
    for name, shift in shifts.items():
        assert np.max(np.abs(absolute[name] - shift - deviations[name])) < 2e-5 * 21, name


def test_an_integrator_of_y_alone_has_no_operating_point(read):
    settings = ("plant.operating_point.output=2", "controller={F: 1, G: 1, H: -0.1}")
    assert "integrates a signal that is not zero" in read.error(*settings, status=1)


@pytest.mark.parametrize("closed", [False, True])
def test_the_feedforward_can_join_the_reference(eilc, closed):
    loop = control.feedback(SAMPLED * control.ss(TUSTIN))
    drive = (matrices(loop), None) if closed else (SMOOTH, polynomials(TUSTIN))
    problem = problem_of(*drive, inject="reference")
    signals = run(eilc, problem)
    assert gap(signals["y"], learned(SAMPLED, TUSTIN, problem["reference"], 4, "reference")) < 2e-5
    assert gap(signals["u"], signals["r"] + signals["v"]) < 1e-9


def test_disturbances_and_noise_act_inside_a_drives_loop(eilc):
    """With no feedforward yet, it cannot matter where that would be added."""
    problem = problem_of(matrices(SAMPLED), GENERAL, trials=1)
    problem["plant"] |= {"x0": [0.1, 0, 0], "operating_point": {"input": 0, "output": 0.5}}
    problem["encryption"] = {"feedback": "local"}
    problem["simulation"] = {
        "plant": {**problem["plant"], "operating_point": {"input": 0.1, "output": 0.4}},
        "disturbance": np.sin(np.arange(40) / 9) / 5,
        "input_disturbance": np.cos(np.arange(40) / 7) / 5,
        "noise": 0.05,
    }
    at_input = run(eilc, problem)
    problem["learning"]["inject"] = "reference"
    assert gap(run(eilc, problem)["y"], at_input["y"]) < 1e-6


@pytest.mark.unsanitized
def test_python_control_objects_of_every_kind():
    import eilc

    def output(plant, controller, outputs=1):
        return eilc.run(problem_of(plant, controller, outputs)).last.output.reshape(40, outputs)

    wanted = learned(SAMPLED, TUSTIN, problem_of(0, 0)["reference"], 4)
    omega = 2 * np.pi * HERTZ
    assert gap(output(LAG, PI), wanted) < 2e-5
    assert gap(output(control.frd(LAG, omega), control.ss(PI)), wanted) < 1e-3
    assert gap(output(control.frd(SAMPLED, omega), control.frd(TUSTIN, omega)), wanted) < 1e-3
    wanted = learned(HELD_TANKS, LOOPS["matrix"][3], problem_of(0, 0, 2)["reference"], 4)
    assert gap(output(TANKS, TWO_PI, 2), wanted) < 2e-5
    assert gap(output(control.frd(HELD_TANKS, omega), TWO_PI, 2), wanted) < 1e-3


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("plant.delay=0.07", "1.4 samples, but the model is discrete"),
        ("plant.delay=-1", "cannot be negative"),
        ("plant.delay=300", "6000 samples, and the limit is 2048; give it in seconds"),
        ("plant.delay=[0, 0.05]", "one for each input"),
        ("plant={A: 0.5, B: [[1, 1]], C: 1, delay: 60}", "2400 samples over all inputs"),
        ("plant={A: 0.5, B: [[1, 1]], C: 1, D: [1, 1], delay: [0.05, 0]}", "direct feedthrough"),
        ("plant.poles=[0.5]", "plant.A cannot stand beside zeros, poles and gain"),
        ("plant={poles: [0.5]}", "plant.gain is missing"),
        ("plant={poles: [0.5j], gain: 1}", "without its conjugate"),
        ("plant={zeros: [1, 2], poles: [0.5], gain: 1}", "improper"),
        ("plant={zeros: [1], poles: [0.5], gain: 1}", "direct feedthrough"),
        ("plant={num: [[[1], [2]]], den: [[[1, 2]]]}", "plant.den is not a full transfer matrix"),
        ("plant={num: [[[1], [2, 1]]], den: [[[1, 2], [1]]]}", "(output 1, input 2) has a higher"),
        ("plant={num: [[1, 2], [3, 4]], den: [1, 2, 3]}", "has several rows"),
        ("plant={num: [[[0]]], den: [[[1]]]}", "is zero"),
        ("plant.operating_point={input: [1, 2]}", "one for each input"),
        ("plant.operating_point={u: 1}", "unknown key 'u'"),
        ("controller={continuous: true, num: [1, 1], den: [1]}", "filter the derivative"),
        ("controller={num: [[[1], [1]]], den: [1]}", "is 1×2, but the plant has 1 input"),
        ("controller={num: [1], den: [1], J: 1}", "cannot stand beside num and den"),
        ("controller={continuous: true, pid: {kp: 1}}", "does not apply to pid"),
        ("controller={continuous: true, F: -1, R: 1}", "needs a discrete controller"),
    ],
)
def test_a_wrong_form_is_explained(read, setting, words):
    assert words in read.error(setting)


def test_a_drive_closes_its_own_loop(read):
    inject = ("learning.inject=reference", "controller.J=0.1")
    assert read(*inject)["encryption.feedback"] == 2
    for mode in ("refresh", "integer"):
        assert "closes its own loop" in read.error(*inject, f"encryption.feedback={mode}")
    assert "2 inputs for 1 output" in read.error(inject[0], "plant.B=[[1, 1]]")
