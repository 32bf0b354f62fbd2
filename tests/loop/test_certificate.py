"""What `check` certifies, and how it names what it does not."""

import resource

import numpy as np
import numpy_ilc
import pytest
from running import PAPER_METHOD, changed, crane, load, run, servo, write

WILD = {"A": [[1.1, 0.09], [0.3, 1.05]], "B": [[0.05], [0.4]], "C": [[1, 0]]}
REVERSED = servo()["plant"] | {"B": [[-0.005], [-0.04]]}
TINY = {"r": 1e-9, "s": 1e-9, "L": 1e-4}

# The problem, words that a reason must hold, and whether it may still be run.
FAILURES = {
    "full coordinates": (crane(learning={"coordinates": "full"}), "null space", True),
    "a long step": (servo(learning={"step": 10}), "2/λmax", False),
    "an unstable loop": (servo() | {"plant": WILD}, "feedback loop is unstable", False),
    "an unstable machine": (servo(simulation={"plant": WILD}), "simulation.plant", True),
    "a pd gain of the wrong sign": (servo(learning={"law": "pd", "kp": -1}), "not stable", False),
    "coarse scales": (
        servo(encryption={"scales": {"r": 0.01, "s": 0.01, "L": 1}}),
        "encryption.scales are too coarse",
        True,
    ),
    "scales past 2^63": (servo(encryption={"scales": TINY}), "scale r·s·L = 1e-22", False),
    "scales past q/2 in the integer controller": (
        servo(encryption={"feedback": "integer", "scales": {"r": 1e-4, "s": 1e-5, "L": 0.1}}),
        "scale r·s²·L = 1e-15",
        False,
    ),
    "scales past q/2 in learning": (
        servo(encryption={"feedback": "local", "scales": {"r": 1e-7, "s": 1e-7, "L": 0.1}}),
        "overflow",
        False,
    ),
    "a strict tolerance": (servo(encryption={"tolerance": 1e-12}), "encryption.tolerance", False),
    "a narrow output range": (servo(machine={"ranges": {"output": 0.5}}), "ranges.output", False),
    "a narrow input range": (servo(machine={"ranges": {"input": 0.1}}), "ranges.input", False),
    "a large disturbance": (
        servo(simulation={"disturbance": np.full((40, 1), 30)}),
        "simulated machine leaves the ranges in trial 1",
        True,
    ),
    "an input that does nothing": (servo(plant={"B": [[0], [0]]}), "nothing to learn", False),
}


@pytest.mark.parametrize("name", FAILURES)
def test_a_failure_is_named(eilc, name):
    problem, words, runnable = FAILURES[name]
    path = write(eilc, problem)
    certificate = eilc.json("check", path, status=1)
    assert not certificate["ok"]
    assert any(words in reason for reason in certificate["reasons"]), certificate["reasons"]
    assert certificate["runnable"] == runnable
    if not runnable:
        assert words in eilc("run", path, status=1).stderr


@pytest.mark.unsanitized
def test_the_papers_scales_fail(eilc, cases):
    path = write(eilc, load(cases, "paper_total_input", encryption=PAPER_METHOD))
    certificate = eilc.json("check", path, status=1)
    assert certificate["spectral_radius"] >= 1
    assert certificate["deviation_bound_unlimited"] is None
    assert "encryption.scales" in certificate["reasons"][0]


def test_a_run_stops_when_the_machine_leaves_its_range(eilc):
    done = eilc("run", write(eilc, FAILURES["a large disturbance"][0]), status=1)
    assert "trial 1, sample 0: the output y1 is 30, out of its range" in done.stderr


def radius(problem, plant):
    """Of learning by the gradient law, on the directions that the model can see."""
    model = numpy_ilc.Loop(problem, problem["plant"]).lifted()[:, :-1]
    machine = numpy_ilc.Loop(problem, plant).lifted()[:, :-1]
    step = np.eye(model.shape[1]) - problem["learning"]["step"] * model.T @ machine
    return problem["learning"].get("forgetting", 1) * np.abs(np.linalg.eigvals(step)).max()


@pytest.mark.parametrize("learning", [{"step": 0.1}, {"step": 0.1, "forgetting": 0.9}, {"step": 9}])
def test_the_spectral_radius_is_numpys(eilc, learning):
    problem = servo(learning=learning)
    got = eilc.json("check", write(eilc, problem), status=None)["spectral_radius"]
    assert 1 - got == pytest.approx(1 - radius(problem, problem["plant"]), rel=1e-3)


def test_it_says_whether_learning_converges_on_the_machine(eilc):
    problem = servo(learning={"step": 0.1}, simulation={"plant": REVERSED})
    assert radius(problem, REVERSED) > 1
    certificate = eilc.json("check", write(eilc, problem))
    assert "does not converge on simulation.plant" in certificate["warnings"][0]
    assert f"{radius(problem, REVERSED):.5f}"[:-1] in certificate["warnings"][0]
    assert certificate["deviation_bound_unlimited"] is None

    same = changed(problem, simulation={"plant": problem["plant"]})
    assert "learning converges on the simulated" in eilc("check", write(eilc, same)).stdout


def test_it_reports_the_error_that_no_input_can_reach(eilc):
    problem = servo(plant={"x0": [2, 0]})
    words = " ".join(eilc("check", write(eilc, problem)).stdout.split())
    assert f"{2 / np.sqrt(40):.2g} is out of the reach of any input" in words


@pytest.mark.unsanitized
@pytest.mark.parametrize("learning", [{}, {"lowpass": 2.0}])
def test_more_trials_than_can_be_simulated_are_still_bounded(eilc, learning):
    problem = servo(encryption={"feedback": "local"}, learning=learning | {"trials": 10**9})
    certificate = eilc.json("check", write(eilc, problem))
    deviation = run(eilc, changed(problem, learning={"trials": 1000})).summary["deviation"]
    assert deviation < certificate["deviation_bound"] <= certificate["deviation_bound_unlimited"]
    assert certificate["deviation_bound_unlimited"] < 0.01


def test_a_trial_too_long_is_refused_with_the_limit(eilc):
    done = eilc("check", write(eilc, servo(4001, encryption={"packing": "block"})), status=1)
    assert "the limit for this plant is 4000 samples" in done.stderr
    assert "learning.basis" in done.stderr


@pytest.mark.unsanitized
def test_gains_that_do_not_fit_in_memory_are_refused(eilc):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))

    path = write(eilc, servo(200, encryption={"packing": "none"}))
    done = eilc("run", path, status=1, preexec_fn=limit, env={"OPENBLAS_NUM_THREADS": "1"})
    assert "need 10.5 GB of memory" in done.stderr


def test_more_trials_do_not_hide_a_range_that_is_outgrown(eilc):
    def check(trials, **machine):
        problem = servo(encryption={"feedback": "local"}, plant={"B": [[0.002], [0.4]]})
        problem = changed(problem, machine=machine)
        problem["reference"] = np.sign(problem["reference"] - 0.5) + 1
        return eilc.json("check", write(eilc, problem), "--trials", trials, status=None)

    assert check(256, ranges={"input": 40})["ok"]
    late = check(10**9, ranges={"input": 40})
    assert "leaves its ranges" in late["reasons"][0]
    assert any("only the first 256 trials" in warning for warning in check(10**9)["warnings"])
