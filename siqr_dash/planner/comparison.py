"""Runs several responses on the same random numbers, within a budget of work, so that a city answers quickly too.

Work is counted and not timed, so the same inputs always give the same numbers.
"""

import math
import threading
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache

from ..engine.runtime.threads import Progress
from .options import doing_nothing
from .outbreak import NEVER, RUNS, Outbreak
from .runs import Runs, carry_out, empty_history, runs_from
from .simulator.ensemble import NEVER_STOP, Ensemble, empty_outcomes, work_per_run
from .summary import Summary

DRAWN_RUNS = 24
_MOST_OVER_BUDGET, _FEWEST_RUNS = 10, 40


class Budget(NamedTuple):
    """In path-steps, for one response. The least numbers of runs are made even beyond it."""

    for_beginnings: float
    least_runs: int
    for_large_runs: float
    least_large_runs: int

    def runs(self, outbreak: Outbreak, days: float | None = None) -> int:
        affordable = self.for_beginnings / work_per_run(outbreak, outbreak.small_limit, days)
        if _MOST_OVER_BUDGET * affordable < self.least_runs:  # so many cases that runs hardly differ
            return max(int(_MOST_OVER_BUDGET * affordable), min(self.least_runs, _FEWEST_RUNS))
        return int(min(max(affordable // 100 * 100, self.least_runs), RUNS))

    def work(self, outbreak: Outbreak, runs: int) -> float:
        """The most that `sample` should take."""
        whole = work_per_run(outbreak)
        large = max(min(self.for_large_runs + whole, runs * whole), min(self.least_large_runs, runs) * whole)
        return runs * work_per_run(outbreak, outbreak.small_limit) + large


FULL = Budget(for_beginnings=3e6, least_runs=200, for_large_runs=2e6, least_large_runs=60)


def beginnings(outbreak: Outbreak, runs: int, most_work: float = math.inf) -> np.ndarray:
    """The outcomes of runs that end when they take off."""
    outcomes = empty_outcomes(runs)
    Ensemble(outbreak, stops_at_takeoff=True, most_work=most_work).run(np.arange(runs), outcomes)
    return outcomes


def taking_off(outbreak: Outbreak, outcomes: np.ndarray) -> np.ndarray:
    return outcomes["total"] - outbreak.first_cases > outbreak.small_limit


def sample(
    outbreak: Outbreak,
    runs: int,
    budget: Budget,
    *,
    drawn: bool = False,
    stop: np.ndarray = NEVER_STOP,
    most_work: float = math.inf,
) -> Summary:
    """Begin every run, and finish the first that take off. If `drawn`, those and the first few have histories."""
    outcomes, history = empty_outcomes(runs), empty_history(outbreak, runs if drawn else 0)
    whole = Ensemble(outbreak, stop=stop, most_work=most_work)
    # As many as the budget surely covers are made whole at once, which saves beginning them twice.
    made = whole.run(np.arange(runs), outcomes, history, enough=budget.for_large_runs)
    Ensemble(outbreak, stops_at_takeoff=True, stop=stop, most_work=most_work).run(np.arange(made, runs), outcomes)

    takes_off = taking_off(outbreak, outcomes)
    large, small = np.flatnonzero(takes_off), np.flatnonzero(~takes_off[: DRAWN_RUNS if drawn else 0])
    first = large[: max(budget.least_large_runs, np.count_nonzero(large < made))]
    needed = np.concatenate([small, first])
    whole.run(needed[needed >= made], outcomes, history)
    left = budget.for_large_runs - outcomes["work"][first].sum()
    finished = first.size + whole.run(large[first.size :], outcomes, history, enough=left)
    return Summary(runs_from(outbreak, outcomes, history), finished if finished < large.size else None)


_unchecked: LRUCache[tuple[Outbreak, int, float], Summary] = LRUCache(16)
_unchecked_lock = threading.Lock()


def _unchecked_sample(outbreak: Outbreak, runs: int, stop: np.ndarray, most_work: float) -> Summary:
    """Kept, as doing nothing is the costliest response, and stays the same while the reader changes their own."""
    key = outbreak, runs, most_work
    with _unchecked_lock:
        summary = _unchecked.get(key)
    summary = summary or sample(outbreak, runs, FULL, stop=stop, most_work=most_work)
    if not stop[0]:
        with _unchecked_lock:
            _unchecked[key] = summary
    return summary


def compare(
    outbreaks: Sequence[Outbreak], progress: Progress | None = None, most_work: float = math.inf
) -> list[Summary]:
    """The first is the reader's own, which is to be drawn. `most_work` limits each."""
    runs, found = FULL.runs(outbreaks[0]), dict[int, Summary]()

    def fill(n: int, stop: np.ndarray) -> None:
        if n > 0 and outbreaks[n].days_to_isolate >= NEVER:
            found[n] = _unchecked_sample(outbreaks[n], runs, stop, most_work)
        else:
            found[n] = sample(outbreaks[n], runs, FULL, drawn=n == 0, stop=stop, most_work=most_work)

    carry_out([partial(fill, n) for n in range(len(outbreaks))], None, progress)
    return [found[n] for n in range(len(outbreaks))]


def comparison_work(outbreaks: Sequence[Outbreak]) -> float:
    runs = FULL.runs(outbreaks[0])
    return sum(FULL.work(outbreak, runs) for outbreak in outbreaks)


def same_run_unchecked(outbreak: Outbreak, number: int) -> Runs:
    """That one run, with nothing done."""
    unchecked = doing_nothing(outbreak).outbreak
    outcomes, history = empty_outcomes(number + 1), empty_history(outbreak, number + 1)
    Ensemble(unchecked).run(np.array([number]), outcomes, history)
    return runs_from(unchecked, outcomes[-1:], history[:, -1:])
