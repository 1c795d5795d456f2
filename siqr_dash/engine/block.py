"""The layout of a block: LANES paths side by side, one row of LANES doubles for each quantity."""

import math
from typing import Any

from numba import njit

from .intrinsics import JIT

LANES = 128

# Offsets of the rows that every model has. Three groups follow, with a row for each state: its value,
# its lowest value so far, and its value part of the way through a drift sub-step.
RESCALES = 0 * LANES  # how many times I has been multiplied by RESCALE to keep it from underflow
INFECTIONS = 1 * LANES
STAGED_INFECTIONS = 2 * LANES
TIME_LEFT = 3 * LANES  # of the drift step under way
SUBSTEP = 4 * LANES
CAUTION = 5 * LANES  # halves each time that a drift sub-step is rejected
LEAST_STAGED = 6 * LANES
STATES = 7 * LANES

RESCALE = 2.0**200
LOG_RESCALE = 200 * math.log(2)
TINY = 2.0**-800

# A drift sub-step may change I by this share, and drain a compartment by DRAIN_RATIO times as much.
TOLERANCE = 0.2
NOISELESS_TOLERANCE = 0.04
DRAIN_RATIO = 2.5
MAX_SUBSTEPS = 100_000


@njit(**JIT)
def rescale(x: Any, infectious: int) -> None:
    """Keep the stored I far from underflow. There is room for 150 e-folds between calls."""
    due = 0
    for i in range(LANES):
        due += (abs(x[infectious + i]) < TINY) & (x[infectious + i] != 0) | (x[RESCALES + i] > 0)
    for i in range(LANES if due else 0):
        size = abs(x[infectious + i])
        if 0 < size < TINY:
            x[infectious + i] *= RESCALE
            x[RESCALES + i] += 1
        elif size >= TINY * RESCALE and x[RESCALES + i] > 0:
            x[infectious + i] /= RESCALE
            x[RESCALES + i] -= 1
