"""The layout of a block: LANES paths side by side, one row of LANES doubles for each quantity."""

import math

LANES = 128

# Offsets of the rows that every model has. The states follow, then each state's lowest value so far.
RESCALES = 0 * LANES  # how many times I has been multiplied by RESCALE to keep it from underflow
INFECTIONS = 1 * LANES
TIME_LEFT = 2 * LANES  # of the drift step under way
CAUTION = 3 * LANES  # halves each time that a drift sub-step is rejected
STATES = 4 * LANES

RESCALE = 2.0**200
LOG_RESCALE = 200 * math.log(2)
TINY = 2.0**-800

# A drift sub-step may change I by this share, and drain a compartment by DRAIN_RATIO times as much.
TOLERANCE = 0.15
NOISELESS_TOLERANCE = 0.04
DRAIN_RATIO = 3.0
MAX_SUBSTEPS = 100_000
