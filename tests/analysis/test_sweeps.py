import numpy as np
import pytest

from siqr_dash import Scenario, ScenarioError, analyze, simulate, sweep
from siqr_dash.analysis import estimates
from siqr_dash.analysis.sensitivity import outcome_elasticities
from siqr_dash.analysis.theory import critical_values, threshold_elasticities
from tests.support import each_model


@each_model
def test_each_cell_is_the_simulation_of_its_scenario_on_any_number_of_threads(model):
    scenario, (_, quarantine, noise) = Scenario(model=model.name, paths=100, t_end=20), model.featured
    axes = {quarantine: [0.1, 0.5, 2], noise: [0.1, 0.7]}
    result, cell = sweep(scenario, axes, threads=3), scenario.with_values({quarantine: 2, noise: 0.1})
    run = simulate(cell)
    assert result.values["mean_I"].shape == (3, 2)
    assert result.values["R0s"][2, 0] == pytest.approx(analyze(cell).thresholds["R0s"])
    assert result.values["extinction_probability"][2, 0] == run.extinct_share[-1]
    assert result.values["measured_growth_rate"][2, 0] == pytest.approx(run.growth_rate)
    assert result.values["peak_Q"][2, 0] == pytest.approx(np.median(run.outcomes["peak_Q"]))
    np.testing.assert_equal(result.values, sweep(scenario, axes, threads=1).values)


def test_shared_noise_keeps_a_sweep_smooth_even_where_the_step_changes():
    result = sweep(Scenario(paths=64, t_end=20), {"delta": np.linspace(0.4, 1.4, 41)})
    growth = result.values["measured_growth_rate"]
    assert np.abs(np.diff(growth, 2)).max() < result.errors["measured_growth_rate"].min() / 10


def test_invalid_cells_are_blank_and_explained():
    result = sweep(Scenario(model="igbm", paths=10, t_end=5), {"Lambda": [0.1, 0.6], "I": [-1, 0.9]})
    for values in (result.values["R0"], result.values["mean_I"]):
        assert np.isfinite(values).tolist() == [[False, False], [False, True]]
    assert "outside the model’s domain" in result.problems[0, 1]
    assert "cannot be negative" in result.problems[1, 0]


@pytest.mark.parametrize(
    ("fields", "axes", "beginnings"),
    [
        ({}, {"delta": [0.1]}, []),
        ({"initial": {"I": 1e-6}}, {"delta": [0.1]}, ["I starts below"]),
        ({"initial": {"I": 1e-6}}, {"I": [0, 0.5]}, []),
        ({}, {"I": [1e-6, 0.5]}, ["Where I starts"]),
        ({"interventions": [{"parameter": "delta", "value": 1, "start": 1}]}, {"beta": [1]}, ["Simulated resu"]),
    ],
)
def test_a_sweep_warns_of_what_would_mislead(fields, axes, beginnings):
    assert [warning[:14] for warning in sweep(Scenario(paths=10, t_end=2, **fields), axes).warnings] == beginnings


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({"zeta": [1]}, "zeta"),
        ({"delta": []}, "delta"),
        ({"delta": ["x"]}, "delta"),
        ({"delta": 3}, "delta"),
        ({}, "axes"),
        ({"delta": np.linspace(0, 1, 400), "beta": np.linspace(0, 1, 400)}, "reduce the cells, the paths"),
    ],
)
def test_a_bad_or_oversized_sweep_is_refused(axes, message):
    with pytest.raises(ScenarioError, match=message):
        sweep(Scenario(), axes)


@pytest.mark.parametrize("estimator", [estimates.mean, estimates.median, lambda x: estimates.share(x > 1)])
def test_reported_errors_match_the_scatter_between_samples(estimator):
    found = np.array([estimator(sample) for sample in np.random.default_rng(1).exponential(size=(2000, 256))])
    assert np.sqrt(np.mean(found[:, 1] ** 2)) == pytest.approx(found[:, 0].std(), rel=4 / np.sqrt(2 * 2000))


def test_critical_values_are_where_the_thresholds_reach_one():
    assert critical_values(Scenario(), "delta", "R0") == pytest.approx([0.4])
    assert critical_values(Scenario(), "delta", "R0s") == pytest.approx([0.22])
    assert critical_values(Scenario(), "sigma2", "R0s") == pytest.approx([0.2**0.5])
    assert (
        critical_values(Scenario(), "alpha", "R0")
        == critical_values(Scenario().with_values({"beta": 0.1}), "delta", "R0")
        == []
    )
    assert len(critical_values(Scenario.example("general-2c").with_values({"alpha1": 0}), "A", "R0s")) == 2


def test_elasticities_match_their_closed_forms():
    exact = threshold_elasticities(Scenario(), "R0s")
    assert [exact[name] for name in ("beta", "delta", "sigma2", "alpha")] == pytest.approx(
        [1, -0.3 / 1.08, -0.36 / 1.08, 0]
    )
    scenario = Scenario.example("siqs-endemic").replace(paths=500)
    simulated = outcome_elasticities(scenario, "mean_I")
    for name, expected in threshold_elasticities(scenario, "mean_I").items():
        # 0.001 is the error of a central difference over ±2%.
        assert abs(simulated[name].value - expected) < 4 * simulated[name].error + 0.001, name
