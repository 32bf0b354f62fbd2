"""The guard on a stage and a heater that are not their models. ground.py has the scenarios."""

import ground
import pytest


@pytest.mark.parametrize("name", ground.SCENARIOS)
def test_a_scenario_holds(name):
    measure, scenario = ground.SCENARIOS[name]
    holds, figures = measure(scenario)
    assert holds, figures
