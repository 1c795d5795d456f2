"""Runs a scenario's paths on threads and hands back named arrays."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..caching import remembered
from ..errors import ScenarioError
from ..models.declaration import INFECTIONS
from ..scenario import Scenario, require_scenario
from .continuous import Runner
from .cores import available_cores
from .deterministic import MAX_CURVE_WORK, solve_deterministic
from .loop import OUTCOMES
from .people.plan import PeoplePlan
from .people.run import run_people
from .plan import Plan, make_plan
from .shared_noise import shared_noise
from .threads import Progress, run_in_spans

KEPT_PATHS = 10_000
_KEPT_ROWS = 8
# The noise-free curve takes some tens of evaluations for each step of a path. One that needs far more is stopped.
_CURVE_WORK, _CURVE_WORK_PER_STEP = 2e7, 1e4

Arrays = dict[str, np.ndarray]


def check_threads(threads: int | None) -> int:
    if threads is not None and (not isinstance(threads, int | np.integer) or threads < 1):
        raise ScenarioError("threads", "must be a whole number, at least 1")
    return int(threads or available_cores())


@dataclass(frozen=True, eq=False)
class Simulation:
    """An ensemble.

    `final` has every path's states at t_end. `paths` has the histories, shaped (path, time), of the first
    10,000. Both also hold `infections`, a running total, and `log_X` for each infected compartment X, which
    stays exact after X underflows.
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
    curve_work: float = MAX_CURVE_WORK  # the limit for `deterministic`, in path-steps

    @remembered
    def deterministic(self) -> Arrays:
        return solve_deterministic(self.scenario, self.t, max_work=self.curve_work)

    def log_infected(self, arrays: Arrays) -> np.ndarray:
        """The logarithm of all the infected together, from `final`, `paths` or `deterministic`."""
        with np.errstate(invalid="ignore"):
            return reduce(np.logaddexp, (arrays[f"log_{name}"] for name in self.scenario.declaration.infected))

    @property
    def growth_rates(self) -> np.ndarray:
        with np.errstate(all="ignore"):
            return (self.log_infected(self.final) - np.log(infected_at_start(self.scenario))) / self.scenario.t_end

    @property
    def growth_rate(self) -> float:
        """The mean over paths of (ln I(t_end) − ln I(0)) / t_end, for I all the infected; NaN if they start at 0."""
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
    scenario: Scenario,
    plan: Plan | PeoplePlan,
    threads: int = 1,
    progress: Progress | None = None,
    keep: int = KEPT_PATHS,
    logs: bool = True,
) -> Simulation:
    """Without `logs`, the histories may lack `log_X`, which only the theorems' evidence reads."""
    model, paths, times = scenario.declaration, scenario.paths, plan.times()
    curve_work = min(plan.max_work, _CURVE_WORK + _CURVE_WORK_PER_STEP * plan.work_per_path)
    if isinstance(plan, PeoplePlan):
        results = run_people(plan, threads, progress, kept_paths(scenario, keep))
        never_negative = dict.fromkeys(model.state_names, 0.0)
        return Simulation(scenario, times, plan.dt, *results, never_negative, 0.0, plan.warnings, curve_work)
    runner = Runner(scenario, plan, (INFECTIONS,), times.size, kept_paths(scenario, keep))
    noise = shared_noise(plan, paths)

    def run(first: int, last: int) -> None:
        runner.advance(runner.room(1, noise), first, last, True, scenario.t_end)

    run_in_spans(run, paths, plan.work_per_path, threads, progress, runner.stop)
    history, final, per_path, faults = runner.results
    *below_zero, blown_up = (faults.sum(axis=0) / paths).tolist()
    negative = dict(zip(model.state_names, below_zero, strict=True))
    outcomes = dict(zip(OUTCOMES, per_path, strict=True))
    if "Q" not in model.state_names:
        outcomes["peak_Q"][:] = np.nan
    return Simulation(
        scenario,
        times,
        plan.dt,
        runner.named(final, model.infected),
        runner.named(history.transpose(1, 2, 0), model.infected if logs else ()),
        outcomes,
        negative,
        blown_up,
        _warnings(scenario, plan, negative, blown_up),
        curve_work,
    )


def kept_paths(scenario: Scenario, keep: int = KEPT_PATHS) -> int:
    """How many paths' histories to keep: fewer for a model with many compartments, which bounds the memory."""
    model = scenario.declaration
    return min(scenario.paths, keep, KEPT_PATHS * _KEPT_ROWS // (len(model.states) + len(model.infected)))


def _percent(share: float) -> str:
    return "under 0.1%" if share < 0.001 else f"{share:.1%}"


def infected_at_start(scenario: Scenario) -> float:
    start = scenario.start()
    return sum(start[name] for name in scenario.declaration.infected)


def starts_extinct(scenario: Scenario, swept_starts: np.ndarray | None = None) -> list[str]:
    """A warning, if one is due. `swept_starts` take the place of the scenario's own infectious."""
    starts = np.array([infected_at_start(scenario)])
    if swept_starts is not None:
        starts = starts - scenario.start()[scenario.declaration.infectious] + swept_starts
    below = (starts > 0) & (starts < scenario.extinction_level)
    if scenario.people or not below.any():
        return []
    name = " + ".join(scenario.declaration.infected)
    if below.all():
        return [f"{name} starts below the extinction level, so every path counts as extinct at once. Lower the level."]
    return [f"Where {name} starts below the extinction level, every path counts as extinct at once. Lower the level."]


def _warnings(scenario: Scenario, plan: Plan, negative: dict[str, float], blown_up: float) -> tuple[str, ...]:
    signed, found = scenario.declaration.signed, []
    scheme, advice = scenario.scheme.capitalize(), "Use a smaller step, or the automatic scheme."
    if blown_up and scenario.scheme == "auto":
        found.append(f"The equations grow without bound on {_percent(blown_up)} of paths.")
    elif blown_up:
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
