import numpy as np
import pytest

from siqr_dash import Scenario, analyze, simulate
from siqr_dash.models import EXAMPLES
from tests.support import CASES, REFERENCE, REFERENCE_PATHS, quiet, share_error

each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)
NOISY = {name: case for name, case in CASES.items() if "quantiles_at_t_end" in case}


def scenario_of(case, **fields):
    return Scenario(**{key: case[key] for key in ("model", "parameters", "initial", "t_end")}, **fields)


@each_case
def test_the_named_example_is_the_reference_case(case):
    assert Scenario.example(case["name"]).replace(t_end=case["t_end"]) == scenario_of(case)
    assert {(name, str(x)) for name, x in case["printed"].items()} <= set(EXAMPLES[case["name"]][1].printed)


@each_case
def test_thresholds_and_equilibrium_match(case):
    theory = analyze(scenario_of(case))
    assert theory.thresholds == pytest.approx(case["thresholds"], rel=1e-8)
    assert theory.verdict == ("persistence" if case["thresholds"]["growth_rate"] > 0 else "extinction")
    if case["endemic"] is None:
        assert theory.endemic is None
    else:
        assert {name: theory.endemic[name] for name in case["endemic"]} == pytest.approx(case["endemic"], rel=1e-8)


@each_case
def test_the_deterministic_curve_matches_and_paths_without_noise_follow_it(case):
    run = simulate(quiet(scenario_of(case, paths=3)))
    for name, expected in case["deterministic_at_t_end"].items():
        assert run.deterministic[name][-1] == pytest.approx(expected, rel=1e-7)
        assert run.final[name] == pytest.approx(expected, rel=1e-4)
        np.testing.assert_allclose(run.paths[name][0], run.deterministic[name], rtol=1e-4)


@pytest.mark.parametrize("case", NOISY.values(), ids=NOISY)
@pytest.mark.parametrize(("scheme", "dt", "paths"), [("auto", None, 60_000), ("milstein", 0.005, 10_000)])
def test_the_share_of_paths_below_each_reference_quantile_is_its_level(case, scheme, dt, paths):
    final = simulate(scenario_of(case, paths=paths, scheme=scheme, dt=dt)).final
    for name, quantiles in case["quantiles_at_t_end"].items():
        for level, quantile in zip(REFERENCE["quantile_levels"], quantiles, strict=True):
            assert abs(np.mean(final[name] < quantile) - level) < 4 * share_error(level, paths, REFERENCE_PATHS)


@pytest.mark.parametrize("name", ["nonmonotone-1a", "nonmonotone-2b"])
def test_negative_quarantine_is_reported_and_not_clipped(name):
    expected = CASES[name]["share_of_paths_with_negative_Q"]
    run = simulate(scenario_of(CASES[name], paths=2000, dt=0.0005))
    assert abs(run.negative_share["Q"] - expected) < 4 * share_error(expected, 2000, REFERENCE_PATHS)
    assert run.paths["Q"].min() < 0 < run.paths["I"].min()
    assert "The equations allow it" in run.warnings[0]
