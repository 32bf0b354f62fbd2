"""The learning gain as a convolution, and the scale that each trial gets.

EILC_FULL=1 runs the long cases with all of their trials, and the slow tests too.
"""

import os
import resource

import long_ilc
import numpy as np
import numpy_ilc
import pytest
from machines import answer, machine
from running import amplitude, changed, load, run, servo, write
from test_laws import PROBLEMS

FULL = bool(os.environ.get("EILC_FULL"))
PLANTS = int(os.environ.get("EILC_DESIGNS", "12"))
CONVOLUTION = {"packing": "convolution"}
LOCAL = {"feedback": "local"}
CASES = [
    "paper",
    "paper_total_input",
    "aero2",
    "four_tank",
    "cart_pendulum",
    "two_mass_servo",
    "injection_moulding",
]


def assert_tight(summary):
    assert summary["ok"]
    assert summary["deviation"] <= summary["deviation_bound"] <= 50 * summary["deviation"]


def assert_near(got, rms, y, allowed):
    assert np.abs(got.trials["rms_error"] - rms).max() <= allowed
    assert np.abs(got.y - y).max() <= allowed
    assert got.summary["deviation"] <= got.summary["deviation_bound"]


def as_matrices(read, problem):
    """With the model sampled and the controller designed, which tests/model checks."""
    made = read(problem=problem)

    def section(name):
        found = {key.removeprefix(name): made[key] for key in made if key.startswith(name)}
        return {key: value for key, value in found.items() if len(key) <= 2}

    flat = problem | {"plant": section("plant."), "reference": made["reference"]}
    if "controller" in problem:
        flat["controller"] = section("feedback.")
    if "simulation" in problem:
        flat["simulation"] = {"plant": section("simulation.plant.")}
    return flat


def only_a_matrix_serves(problem):
    return bool({"basis", "cutoff", "gain", "coordinates"} & set(problem["learning"]))


@pytest.mark.parametrize("name", [n for n, p in PROBLEMS.items() if not only_a_matrix_serves(p)])
def test_a_law_matches_numpys_matrix(eilc, name):
    problem = changed(PROBLEMS[name], encryption=CONVOLUTION)
    got = run(eilc, problem)
    rms, y, v = numpy_ilc.learn(problem)
    assert_near(got, rms, y, 2e-5 * amplitude(problem))
    assert np.abs(got.v - v).max() <= 1e-3 * np.abs(v).max()


@pytest.mark.unsanitized
@pytest.mark.parametrize("name", CASES)
def test_a_case_gives_the_matrixs_answer(eilc, cases, expected, name):
    problem, known = load(cases, name, encryption=CONVOLUTION | LOCAL), expected(name)
    got = run(eilc, problem)
    assert_near(got, known["rms_error"], known["last_output"], 2e-5 * amplitude(problem))
    assert got.summary["lambda_max"] == pytest.approx(known["lambda_max"], rel=1e-6)
    assert got.summary["rank"] == pytest.approx(known["rank"], rel=0.1)  # its cutoff is soft


@pytest.mark.unsanitized
@pytest.mark.parametrize("name", CASES)
def test_a_case_of_ten_thousand_samples_matches_scipy(eilc, read, cases, name):
    problem = load(cases, name) if FULL else load(cases, name, learning={"trials": 3})
    problem["reference"] = np.resize(
        problem["reference"], (10000, *np.shape(problem["reference"])[1:])
    )
    got = run(eilc, problem)
    assert_near(got, *long_ilc.learn(as_matrices(read, problem)), 2e-5 * amplitude(problem))


@pytest.mark.unsanitized
def test_the_stage_learns_to_a_fraction_of_a_nanometre(eilc):
    got, known = run(eilc, machine("stage")), answer("stage")
    got.y = got.y[::97]
    assert_near(
        got, known["rms_error"], known["last_output_every_97"], 2e-5 * known["rms_error"][0]
    )
    assert_tight(got.summary)


@pytest.mark.unsanitized
def test_a_hundred_thousand_samples(eilc):
    trials = 20 if FULL else 3
    got, known = run(eilc, machine("paper_long", learning={"trials": trials})), answer("paper_long")
    assert np.abs(got.trials["rms_error"] - known["rms_error"][:trials]).max() < 2e-5
    assert not FULL or np.abs(got.y[::97] - known["last_output_every_97"]).max() < 2e-5
    assert_tight(got.summary)


@pytest.mark.unsanitized
def test_six_axes(eilc, read):
    problem = machine("gantry", learning={"trials": 8 if FULL else 2})
    got = run(eilc, problem)
    rms, y = long_ilc.learn(as_matrices(read, problem))
    assert_near(got, rms, y, 1e-4 * rms[0])
    assert_tight(got.summary)


def random_problem(seed):
    """Lightly damped pairs of poles. Random B and C give zeros on both sides of the circle."""
    random = np.random.default_rng(seed)
    pairs, m, p = (int(random.integers(1, top)) for top in (4, 4, 4))
    A = np.zeros((2 * pairs, 2 * pairs))
    for i in range(0, 2 * pairs, 2):
        angle, damping = 10 ** random.uniform(-1.7, 0.3), 10 ** random.uniform(-2.5, -0.3)
        turn = [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
        A[i : i + 2, i : i + 2] = np.exp(-damping * angle) * np.array(turn)
    samples = int(random.choice([60, 300, 2500, 5000]))
    B = random.normal(size=(2 * pairs, m)) * 10 ** random.uniform(-6, 2)
    problem = {
        "sample_time": 0.001,
        "plant": {"A": A, "B": B, "C": random.normal(size=(p, 2 * pairs))},
        "reference": np.cumsum(random.normal(size=(samples, p)), axis=0),
        "encryption": CONVOLUTION,
    }
    peak = np.linalg.norm(long_ilc.Lifted(problem, problem["plant"]).spectrum, 2, axis=(1, 2)).max()
    laws = [
        {"law": "gradient", "step": random.uniform(0.2, 0.9) / peak**2},
        {"law": "norm-optimal", "weight": peak**2 * 10 ** random.uniform(-6, -1)},
    ]
    weights = {"output_weights": random.uniform(0.2, 1, p), "trials": 4}
    return problem | {"learning": laws[int(random.random() < 0.75)] | weights}


@pytest.mark.parametrize("seed", range(PLANTS))
def test_a_random_plant_matches_scipy(eilc, seed):
    problem = random_problem(seed)
    assert_near(run(eilc, problem), *long_ilc.learn(problem), 2e-5 * amplitude(problem))


@pytest.mark.parametrize("packing", ["block", "convolution"])
def test_learning_goes_as_deep_as_plaintext(eilc, packing):
    learning = {"law": "norm-optimal", "weight": 1e-4, "trials": 20}
    problem = servo(encryption=LOCAL | {"packing": packing}, learning=learning)
    assert numpy_ilc.learn(problem)[0][-1] < 1e-14
    assert run(eilc, problem).trials["rms_error"][-1] < 1e-13 * amplitude(problem)


@pytest.mark.unsanitized
def test_nothing_piles_up_where_no_output_sees_it(eilc, read, cases):
    learning = {"trials": 100000 if FULL else 2000}
    problem = load(cases, "paper", encryption=CONVOLUTION | LOCAL, learning=learning)
    flat = as_matrices(read, problem)
    problem["simulation"] = {"disturbance": np.eye(200, 1) * 0.1}
    got = run(eilc, problem, timeout=3000)
    assert got.trials["rms_error"][-1] >= 0.1 / np.sqrt(200)
    assert got.trials["null_feedforward"].max() < 1e-9

    lifted = long_ilc.Lifted(flat, flat["plant"])
    seen = np.transpose([lifted.times(unit).ravel() for unit in np.eye(400)])
    assert np.linalg.norm(np.linalg.svd(seen)[2][199:] @ got.v.ravel()) < 1e-9


def test_a_gain_that_grows_errors_at_some_frequency_is_refused(eilc):
    problem = servo(2000, encryption=CONVOLUTION, learning={"law": "pd", "kp": 0.5, "trials": 3})
    assert "not stable" in eilc.json("check", write(eilc, problem), status=1)["reasons"][0]


def two_lags(samples, **sections):
    """This law converges, but only after its errors have grown for many trials. With many
    outputs, the gain is large enough for a convolution and its rank is still small."""
    return {
        "sample_time": 1,
        "plant": {"A": [[0.705, 0.705], [0, 0.705]], "B": [[1], [1]], "C": [[1, 0]] * 8},
        "reference": np.ones((samples, 8)),
        "learning": {"law": "pd", "kp": np.full((1, 8), 0.0109), "trials": 2},
    } | sections


@pytest.mark.unsanitized
def test_a_matrix_takes_over_from_a_convolution_that_nobody_asked_for(eilc):
    words = eilc("check", write(eilc, two_lags(360))).stdout.split()
    assert "could not be certified as a convolution" in " ".join(words)
    assert words[-1] == "certified"


@pytest.mark.parametrize(
    "problem", [two_lags(360, encryption=CONVOLUTION), two_lags(1420)], ids=["asked", "long"]
)
def test_no_matrix_takes_over_if_the_convolution_was_asked_for_or_it_is_too_long(eilc, problem):
    assert "not stable" in eilc.json("check", write(eilc, problem), status=1)["reasons"][0]


def test_where_both_fail_the_reasons_are_the_matrixs(eilc):
    problem = {  # with many outputs, the gain is large enough and its rank is still small
        "sample_time": 1,
        "plant": {"A": 0.5, "B": 1, "C": np.ones((8, 1))},
        "reference": np.ones((360, 8)),
        "learning": {"law": "pd", "kp": np.ones((1, 8)), "trials": 2},
    }

    def reasons(**encryption):
        path = write(eilc, changed(problem, encryption=encryption))
        return eilc.json("check", path, status=1)["reasons"]

    assert reasons() == reasons(packing="block") != reasons(packing="convolution")


@pytest.mark.unsanitized
def test_a_design_too_large_for_the_memory_is_refused(eilc):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))

    axes = {"A": 0.5 * np.eye(24), "B": np.eye(24), "C": np.eye(24)}
    problem = {"sample_time": 1, "plant": axes, "reference": np.ones((60000, 24), int)}
    done = eilc(
        "check", write(eilc, problem), status=1, preexec_fn=limit, env={"OPENBLAS_NUM_THREADS": "1"}
    )
    assert "GB is available" in done.stderr


@pytest.mark.parametrize(("samples", "corner"), [(500, 0.5), (2000, 0.5), (4000, 1)])
def test_the_bound_covers_the_noise_that_a_slow_lowpass_holds_at_the_ends(eilc, samples, corner):
    problem = {
        "sample_time": 0.001,
        "plant": {"A": 0.2, "B": 0.8, "C": 1},
        "reference": np.sin(np.arange(samples) * 0.3),
        "learning": {"law": "pd", "kp": 0.5, "lowpass": corner, "trials": 10},
        "encryption": CONVOLUTION,
    }
    summary = run(eilc, problem).summary
    assert summary["deviation"] < summary["deviation_bound"]
