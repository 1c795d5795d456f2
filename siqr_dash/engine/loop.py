"""The compiled ensemble loop. It is handed a step's address and knows nothing else of models or schemes."""

from typing import Any

import numpy as np
from numba import njit

from .block import INFECTIONS, LANES, MAX_SUBSTEPS, RESCALE, RESCALES, STATES, TINY, rescale
from .brownian import increments, new_tree, seed_tree, split_off
from .intrinsics import JIT, aligned, call_step, least, most, pointer

# Offsets of the rows of per-path outcomes.
OUTCOMES = ("peak_I", "peak_time", "peak_Q", "extinction_time", "mean_I")
_PEAK_I, _PEAK_TIME, _PEAK_Q, _EXTINCTION, _MEAN_I = (row * LANES for row in range(len(OUTCOMES)))


@njit(inline="always", **JIT)
def _watch(x: Any, seen: Any, plan: Any, before: float, now: float) -> None:
    """Update each path's outcomes at time `now`."""
    infectious, quarantined, level = plan.infectious, plan.quarantined, plan.extinction_level
    weight = max(0.0, now - max(before, plan.t_end / 2)) / (plan.t_end / 2)
    for i in range(LANES):
        I = x[infectious + i] if x[RESCALES + i] == 0 else 0.0
        seen[_PEAK_TIME + i] = most(seen[_PEAK_TIME + i], now if seen[_PEAK_I + i] < I else 0.0)
        seen[_PEAK_I + i] = most(seen[_PEAK_I + i], I)
        seen[_PEAK_Q + i] = most(seen[_PEAK_Q + i], x[quarantined + i])
        seen[_EXTINCTION + i] = least(seen[_EXTINCTION + i], now if level > I else np.inf)
        seen[_MEAN_I + i] += weight * I
    if plan.absorbing:
        for i in range(LANES):
            if seen[_EXTINCTION + i] <= now:
                if x[RESCALES + i] == 0 and plan.recovered >= 0:
                    x[plan.recovered + i] += x[infectious + i]
                x[infectious + i] = 0.0


@njit(**JIT)
def _flush(x: Any, states: int, infectious: int) -> None:
    """Let states other than I underflow straight to zero: denormal numbers are slow."""
    for row in range(STATES, STATES + states * LANES, LANES):
        for i in range(LANES if row != infectious else 0):
            x[row + i] *= 0.0 if abs(x[row + i]) < TINY / RESCALE else 1.0


@njit(**JIT)
def _record(x: Any, states: int, out: Any, first: int) -> None:
    """Copy the states, infections and rescales of the paths that `out` has room for."""
    for row in range(states + 2):
        offset = STATES + row * LANES if row < states else INFECTIONS if row == states else RESCALES
        target = out[row, first:]
        for i in range(min(LANES, target.size)):
            target[i] = x[offset + i]


@njit(_nrt=False, **JIT)  # counting references to the arrays would cost a fifth of the time
def _run_block(step: int, plan: Any, tree: Any, x: Any, seen: Any, history: Any, first: int, stop: Any) -> bool:
    ends, finest = plan.ends, plan.finest
    tick = plan.root / (1 << finest)
    slack = 1e-6 * min(tick, plan.t_end)
    position = period = substeps = 0
    watched = 0.0
    recording = first < history.shape[2]
    _watch(x, seen, plan, 0.0, 0.0)
    if recording:
        _record(x, plan.states, history[0], first)
    rescale(x, plan.infectious)
    while period < ends.size:
        level = plan.levels[period]
        while position & ((1 << (finest - level)) - 1):  # a coarser period starts on its own grid
            level += 1
        index, span = position >> (finest - level), 1 << (finest - level)
        noise = increments(tree, plan.root, level, index)
        now, left = position * tick, span * tick
        position += span
        while left > 0 and period < ends.size:
            h, part = left, noise
            if ends[period] < now + left - slack:
                h = ends[period] - now
                part, noise = split_off(tree, noise, left, h)
            taken = call_step(step, x, part, pointer(plan.parameters[period]), h, index & 1)
            substeps += taken
            if taken >= MAX_SUBSTEPS or substeps > plan.substep_budget or stop[0]:
                return False
            now, left = now + h, left - h
            if ends[period] <= now + slack:
                period += 1
        finished = period == ends.size
        if finished or position & (plan.watch_every - 1) == 0:
            now = plan.t_end if finished else position * tick
            _watch(x, seen, plan, watched, now)
            watched = now
        if index & 3 == 3:
            rescale(x, plan.infectious)
        if index & 63 == 63:
            _flush(x, plan.states, plan.infectious)
        if recording and not finished and position & (plan.record_every - 1) == 0:
            _record(x, plan.states, history[position // plan.record_every], first)
    if recording:
        _record(x, plan.states, history[history.shape[0] - 1], first)
    return True


def run_paths(
    step: int, plan: Any, first: int, last: int, history: Any, final: Any, lowest: Any, outcomes: Any, stop: Any
) -> bool:
    """Simulate paths `first` (a multiple of LANES) to `last`. False if stopped, or too stiff for the budget.

    Shapes: history (times, states + 2, kept paths), final (states + 2, paths), lowest (states, paths),
    outcomes (len(OUTCOMES), paths).
    """
    states = plan.states
    tree = new_tree(plan.finest + 1, plan.motions)
    block = aligned(STATES + 3 * states * LANES, np.float64).reshape(-1, LANES)
    seen = aligned(len(OUTCOMES) * LANES, np.float64).reshape(-1, LANES)
    for begin in range(first, last, LANES):
        seed_tree(tree, plan.seed, begin)
        for i in range(LANES):
            for row in range(block.shape[0]):
                block[row, i] = plan.start[(row - STATES // LANES) % states] if row >= STATES // LANES else 0.0
            for row in range(len(OUTCOMES)):
                seen[row, i] = np.inf if row * LANES == _EXTINCTION else 0.0
        if not _run_block(step, plan, tree, pointer(block), pointer(seen), history, begin, stop):
            return False
        _record(pointer(block), states, final, begin)
        for i in range(min(LANES, last - begin)):
            for row in range(states):
                lowest[row, begin + i] = block[STATES // LANES + states + row, i]
            for row in range(len(OUTCOMES)):
                outcomes[row, begin + i] = seen[row, i]
    return True
