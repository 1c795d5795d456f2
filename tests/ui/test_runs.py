"""Runs within the server's limits."""

import numpy as np
import pytest

from siqr_dash import Scenario, simulate
from siqr_dash.ui.runs import run_scenario

# Its rates are slow at the start and at rest, which is where the estimate looks, and fast in between.
SURPRISING = "S = 1\nI = 1\nS -> I: S*I\nI -> R: I*(0.1 + 3e4*S*(1 - S))\n~> I: 0.1*I\nR = 0"


@pytest.mark.parametrize(
    ("scenario", "reports"),
    [(Scenario.example("saturated-wave"), False), (Scenario(model="custom", equations=SURPRISING, t_end=10), True)],
    ids=["small", "small by its estimate alone"],
)
def test_only_a_run_that_is_really_small_goes_without_reporting_progress(scenario, reports):
    shares = []
    run = run_scenario(scenario, shares.append)
    assert bool(shares) == reports
    np.testing.assert_array_equal(run.paths["I"], simulate(scenario).paths["I"])
