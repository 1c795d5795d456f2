import numpy as np
import pytest

from siqr_dash import Scenario, analyze, simulate
from tests.support import each_model, quiet, standard_error


def measure(parameter, value, start, end=None):
    return {"parameter": parameter, "value": value, "start": start, "end": end}


@pytest.mark.parametrize(
    ("scheme", "dt", "accuracy"), [("auto", None, 1e-4), ("auto", 2, 1e-4), ("milstein", 3e-4, 2e-3)]
)
def test_rates_change_on_exactly_the_stated_days(scheme, dt, accuracy):
    measures = [measure("delta", 1.3, 1.13, 2.71), measure("gamma", 0.6, 1.2, 1.21), measure("delta", 0, 2.71, 3)]
    run = simulate(
        quiet(Scenario(paths=1, t_end=4.4, scheme=scheme, dt=dt, interventions=measures)).with_values({"beta": 0})
    )
    left = (
        0.9 * run.t
        + np.clip(run.t - 1.13, 0, 1.58)
        + 0.5 * np.clip(run.t - 1.2, 0, 0.01)
        - 0.3 * np.clip(run.t - 2.71, 0, 0.29)
    )
    np.testing.assert_allclose(run.deterministic["I"], 0.8 * np.exp(-left), rtol=1e-7)
    np.testing.assert_allclose(run.paths["I"][0], 0.8 * np.exp(-left), rtol=accuracy)


def test_noise_switched_on_inside_a_step_has_exactly_its_variance():
    scenario = quiet(Scenario(paths=20_000, t_end=2, dt=1, interventions=[measure("sigma2", 1, 0.3, 0.55)]))
    log_I = simulate(scenario.with_values({"beta": 0})).final["log_I"]
    squares = (log_I - log_I.mean()) ** 2
    assert abs(squares.mean() - 0.25) < 4 * standard_error(squares)


@each_model
def test_scenarios_are_identical_until_a_measure_starts_even_if_it_needs_a_finer_step(model):
    scenario = Scenario(model=model.name, paths=100, t_end=30)
    plain, changed = (
        simulate(scenario),
        simulate(scenario.replace(interventions=[measure(model.featured[1], 12, 20, 25)])),
    )
    assert changed.dt < plain.dt
    np.testing.assert_array_equal(plain.t, changed.t)
    np.testing.assert_array_equal(plain.paths["I"][:, plain.t <= 20], changed.paths["I"][:, plain.t <= 20])
    assert (changed.paths["log_I"][:, plain.t == 25] < plain.paths["log_I"][:, plain.t == 25] - 20).all()


def test_a_measure_that_changes_nothing_leaves_the_brownian_path_alone():
    scenario = Scenario(paths=100, t_end=10).with_values({"beta": 0})
    cut = scenario.replace(interventions=[measure("delta", 0.3, 3.33, 7.1)])
    np.testing.assert_allclose(simulate(cut).final["I"], simulate(scenario).final["I"], rtol=1e-4)


def test_a_measure_past_the_end_is_harmless():
    scenario = Scenario(paths=10, t_end=10)
    late = scenario.replace(interventions=[measure("delta", 50, 10, 99)])
    np.testing.assert_array_equal(simulate(late).paths["I"], simulate(scenario).paths["I"])


def test_each_period_has_its_thresholds():
    periods = analyze(Scenario(interventions=[measure("delta", 0.9, 20, 50)])).periods
    assert [(period.start, period.end) for period in periods] == [(0, 20), (20, 50), (50, 100)]
    assert [period.thresholds["R0"] for period in periods] == pytest.approx([1 / 0.9, 1 / 1.5, 1 / 0.9])
