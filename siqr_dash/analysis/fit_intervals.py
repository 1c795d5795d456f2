"""95% intervals from the curvature at the best fit, and which values the data cannot determine."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats

from ..errors import ScenarioError
from .fit_search import Optimum, Problem

LEVEL = 0.95
_STEP = 1e-4
# Finite differences are good to about 1e-6, so anything flatter than this is flat.
_FLAT = 1e-4
_NO_EFFECT = 1e-6
_SHARE_OF_FLAT_DIRECTION = 1e-2
# Freeing the other values widens an interval this many times: a multiple correlation of 0.995.
_TANGLED = 10


@dataclass(frozen=True)
class FittedValue:
    """An estimate and its 95% interval. `high` is infinite where the data set no limit."""

    value: float
    low: float
    high: float
    on_bound: bool
    identifiable: bool


@dataclass(frozen=True)
class Uncertainty:
    """`tangled` names the values that trade off against others. A cost up to `cost_limit` fits about as well."""

    estimates: dict[str, FittedValue]
    R0: FittedValue
    tangled: tuple[str, ...]
    cost_limit: float


def measure_uncertainty(problem: Problem, best: Optimum) -> Uncertainty:
    loss, values = problem.loss, best.values
    sizes = np.maximum(values, problem.each("low"))
    mean = problem.mean(values)
    spread = loss.spread(mean)
    slopes, at_edge = _relative_slopes(problem.mean, values, sizes)
    slopes /= spread[:, None]

    lengths = np.linalg.norm(slopes, axis=0)
    inert = lengths <= _NO_EFFECT * np.linalg.norm(mean / spread)
    slopes[:, inert], lengths[inert] = 0, 1
    curvatures, directions = np.linalg.eigh((slopes / lengths).T @ (slopes / lengths))
    flat = curvatures < _FLAT**2
    reach = _reach(problem, best.cost, int(np.count_nonzero(~flat)))

    def half_width(gradient: np.ndarray) -> float:
        """For a quantity that changes by `gradient` when each value changes by its size."""
        along = directions.T @ (gradient / lengths)
        if not along.any():
            return 0.0
        if np.linalg.norm(along[flat]) > _SHARE_OF_FLAT_DIRECTION * np.linalg.norm(along):
            return math.inf
        return reach * math.sqrt(np.sum(along[~flat] ** 2 / curvatures[~flat]))

    estimates, tangled = {}, []
    for n, (unknown, gradient) in enumerate(zip(problem.unknowns, np.diag(sizes), strict=True)):
        value, width = float(values[n]), half_width(gradient)
        on_bound = bool(at_edge[n] or value <= unknown.floor or value >= 0.99 * unknown.ceiling)
        width_alone = reach * sizes[n] / lengths[n]
        is_tangled = bool(not inert[n] and width > max(value, _TANGLED * width_alone))
        identifiable = not is_tangled and width <= max(value, unknown.high)
        estimates[unknown.quantity.name] = FittedValue(value, *_interval(value, width), on_bound, identifiable)
        if is_tangled:
            tangled.append(unknown.quantity.name)

    threshold = float(_threshold(problem, values)[0])
    width = half_width(_relative_slopes(lambda x: _threshold(problem, x), values, sizes)[0][0])
    R0 = FittedValue(threshold, *_interval(threshold, width), threshold == 0, width <= max(threshold, 1))
    return Uncertainty(estimates, R0, tuple(tangled), best.cost + reach**2)


def _reach(problem: Problem, cost: float, determined: int) -> float:
    """The half-width of an interval, in units of `Loss.spread`."""
    rows, tail = problem.loss.observed.size, (1 + LEVEL) / 2
    if problem.loss.method == "poisson":
        return float(stats.norm.ppf(tail))
    spare = rows - determined
    if spare < 1:
        return math.inf
    # Maximum likelihood finds too little dispersion, by the share of the rows that the fit has used up.
    variance = (rows if problem.loss.is_likelihood else cost) / spare
    return float(stats.t.ppf(tail, spare)) * math.sqrt(variance)


def _interval(value: float, width: float) -> tuple[float, float]:
    """Symmetric in the logarithm, as rates and starts act by multiplying, unless zero is within reach."""
    if width < value:
        return value * math.exp(-width / value), value * math.exp(width / value)
    # The factor makes the upper end meet the logarithmic one where the width equals the value.
    return 0.0, value + (math.e - 1) * width


def _threshold(problem: Problem, values: np.ndarray) -> np.ndarray:
    try:
        return np.array([problem.scenario_at(values).values()("R0")])
    except ScenarioError:
        return np.array([np.nan])


def _relative_slopes(
    function: Callable[[np.ndarray], np.ndarray], values: np.ndarray, sizes: np.ndarray
) -> tuple[np.ndarray, list[bool]]:
    """The change in `function` for each value's size, and whether the model's domain ends beside that value."""
    here, columns, at_edge = function(values), [], []
    for value, step in zip(values, np.diag(_STEP * sizes), strict=True):
        sides = [(function(values + sign * step) - here) * sign / _STEP for sign in (1, -1)]
        sides = [side for side in sides if np.isfinite(side).all()]
        columns.append(np.mean(sides, axis=0) if sides else np.zeros_like(here))
        at_edge.append(len(sides) < (2 if value > 2 * step.max() else 1))
    return np.column_stack(columns), at_edge
