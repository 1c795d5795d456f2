"""The noise-free solution, by LSODA on ln I, so that it stays accurate however rare the disease becomes."""

import math
import warnings

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from ..errors import ScenarioError
from ..scenario import Period, Scenario
from .kernels import log_drift

# A failure is raised as an error below; the warning would only repeat it.
warnings.filterwarnings("ignore", category=ODEintWarning, module=__name__)


def solve_deterministic(scenario: Scenario, times: np.ndarray, rtol: float = 1e-9) -> dict[str, np.ndarray]:
    """Every state, `log_I`, and the running total of `infections`, at ascending `times` within the horizon."""
    model, start = scenario.declaration, scenario.start()
    names = [*model.state_names, "infections"]
    row = names.index("I")
    state = np.array([*start.values(), 0.0])
    state[row] = math.log(start["I"]) if start["I"] else -math.inf
    solution = _solve(scenario, scenario.periods(), state, times, rtol)
    level = math.log(scenario.extinction_level)
    below = np.flatnonzero(solution[:, row] < level)
    if scenario.absorbing and below.size and below[0] > 0:
        n = below[0]
        ended = float(np.interp(level, solution[[n, n - 1], row], times[[n, n - 1]]))
        state = _solve(scenario, scenario.periods(), state, np.array([ended]), rtol)[0]
        periods = [p._replace(start=max(p.start, ended)) for p in scenario.periods() if p.end >= ended]
        solution[n:] = _solve(scenario, periods, _absorbed(scenario, state), times[n:], rtol)
    elif scenario.absorbing and below.size:
        solution = _solve(scenario, scenario.periods(), _absorbed(scenario, state), times, rtol)

    curves = dict(zip(names, solution.T.copy(), strict=True))
    curves["log_I"], curves["I"] = curves["I"], np.exp(curves["I"])
    for name in start:
        # Only the solver's own error, within its absolute tolerance, can be below zero.
        curves[name] = np.where(times == 0, start[name], np.maximum(curves[name], 0))
    return curves


def _absorbed(scenario: Scenario, state: np.ndarray) -> np.ndarray:
    model, after = scenario.declaration, state.copy()
    row = model.state_names.index("I")
    if model.recovered_state:
        after[model.state_names.index(model.recovered_state)] += math.exp(state[row])
    after[row] = -math.inf
    return after


def _solve(scenario: Scenario, periods: list[Period], state: np.ndarray, times: np.ndarray, rtol: float) -> np.ndarray:
    model = scenario.declaration
    row = model.state_names.index("I")
    infected = math.isfinite(state[row])
    state = np.where(np.isfinite(state), state, 0.0)
    atol = np.full(state.size, rtol * 1e-6 * (min(filter(None, scenario.start().values()), default=1.0) + 1e-20))
    atol[row] = rtol
    solution = np.empty((times.size, state.size))
    for period in periods:
        inside = (times >= period.start) & (times <= period.end)
        parameters = np.array([*period.parameters.values(), infected], float)
        grid = np.concatenate([[period.start], times[inside], [period.end]])
        # LSODA refuses a first interval that is within rounding error of empty.
        grid[grid - period.start <= 1e-12 * period.start] = period.start
        path, report = odeint(
            log_drift(model), state, grid, (parameters,), rtol=rtol, atol=atol, mxstep=50_000, full_output=True
        )
        if grid[-1] == period.start:
            path[:] = state
        elif report["message"] != "Integration successful." or not np.isfinite(path).all():
            raise ScenarioError("parameters", "the noise-free equations cannot be solved at such extreme values")
        solution[inside], state = path[1:-1], path[-1]
    if not infected:
        solution[:, row] = -math.inf
    return solution
