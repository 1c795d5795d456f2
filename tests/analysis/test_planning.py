from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from siqr_dash import analyze, simulate
from siqr_dash.analysis.planning import Measure, Outbreak, answer, daily_cases
from tests.support import standard_error

TOWN = Outbreak(20_000, 10, 2.5, 7, 12, 10, 50, 400, 250)


def run(outbreak, paths=500):
    return simulate(outbreak.scenario().replace(paths=paths))


def test_the_inputs_mean_what_they_say():
    assert analyze(TOWN.scenario().with_values({"nu": 0})).thresholds["R0"] == pytest.approx(2.5)
    assert TOWN.scenario().start() == pytest.approx({"S": 19_990, "I": 10, "Q": 0, "R": 0, "beta": TOWN.contact_rate})
    relative = run(replace(TOWN, erratic=30, days=20), 20_000).final["beta"] / TOWN.contact_rate
    squares = (relative - 1) ** 2
    assert abs(relative.mean() - 1) < 4 * standard_error(relative)
    # A step's own error in this variance is at most (θ·dt)²/6, about 1%.
    assert abs(squares.mean() - 0.09) < 4 * standard_error(squares) + 0.001


def test_with_steady_contact_the_total_is_the_classical_final_size():
    steady = replace(TOWN, erratic=0)
    R0 = 2.5 * 12 / (12 + 7)
    expected = 20_000 * brentq(lambda z: 1 - z - 0.9995 * np.exp(-R0 * z), 0.1, 1)
    found = answer(steady, run(steady, 1))
    assert found.total[1] == pytest.approx(expected, rel=0.005)  # births add a little
    assert (found.ends, found.overflows) == (1, 1)


def test_isolation_at_the_stated_speed_is_exactly_enough():
    assert analyze(replace(TOWN, days_to_isolate=TOWN.slowest_isolation()).scenario()).verdict == "critical"
    assert TOWN.slowest_isolation(cut=60) is None


def test_an_outbreak_that_ends_under_measures_does_not_return_when_they_lift():
    outbreak = replace(TOWN, measures=(Measure("contact", 100, 5, 60),))
    assert not run(outbreak).final["I"].any()
    assert simulate(outbreak.scenario().replace(absorbing=False, paths=100)).outcomes["peak_I"].min() > 100


def test_daily_cases_are_never_negative_and_add_up_to_the_total():
    result = run(replace(TOWN, days=45))
    days, cases = daily_cases(result)
    assert days.tolist() == list(range(1, 46))
    assert cases.min() >= 0
    np.testing.assert_allclose(cases.sum(axis=1), result.final["infections"])


def test_where_measures_overlap_the_stronger_applies():
    measures = (Measure("isolate", 4, 10, 30), Measure("isolate", 2, 20, 40), Measure("contact", 50, 15, 25))
    periods = replace(TOWN, measures=measures).scenario().periods()
    assert [p.start for p in periods] == [0, 10, 15, 20, 25, 30, 40]
    assert [1 / p.parameters["nu"] for p in periods] == pytest.approx([12, 4, 4, 2, 2, 2, 12])
    assert [p.parameters["beta_mean"] / TOWN.contact_rate for p in periods] == [1, 1, 0.5, 0.5, 1, 1, 1]
