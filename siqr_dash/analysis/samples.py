"""Quantiles and counts in bins, from one sort. NaN counts as highest."""

from collections.abc import Sequence

import numpy as np


def quantiles_of_sorted(rows: np.ndarray, levels: Sequence[float]) -> np.ndarray:
    """Of each row, shaped (level, row). `np.quantile` would sort again, which takes several times as long."""
    position = np.multiply(levels, rows.shape[-1] - 1)
    below, above = (rows.take(rank.astype(int), axis=-1) for rank in (position, np.ceil(position)))
    with np.errstate(all="ignore"):
        return (below + (above - below) * (position % 1)).T


class Sample:
    """`values` as they were given, and all of them in order."""

    def __init__(self, values: np.ndarray) -> None:
        self.values, self.ordered = values, np.sort(values.ravel("K"))

    @property
    def finite(self) -> np.ndarray:
        """In order."""
        return self.ordered[self.ordered.searchsorted(-np.inf, "right") : self.ordered.searchsorted(np.inf)]

    @property
    def median(self) -> float:
        return float(quantiles_of_sorted(self.ordered, [0.5])[0])

    def shares_between(self, edges: np.ndarray) -> np.ndarray:
        """Of the values that are at least each of the ascending edges, and less than the next."""
        below = self.ordered.searchsorted(edges)
        return (below[1:] - below[:-1]) / self.ordered.size
