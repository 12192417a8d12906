"""Points in groups, such as a voice's. The cost grows with the points, however many groups there are."""

from collections.abc import Hashable, Sequence

import numpy as np

from fragcat.schema.probability import Floats


class Groups:
    """A group for each distinct key, in the order in which they first come."""

    def __init__(self, keys: Sequence[Hashable]) -> None:
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        self.of = np.array([numbers[key] for key in keys])  # each point's group
        self.sizes = np.bincount(self.of)
        self._order = np.argsort(self.of, kind="stable")
        self._starts = np.cumsum(self.sizes) - self.sizes

    def sums(self, by_point: Floats) -> Floats:
        return np.add.reduceat(by_point[self._order], self._starts)

    def maxima(self, by_point: Floats) -> Floats:
        return np.maximum.reduceat(by_point[self._order], self._starts)
