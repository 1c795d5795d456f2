"""Simulations within the server's limits."""

import contextlib
from functools import lru_cache

import numpy as np

from ..engine.ode.solution import solve_deterministic
from ..engine.result import Arrays, Simulation
from ..engine.runtime.block import LANES
from ..engine.runtime.cores import available_cores
from ..engine.runtime.threads import Progress
from ..engine.runtime.work import padded
from ..engine.sde.plan import SdePlan
from ..engine.simulation import KEPT_PATHS, make_plan, run_plan
from ..errors import ScenarioError
from ..jobs.settings import limits
from ..scenario import Scenario, with_unchecked_parameters

_PREVIEW_WORK = 1.5e6  # path-steps, some tens of milliseconds
_THINNING = 4
_SMALL_WORK = 2e6
QUICK_WORK = 8e7  # about half a second; the planner's usual outbreak is within it
_SHARE_FOR_HISTORIES = 0.8  # of a job's memory
_OTHER_ROWS = 4  # of a history: its running totals, and the copies made in drawing it


@lru_cache(maxsize=64)  # a preview asks, and then its job
def _work_per_path(scenario: Scenario, max_work: float) -> float:
    return make_plan(scenario, max_work=max_work).work_per_path


def work_of(scenario: Scenario, times: float = 1) -> float:
    """Path-steps for `times` runs of the scenario. Refuses more than the server's limit."""
    return times * _work_per_path(scenario, limits().max_work / times) * padded(scenario.paths)


def run_scenario(scenario: Scenario, progress: Progress = lambda _: None, logs: bool = False) -> Simulation:
    plan = make_plan(scenario, max_work=limits().max_work)
    # A chart says when its bands come from the first paths only.
    model = scenario.declaration
    path_bytes = 8 * plan.times().size * (len(model.states) + len(model.infected) + _OTHER_ROWS)
    keep = int(_SHARE_FOR_HISTORIES * limits().max_job_mb * 2**20 / path_bytes)
    keep = min(KEPT_PATHS, max(LANES, keep // 100 * 100))
    is_small = plan.work_per_path * scenario.paths < _SMALL_WORK
    # Even one thread, to report progress from, would add half to a small run. So that is first tried without, and with
    # few sub-steps to spare, as it can then be neither paused nor cancelled.
    if is_small and isinstance(plan, SdePlan):
        budget = plan.substep_budget * min(1, _SMALL_WORK / plan.max_work)
        with contextlib.suppress(ScenarioError):
            return run_plan(scenario, plan._replace(substep_budget=budget), keep=keep, logs=logs)
    return run_plan(scenario, plan, 1 if is_small else available_cores(), progress, keep, logs)


@lru_cache(maxsize=16)  # every stop of a noise slider has the same
def _sketched_curve(scenario: Scenario, times: bytes, max_work: float) -> Arrays:
    """The noise-free solution, to well within a pixel."""
    return solve_deterministic(scenario, np.frombuffer(times), rtol=5e-5, max_work=max_work)


def quick_run(scenario: Scenario, drawn: bool = True) -> Simulation:
    """The first paths of the same seed. Raises WorkError if even those would be slow.

    One that is not `drawn` has only its paths' ends and outcomes.
    """
    few = scenario.model_copy(update={"paths": min(scenario.paths, LANES)})
    # Whole people cost by the path and not by the block, so fewer paths can afford a longer run.
    plan = make_plan(few, max_work=_PREVIEW_WORK * (_THINNING if few.people else 1))
    if few.people and plan.work_per_path * LANES > _PREVIEW_WORK:
        few = few.model_copy(update={"paths": min(few.paths, LANES // _THINNING)})
        plan = make_plan(few, max_work=plan.max_work)
    run = run_plan(few, plan, keep=LANES if drawn else 0, logs=False)
    if not drawn:
        return run
    quiet = {q.name: 0.0 for q in few.declaration.parameters if q.noise}
    noiseless = with_unchecked_parameters(few, quiet)
    vars(run)["deterministic"] = _sketched_curve(noiseless, run.t.tobytes(), run.curve_work)
    return run


def sketch_run(scenario: Scenario, drawn: bool = True) -> Simulation | None:
    """None where `quick_run` is refused: the full run then gives the picture, or the reason."""
    try:
        return quick_run(scenario, drawn)
    except ScenarioError:
        return None
