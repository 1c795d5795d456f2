"""Runs a scenario's paths on threads and hands back named arrays."""

import os
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import ScenarioError
from ..scenario import Scenario, require_scenario
from .block import LANES, LOG_RESCALE
from .deterministic import solve_deterministic
from .kernels import compiled, step_address
from .loop import OUTCOMES, run_paths
from .plan import Plan, make_plan

KEPT_PATHS = 10_000
_WORK_PER_TASK = 2e6

Progress = Callable[[float], object]
Arrays = dict[str, np.ndarray]


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_threads(threads: int | None) -> int:
    if threads is not None and (not isinstance(threads, int | np.integer) or threads < 1):
        raise ScenarioError("threads", "must be a whole number, at least 1")
    return int(threads or available_cores())


@dataclass(frozen=True, eq=False)
class Simulation:
    """An ensemble.

    `final` has every path's states at t_end. `paths` has the histories, shaped (path, time), of the first
    10,000. Both also hold `log_I`, which stays exact after I underflows, and `infections`, a running total.
    `outcomes` has each path's `peak_I`, `peak_time`, `peak_Q`, `extinction_time` (inf if never) and `mean_I`
    (over the second half of the run).
    """

    scenario: Scenario
    t: np.ndarray
    dt: float
    final: Arrays
    paths: Arrays
    outcomes: Arrays
    negative_share: dict[str, float]
    blown_up_share: float
    warnings: tuple[str, ...]

    @cached_property
    def deterministic(self) -> Arrays:
        return solve_deterministic(self.scenario, self.t)

    @property
    def growth_rates(self) -> np.ndarray:
        with np.errstate(all="ignore"):
            return (self.final["log_I"] - np.log(self.scenario.initial["I"])) / self.scenario.t_end

    @property
    def growth_rate(self) -> float:
        """The mean over paths of (ln I(t_end) − ln I(0)) / t_end; NaN if I starts at 0 or ends below it."""
        return float(np.mean(self.growth_rates))

    @property
    def extinct_share(self) -> np.ndarray:
        """The share of all paths that have fallen below the extinction level, at each output time."""
        times = np.sort(self.outcomes["extinction_time"])
        return np.searchsorted(times, self.t, side="right") / times.size


def simulate(scenario: Scenario, threads: int | None = None, progress: Progress | None = None) -> Simulation:
    """Simulate the scenario. The numbers do not depend on `threads`, which defaults to every core.

    `progress` is called now and then with the share done, and may raise to stop the run.
    """
    return run_plan(scenario, make_plan(require_scenario(scenario)), check_threads(threads), progress)


def run_plan(
    scenario: Scenario, plan: Plan, threads: int = 1, progress: Progress | None = None, keep: int = KEPT_PATHS
) -> Simulation:
    names, paths, times = scenario.declaration.state_names, scenario.paths, plan.times()
    history = np.empty((times.size, plan.states + 2, min(paths, keep)))
    final, lowest = np.empty((plan.states + 2, paths)), np.empty((plan.states, paths))
    outcomes, stop = np.empty((len(OUTCOMES), paths)), np.zeros(1, np.int64)
    step = step_address(scenario.declaration, scenario.scheme)
    arrays = (history, final, lowest, outcomes, stop)
    loop = compiled(run_paths, step, plan, 0, paths, *arrays)

    def run(first: int, last: int) -> None:
        if not loop(step, plan, first, last, *arrays) and not stop[0]:
            raise ScenarioError("parameters", "rates grow too fast during this run for the work limit; lower them")

    if threads == 1 and progress is None:
        run(0, paths)
    else:
        size = LANES * max(1, int(min(_WORK_PER_TASK / plan.work_per_path, paths / threads / 4) // LANES))
        spans = [(first, min(first + size, paths)) for first in range(0, paths, size)]
        _run_on_threads(run, spans, threads, progress, stop)

    negative = dict(zip(names, ((lowest < 0) | (final[: plan.states] < 0)).mean(axis=1).tolist(), strict=True))
    blown_up = float(np.mean(~(np.abs(final[: plan.states]) < 1e100).all(axis=0)))
    return Simulation(
        scenario,
        times,
        plan.dt,
        _named(names, final),
        _named(names, history.transpose(1, 2, 0)),
        dict(zip(OUTCOMES, outcomes, strict=True)),
        negative,
        blown_up,
        _warnings(scenario, plan, negative, blown_up),
    )


def _run_on_threads(
    run: Callable[[int, int], None],
    spans: list[tuple[int, int]],
    threads: int,
    progress: Progress | None,
    stop: np.ndarray,
) -> None:
    # A pool for each run: one inherited across a fork would hang.
    with ThreadPoolExecutor(threads) as pool:
        pending = {pool.submit(run, *span) for span in spans}
        try:
            while pending:
                done, pending = wait(pending, 0.1, FIRST_EXCEPTION)
                for task in done:
                    task.result()
                if progress:
                    progress(1 - len(pending) / len(spans))
        finally:
            stop[0] = 1
            pool.shutdown(cancel_futures=True)


def _named(names: tuple[str, ...], rows: np.ndarray) -> Arrays:
    arrays = dict(zip((*names, "infections", "log_I"), rows, strict=True))
    I, log_I = arrays["I"], arrays["log_I"]
    rescaled = np.nonzero(log_I) if log_I.any() else None
    with np.errstate(all="ignore"):
        if rescaled:
            shift = -LOG_RESCALE * log_I[rescaled]
        np.log(I, out=log_I)
        if rescaled:
            log_I[rescaled] += shift
            I[rescaled] = np.copysign(np.exp(np.log(np.abs(I[rescaled])) + shift), I[rescaled])
    return arrays


def _percent(share: float) -> str:
    return "under 0.1%" if share < 0.001 else f"{share:.1%}"


def starts_extinct(scenario: Scenario, swept_starts: np.ndarray | None = None) -> list[str]:
    """A warning, if one is due. `swept_starts` take the place of the scenario's own I."""
    starts = np.array([scenario.initial["I"]]) if swept_starts is None else swept_starts
    below = (starts > 0) & (starts < scenario.extinction_level)
    if not below.any():
        return []
    cause = "I starts below the extinction level, so" if below.all() else "Where I starts below the extinction level,"
    return [f"{cause} every path counts as extinct at once. Lower the level."]


def _warnings(scenario: Scenario, plan: Plan, negative: dict[str, float], blown_up: float) -> tuple[str, ...]:
    signed, found = scenario.declaration.signed, []
    scheme, advice = scenario.scheme.capitalize(), "Use a smaller step, or the automatic scheme."
    if blown_up:
        found.append(f"{scheme} blew up on {_percent(blown_up)} of paths. {advice}")
    for by_design in (False, True):
        below = [f"{name} on {_percent(x)}" for name, x in negative.items() if x and (name in signed) == by_design]
        if below and by_design:
            found.append(
                f"Negative values: {', '.join(below)} of paths, not counting dips between steps. The equations allow "
                "it; nothing is clipped."
            )
        elif below:
            found.append(f"{scheme} went negative: {', '.join(below)} of paths. {advice}")
    found += starts_extinct(scenario)
    safe_step = plan.natural_step * (2 if scenario.scheme == "auto" else 1 / 2)
    if plan.dt > safe_step:
        found.append(f"A step of {plan.dt:g} is too coarse here, so results depend on it. Try {safe_step / 4:.2g}.")
    return tuple(found)
