"""Paths of the continuous equations. `simulate` takes them to the end at once, and a filter from row to row."""

import math
from collections.abc import Iterable

import numpy as np

from ..errors import ScenarioError, WorkError
from ..scenario import Scenario
from . import block
from .block import LANES, LOG_RESCALE, empty_rows
from .brownian import new_tree
from .faults import fault_ahead
from .kernels import entry_point
from .loop import CLOCK, OUTCOMES, Results, Room, advance_paths
from .plan import Plan, padded
from .schemes import kernel_for
from .shared_noise import NO_NOISE

Arrays = dict[str, np.ndarray]


class Runner:
    """A scenario's kernel and plan, and the arrays that its paths' results go to."""

    def __init__(self, scenario: Scenario, plan: Plan, counted: tuple[str, ...], times: int = 0, keep: int = 0) -> None:
        self.scenario, self.plan, self.counted = scenario, plan, counted
        self.kernel = kernel_for(scenario.declaration, scenario.scheme, counted)
        self.stop = np.zeros(1, np.int64)
        rows, paths = plan.states + len(counted) + 1, scenario.paths
        watched = paths if times else 0  # a filter has no use for outcomes
        self.results = Results(
            np.empty((times, rows, keep)),
            np.empty((rows, paths)),
            np.empty((len(OUTCOMES), watched)),
            np.empty((padded(watched) // LANES, plan.states + 1), np.int64),
        )

    def room(self, slots: int, shared: np.ndarray = NO_NOISE) -> Room:
        streams, nodes, drawn, bits = new_tree(self.plan.finest + 1, self.plan.motions, slots)
        blocks, seen = (empty_rows((slots, size)) for size in (self.kernel.size, len(OUTCOMES) * LANES))
        factors = empty_rows((slots, nodes.shape[-1]), np.float32)
        return Room(blocks, seen, np.zeros(slots, CLOCK), streams, nodes, drawn, bits, factors, shared)

    def advance(self, room: Room, first: int, last: int, fresh: bool, until: float) -> None:
        arguments = (self.kernel, self.plan, room, first, last, fresh, float(until), self.results, self.stop)
        failed = entry_point(advance_paths, *arguments)(*arguments)
        if failed >= 0 and not self.stop[0]:
            raise self._failure(room, failed)

    def _failure(self, room: Room, slot: int) -> ScenarioError:
        model, x, clock = self.scenario.declaration, room.blocks[slot], room.clocks[slot]
        if model.typed:
            rows = x[block.STATES :].reshape(-1, LANES)[: self.plan.states]
            margin, substep, left = (x[row : row + LANES] for row in (block.MARGIN, block.SUBSTEP, block.TIME_LEFT))
            if self.kernel.splits:
                lane = int(np.argmin(np.where(left > 0, np.nan_to_num(substep), np.inf)))
            else:
                lane = int(np.argmin(margin >= 0))
            t = x[block.TIME + lane] if self.kernel.timed else clock["now"]
            parameters = self.scenario.periods()[clock["period"]].parameters
            if fault := fault_ahead(model, parameters, rows[:, lane], float(t), float(clock["prepared_step"])):
                return fault
        return WorkError("parameters", "rates grow too fast during this run for the work limit; lower them")

    def named(self, rows: np.ndarray, logs: Iterable[str] = ()) -> Arrays:
        """The rows of `final` or `history` by name, with the infected at their true size, and `log_X` for `logs`."""
        model, rescales = self.scenario.declaration, rows[-1]
        arrays = dict(zip((*model.state_names, *self.counted), rows, strict=False))
        if not logs and not rescales.any():
            return arrays
        with np.errstate(all="ignore"):
            arrays |= {f"log_{name}": np.log(arrays[name]) for name in logs}
            if rescales.any():
                where = np.nonzero(rescales)
                shift = -LOG_RESCALE * rescales[where]
                for name in logs:
                    arrays[f"log_{name}"][where] += shift
                for name in model.infected:
                    stored = arrays[name][where]
                    arrays[name][where] = np.copysign(np.exp(np.log(np.abs(stored)) + shift), stored)
        return arrays


class ContinuousParticles:
    """See `Particles`."""

    def __init__(self, scenario: Scenario, plan: Plan, counted: tuple[str, ...]) -> None:
        self._runner, self._paths, self._time = Runner(scenario, plan, counted), scenario.paths, 0.0
        self._room = self._runner.room(padded(scenario.paths) // LANES)
        self._runner.advance(self._room, 0, self._paths, True, 0.0)

    def advance(self, until: float) -> None:
        t_end = self._runner.plan.t_end
        if not self._time <= until <= t_end and not math.isclose(until, t_end):
            raise ValueError(f"cannot go from time {self._time:g} to {until:g} in a run that ends at {t_end:g}")
        if until > self._time:
            self._runner.advance(self._room, 0, self._paths, False, until)
            self._time = until

    def _read(self, names: Iterable[str]) -> Arrays:
        arrays = self._runner.named(self._runner.results.final.copy())
        return {name: arrays[name] for name in names}

    def states(self) -> Arrays:
        return self._read(self._runner.scenario.declaration.state_names)

    def totals(self) -> Arrays:
        return self._read(self._runner.counted)

    def reorder(self, parents: np.ndarray) -> None:
        final, slots = self._runner.results.final, self._room.clocks.size
        final[:] = final.take(parents, axis=1)
        lanes = np.resize(parents, slots * LANES)  # the lanes past the last path follow along
        carried = self._room.blocks[:, block.RESCALES : block.RESCALES + len(final) * LANES]
        # An absorbed path is known by its extinction time, so that must move with it.
        for rows in (carried, self._room.seen) if self._runner.plan.absorbing else (carried,):
            by_row = rows.reshape(slots, -1, LANES).transpose(1, 0, 2)
            by_row[:] = by_row.reshape(len(by_row), -1).take(lanes, axis=1).reshape(by_row.shape)
