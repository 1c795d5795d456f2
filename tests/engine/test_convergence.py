"""Orders, from runs on the same Brownian paths. That the limit is right is for test_reference.py."""

import numpy as np
import pytest

from siqr_dash import Scenario
from siqr_dash.engine.ensemble import run_plan
from siqr_dash.engine.plan import make_plan
from tests.support import standard_error


def final(scenario, **fields):
    changed = scenario.replace(**fields)
    return run_plan(changed, make_plan(changed), 2, keep=0).final


def order(steps, errors):
    return np.polyfit(np.log(steps), np.log(np.abs(errors)), 1)[0]


@pytest.mark.parametrize(
    ("example", "changes", "scheme", "expected"),
    [
        ("saturated-2", {}, "euler", 0.5),
        ("saturated-2", {}, "milstein", 1),
        ("nonmonotone-1a", {"sigma2": 0.6}, "milstein", 1),  # two noises on I, so the cross term matters
        ("general-2b", {"sigma1": 0}, "milstein", 1),  # the paper's own correction would give ½
        ("general-2b", {"sigma1": 0}, "auto", 1),
        ("igbm-2", {}, "milstein", 1),
    ],
)
def test_strong_order(example, changes, scheme, expected):
    scenario = Scenario.example(example).with_values(changes).replace(t_end=1, paths=2000)
    steps, exact = 2.0 ** -np.arange(6, 10), final(scenario, dt=2.0**-13)["I"]
    errors = [np.abs(final(scenario, scheme=scheme, dt=dt)["I"] - exact).mean() for dt in steps]
    assert order(steps, errors) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("example", "changes", "scheme", "steps", "observed", "expected"),
    [
        ("saturated-2", {}, "auto", [1, 0.5, 0.25], lambda x: np.log(x["S"]), 2),
        ("general-2b", {}, "auto", [0.5, 0.25, 0.125], lambda x: x["log_I"], 2),
        ("igbm-2", {}, "auto", [1, 0.5, 0.25], lambda x: np.log(x["beta"]), 2),
        # The noises on Q do not commute: in a fixed order this would be first order.
        (
            "nonmonotone-2a",
            {"sigma2": 0.5, "sigma3": 0.8, "sigma5": 1},
            "auto",
            [1, 0.5, 0.25],
            lambda x: 1 / (1 + x["Q"] ** 2),
            2,
        ),
        ("saturated-2", {}, "euler", [1 / 16, 1 / 32, 1 / 64], lambda x: x["I"], 1),
        ("saturated-2", {}, "milstein", [1 / 16, 1 / 32, 1 / 64], lambda x: x["I"], 1),
    ],
)
def test_weak_order(example, changes, scheme, steps, observed, expected):
    scenario = (
        Scenario.example(example)
        .with_values(changes)
        .replace(t_end=2, paths=2_000_000 if scheme == "auto" else 200_000, scheme=scheme)
    )
    values = [observed(final(scenario, dt=dt)) for dt in [*steps, steps[-1] / 2]]
    halvings = np.diff(values, axis=0)
    errors = halvings.mean(axis=1)
    slope_error = np.hypot(*(standard_error(halvings[n]) / errors[n] for n in (0, -1))) / np.log(steps[0] / steps[-1])
    assert slope_error < 0.2
    # 0.1 allows for the next term of the expansion at these steps.
    assert order(steps, errors) == pytest.approx(expected, abs=0.1 + 3 * slope_error)
