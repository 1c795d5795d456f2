"""Long-run distributions: histograms after burn-in, whether they have settled, and the laws to compare with."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy import linalg, special

from ..engine.result import Simulation
from ..engine.tape.evaluation import Tape, system_tape
from ..models.algebra import ONE, substitute
from ..models.calculus import derivative
from ..models.declaration import Model
from ..models.system import System, net_change, system_of
from ..scenario import Scenario
from .samples import Sample, quantiles_of_sorted
from .theory import analyze
from .verdict.from_paths import disease_ends, final_regime

Status = Literal["stationary", "unsettled", "timed", "dies out", "stopped", "fixed", "blown up"]
_BINS = 48
_LEAST_TIMES, _LEAST_VALUES = 16, 32_000  # in a sample after burn-in, unless the run has fewer

_FAIR_VARIATION = 0.3  # standard deviation over mean, beyond which a Gaussian misses the skew


@dataclass(frozen=True)
class Bins:
    edges: np.ndarray
    log: bool

    @property
    def centres(self) -> np.ndarray:
        low, high = self.edges[:-1], self.edges[1:]
        return np.sqrt(low) * np.sqrt(high) if self.log else (low + high) / 2

    def shares(self, sample: Sample) -> np.ndarray:
        return sample.shares_between(self.edges)


@dataclass(frozen=True)
class Histogram:
    status: Status
    bins: Bins
    shares: np.ndarray
    median: float
    equilibrium: float


@dataclass(frozen=True)
class Law:
    exact: bool  # otherwise a Gaussian approximation
    cdf: Callable[[np.ndarray], np.ndarray]


def after_burn_in(run: Simulation, state: str) -> Sample:
    """(path, time) values from the second half of the run, thinned as neighbouring times say much the same."""
    late = run.paths[state][:, np.searchsorted(run.t, run.t[-1] / 2) :]
    thinning = max(1, late.size // max(_LEAST_TIMES * late.shape[0], _LEAST_VALUES))
    return Sample(np.asfortranarray(late[:, ::-thinning][:, ::-1]))  # in one piece, as it is read several times


def choose_bins(sample: Sample, whole: bool = False) -> Bins:
    """Bins over the middle 99%, logarithmic where a heavy tail would squash the rest, unless `whole` counts reach 0."""
    finite = sample.finite
    low, middle, high = quantiles_of_sorted(finite, (0.005, 0.5, 0.995)) if finite.size else (0, 0, 0)
    if low >= 0 and not (whole and low == 0) and high > max(10 * middle, 1e-290):
        return Bins(np.geomspace(max(low, 1e-300) if low else max(middle * 1e-6, 1e-300), high, _BINS + 1), True)
    if low < 0:
        first, third = quantiles_of_sorted(finite, (0.25, 0.75))
        low, high = max(low, first - 5 * (third - first)), min(high, third + 5 * (third - first))
    if high - low <= 1e-3 * abs(middle) + 1e-290:
        return Bins(np.linspace(0, 2.02 * abs(middle) if abs(middle) > 1e-290 else 1, _BINS + 1), False)
    return Bins(np.linspace(low, high, _BINS + 1), False)


def in_whole_people(bins: Bins, people: float | None) -> Bins:
    """Bins that each take the same number of whole counts, or on a log scale at least one. Others would draw a comb."""
    if not people:
        return bins
    counts = bins.edges * people
    if not bins.log:
        width = max(1, round(counts[1] - counts[0]))
        counts = np.arange(np.floor(counts[0]), counts[-1] + width + 1, width)
    edges = np.unique(np.maximum(np.round(counts), 1 if bins.log else -np.inf)) - 0.5
    return Bins(edges / people, bins.log) if edges.size > 2 else bins


def has_settled(sample: Sample) -> bool:
    """Whether the two halves of (path, time) data agree, within sampling error or 3% of the mass."""
    paths, times = sample.values.shape
    if times < 4 or paths < 8:
        return False
    levels, half = sample.ordered[[int(share * paths * times) for share in (0.1, 0.5, 0.9)]], times // 2
    below, counts = (levels[:, None, None] >= sample.values.T).view(np.uint8), np.min_scalar_type(times)
    early, late = below[:, :half].sum(axis=1, dtype=counts), below[:, half:].sum(axis=1, dtype=counts)
    shifts = early / half - late / (times - half)
    drift = np.abs(shifts.sum(axis=1)) / paths
    return bool(drift.max() <= 0.03 or (drift <= np.maximum(0.03, 4 * shifts.std(axis=1) / np.sqrt(paths))).all())


def _a_few_have_stopped(run: Simulation) -> bool:
    return bool(0 < np.mean(np.isneginf(run.log_infected(run.final))) < 0.5)


def _keeps_people(run: Simulation, state: str) -> bool:
    """Whether an outbreak leaves people for good in a state that was empty without it, as R in a closed population."""
    model = run.scenario.declaration
    return model.typed and state not in model.infected and all(flow.source != state for flow in model.flows)


@lru_cache(maxsize=64)
def _reads_time(model: Model, zeros: frozenset[str]) -> bool:
    terms = substitute(system_of(model).terms, dict.fromkeys(zeros, 0.0))
    return any("t" in term.symbols for term in terms)


def changes_with_time(scenario: Scenario) -> bool:
    """Whether a rate or a noise does. Seasons of no strength do not count."""
    model = scenario.declaration
    return model.typed and _reads_time(model, frozenset(name for name, x in scenario.parameters.items() if not x))


def status_of(run: Simulation, state: str, sample: Sample) -> Status:
    """`sample` is the state's values after burn-in."""
    if run.blown_up_share:
        return "blown up"
    if (
        disease_ends(run)
        and not analyze(final_regime(run.scenario)).disease_free[state]
        and not _keeps_people(run, state)
    ):
        return "stopped" if _a_few_have_stopped(run) else "dies out"
    if sample.ordered[-1] - sample.ordered[0] <= 1e-3 * abs(sample.values[0, -1]):
        return "fixed"
    if changes_with_time(final_regime(run.scenario)):
        return "timed"
    return "stationary" if has_settled(sample) else "unsettled"


def histogram(run: Simulation, state: str) -> Histogram:
    sample, theory = after_burn_in(run, state), analyze(final_regime(run.scenario))
    people = None if state in run.scenario.declaration.drivers else run.scenario.people
    bins, status = in_whole_people(choose_bins(sample, bool(people)), people), status_of(run, state, sample)
    ends = disease_ends(run) and not _a_few_have_stopped(run)
    level = (theory.disease_free if ends or theory.endemic is None else theory.endemic)[state]
    # Where a single outbreak ends depends on its course, and seasons never let a disease rest.
    if theory.endemic is None and theory.verdict == "persistence" and status != "dies out":
        level = np.nan
    return Histogram(status, bins, bins.shares(sample), sample.median, level)


@lru_cache(maxsize=64)
def _local_tape(system: System) -> Tape:
    """Row by row: the drift's slopes in each state, and the amplitudes of each Brownian motion."""
    drift = [net_change(system.mean_flows, name) for name in system.states]
    slopes = [derivative(x, {name: ONE}) for name in system.states for x in drift]
    return system_tape(system, [*slopes, *(net_change(x, name) for x in system.motions for name in system.states)])


def _linearised(scenario: Scenario, point: dict[str, float]) -> tuple[np.ndarray, np.ndarray]:
    """The drift's Jacobian and the diffusion at `point`."""
    found = _local_tape(system_of(scenario.declaration))(np.array([[*point.values(), 0]]).T, scenario.parameters)
    jacobian, diffusion = np.split(found.reshape(-1, len(point)), [len(point)])
    return jacobian.T, diffusion.T


def small_noise_covariance(scenario: Scenario, point: dict[str, float]) -> np.ndarray:
    """C with JC + CJᵀ + GGᵀ = 0, for the drift's Jacobian J and the diffusion G at `point`."""
    jacobian, diffusion = _linearised(scenario, point)
    return linalg.solve_continuous_lyapunov(jacobian, -diffusion @ diffusion.T)


def _settles_back(scenario: Scenario, point: dict[str, float]) -> bool:
    """Whether every small push from the point dies away. If not, as in a closed population, no Gaussian is offered."""
    if not scenario.declaration.typed:
        return True
    system = system_of(scenario.declaration)
    diffuses = system.motions and not system.events and system.states == tuple(point)
    if not (diffuses and np.isfinite(list(point.values())).all()):
        return False
    rates = np.linalg.eigvals(_linearised(scenario, point)[0]).real
    return bool(rates.max() < -1e-9 * np.abs(rates).max())


@lru_cache(maxsize=4)  # each state's histogram asks
def _small_noise_deviations(scenario: Scenario) -> dict[str, float] | None:
    """The standard deviations about the endemic point, if paths keep to one."""
    point = analyze(scenario).endemic
    if not (point and _settles_back(scenario, point)):
        return None
    return dict(zip(point, np.sqrt(np.abs(np.diag(small_noise_covariance(scenario, point)))), strict=True))


def known_law(scenario: Scenario, state: str, ends: bool) -> Law | None:
    """The exact stationary law of `state`, or failing that a fair Gaussian, or None."""
    if scenario.people:  # these laws know nothing of their kind of chance
        return None
    values, infected = scenario.values(), scenario.declaration.infected
    for law in scenario.declaration.laws:
        shape, scale = values(law.shape), values(law.scale)
        if law.state == state and (ends or not law.needs_extinction) and np.isfinite(shape) and scale > 0:
            return Law(True, lambda x, a=shape, b=scale: special.gammaincc(a, b / np.maximum(x, 1e-300)))  # type: ignore[misc]
    point = None if ends else analyze(scenario).endemic
    if point and (sd := _small_noise_deviations(scenario)):
        deciding = {"S", *infected, state} & {*point}
        if sd[state] > 0 and all(sd[name] < _FAIR_VARIATION * point[name] for name in deciding):
            return Law(False, lambda x: special.ndtr((x - point[state]) / sd[state]))
    return None


def lacks_variance(scenario: Scenario, state: str, ends: bool) -> bool:
    model, values = scenario.declaration, scenario.values()
    if any(law.state == state and (ends or not law.needs_extinction) and values(law.shape) <= 2 for law in model.laws):
        return True
    return not ends and state in model.no_variance and bool(values(model.no_variance[state]))
