"""Sums by group that grow as new groups turn up."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fragcat.schema.probability import Floats
from fragcat.shaking.sites import Indices

PERCENTILES = (5, 16, 50, 84, 95)


class Sums:
    def __init__(self, width: int) -> None:
        self._rows = np.zeros((0, width))

    def rows(self, count: int) -> Floats:
        held, width = self._rows.shape
        if count > held:
            more = max(count, 2 * held) - held
            self._rows = np.vstack([self._rows, np.zeros((more, width))])
        return self._rows[:count]

    def add(self, groups: Indices, values: Floats) -> None:
        rows = self.rows(int(groups.max()) + 1)
        if len(groups) < values.shape[1]:
            np.add.at(rows, groups, values)
        else:
            for sums, column in zip(rows.T, values.T, strict=True):
                sums += np.bincount(groups, column)


def numbered(names: Sequence[Any], known: dict[Any, int]) -> Indices:
    """The number of each name. New ones join `known` in the order in which they come."""
    for name in dict.fromkeys(names):
        known.setdefault(name, len(known))
    return np.fromiter(map(known.__getitem__, names), np.intp, len(names))


def percentiles(values: Floats, prefix: str = "", weights: Floats | None = None) -> dict[str, float]:
    """Keyed p5 to p95, and interpolated linearly between the sorted values.

    With weights, each is the least value at which the weight of the values up to it reaches that share.
    """
    if weights is None:
        levels = np.percentile(values, PERCENTILES)
    else:
        order = np.argsort(values)
        shares = np.array(PERCENTILES) / 100 - 1e-12  # so that rounding in the sum does not skip a value
        levels = values[order[np.searchsorted(weights[order].cumsum(), shares)]]
    return {f"{prefix}p{level}": float(value) for level, value in zip(PERCENTILES, levels, strict=True)}
