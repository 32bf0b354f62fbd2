"""The paper's own scales, packings and coordinates."""

import math

import numpy as np
import numpy_ilc
import pytest
from running import PAPER_METHOD, PAPER_SCALES, changed, crane, load, run, servo


@pytest.mark.unsanitized
def test_the_papers_setting_learns(eilc, cases):
    problem = load(cases, "paper_total_input", encryption=PAPER_METHOD, learning={"trials": 100})
    got = run(eilc, problem)
    assert got.trials["rms_error"][-1] < 5e-3
    assert got.trials["null_feedforward"].max() < 1e-9
    assert got.summary["update_products"] == 200
    assert not got.summary["ok"]


@pytest.mark.unsanitized
def test_noise_piles_up_in_the_null_space_of_full_coordinates(eilc):
    encryption = PAPER_METHOD | {"feedback": "local"}
    problem = crane(encryption=encryption, learning={"trials": 256, "coordinates": "full"})
    null = run(eilc, problem).trials["null_feedforward"]
    assert 0 < 3 * null[1] < null[255]
    assert null[15] < null[255]


@pytest.mark.parametrize("feedback", ["integer", "refresh"])
def test_the_three_packings_agree_and_count_their_products(eilc, feedback):
    scales = (
        {"r": 1e-5, "s": 1e-4, "L": 0.1}
        if feedback == "refresh"
        else {"r": 1e-4, "s": 1e-4, "L": 0.1}
    )
    problem = servo(12, encryption={"feedback": feedback, "parameters": "paper", "scales": scales})
    rms, y, _ = numpy_ilc.learn(problem)
    for packing, products in [("none", 11 * 12), ("column", 12), ("block", 1)]:
        got = run(eilc, changed(problem, encryption={"packing": packing}))
        assert got.summary["update_products"] == products
        assert np.abs(got.y - y).max() <= min(got.summary["deviation_bound"], 5e-3)
        assert got.trials["rms_error"][-1] < rms[0] / 2


@pytest.mark.unsanitized
def test_block_packing_takes_one_product_for_each_width_of_errors(eilc, cases):
    problem = load(cases, "paper", encryption={"scales": PAPER_SCALES}, learning={"trials": 1})
    assert run(eilc, problem).summary["update_products"] == math.ceil(200 / (4096 // 199))


@pytest.mark.parametrize("packing", ["none", "column"])
@pytest.mark.parametrize("parameters", ["default", "paper"])
def test_automatic_scales_serve_every_packing(eilc, packing, parameters):
    problem = servo(10, encryption={"packing": packing, "parameters": parameters})
    assert np.abs(run(eilc, problem).y - numpy_ilc.learn(problem)[1]).max() < 2e-6


def test_fixed_scales_start_from_the_initial_feedforward(eilc):
    initial = 0.2 * np.cos(np.arange(40))[:, None]
    scales = {"r": 1e-6, "s": 1e-5, "L": 1}
    problem = servo(encryption={"scales": scales}, learning={"initial": initial, "trials": 3})
    assert np.abs(run(eilc, problem).v - numpy_ilc.learn(problem)[2]).max() < 1e-3
