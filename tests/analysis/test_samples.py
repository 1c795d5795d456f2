from itertools import pairwise

import numpy as np
import pytest

from siqr_dash import Scenario, analyze
from siqr_dash.analysis.samples import Sample, quantiles_of_sorted

RNG = np.random.default_rng(1)
SAMPLES = {
    "normal": RNG.normal(size=(7, 3001)),
    "over many decades": np.exp(200 * RNG.normal(size=(3, 1000)).clip(-3, 3)),
    "ties": RNG.integers(-2, 3, (4, 999)).astype(float),
    "constant": np.full((2, 500), 0.3),
    "ordered": np.arange(2000.0)[None] * [[1], [-1]],
    "not finite": RNG.choice([np.nan, -np.nan, np.inf, -np.inf, 0, -0.0, 1e-320, 1.7e308, -1.7e308, 1], (5, 700)),
    "strided": RNG.random((600, 9)).T[::2],
}


@pytest.mark.parametrize("rows", SAMPLES.values(), ids=SAMPLES)
def test_shares_count_each_value_once_and_those_that_are_not_finite_in_no_bin(rows):
    sample = Sample(rows)
    np.testing.assert_array_equal(sample.finite, np.sort(rows[np.isfinite(rows)]))
    for edges in (np.linspace(-2, 2, 5), np.linspace(0, 1, 64), np.geomspace(1e-200, 1e200, 75)):
        expected = [np.mean((low <= rows) & (rows < high)) for low, high in pairwise(edges)]
        np.testing.assert_array_equal(sample.shares_between(edges), expected)


def test_quantiles_are_numpys():
    rows, levels = SAMPLES["normal"][:, :3000], [0, 0.05, 0.5, 0.999, 1]
    expected = np.quantile(rows, levels, axis=1)
    np.testing.assert_allclose(quantiles_of_sorted(np.sort(rows), levels), expected, rtol=1e-12)
    assert Sample(rows).median == pytest.approx(np.median(rows), rel=1e-12)


def test_changing_an_analysis_does_not_change_the_next():
    scenario = Scenario.example("saturated-3")
    first = analyze(scenario)
    before = repr(first)
    for table in (first.thresholds, first.endemic, first.theorems, first.periods[0].thresholds, first.equilibria[0]):
        table.clear()
    assert repr(analyze(scenario)) == before
