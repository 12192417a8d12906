"""How a class's own matching studies, and local ones, pull it off the surface. The rule is ours.

    pull = Σ w residual / (Σ w + 0.75),    w = closeness × (index / 60) × locality × trust

The surface itself weighs 0.75. The index is Select.FC's, with its local score. Trust is the surface's, so
that a wild study pulls not at all. A voice weighs in all what its weightiest point does.
"""

from collections.abc import Sequence

import numpy as np

from fragcat.modelling.consensus.features import FAMILY_OF, Features
from fragcat.modelling.consensus.groups import Groups
from fragcat.modelling.consensus.points import Point
from fragcat.modelling.consensus.surface import KINDS, USUAL_INDEX
from fragcat.schema.probability import Floats

SURFACE_WEIGHT = 0.75
LOCALITY = {"country": 1.5, "subregion": 0.5, "region": 0.3, "outside": 0.1, None: 0.1}
OTHER_KIND = 0.2  # the closeness of another kind of the same family
DESIGN_REACH, HEIGHT_REACH = 1.0, 0.7  # the deviations of closeness, in steps and in ln storeys


def _coordinates(classes: Sequence[Features]) -> Floats:
    rows = [(KINDS.index(each.kind), FAMILY_OF[each.kind], each.design, np.log(each.storeys)) for each in classes]
    return np.array(rows, dtype=float).T


def closeness(classes: Sequence[Features], points: Sequence[Point]) -> Floats:
    """From 0 to 1, with a row per class and a column per point."""
    of_points = _coordinates([point.features for point in points])
    kinds, families, designs, heights = _coordinates(classes)[:, :, None] - of_points[:, None, :]
    by_kind = np.where(kinds == 0, 1.0, np.where(families == 0, OTHER_KIND, 0.0))
    return by_kind * np.exp(-((designs / DESIGN_REACH) ** 2 + (heights / HEIGHT_REACH) ** 2) / 2)


def strengths(indices: Floats, localities: Sequence[str | None], trust: Floats) -> Floats:
    """Each point's weight for its own class."""
    return indices / USUAL_INDEX * np.array([LOCALITY[level] for level in localities]) * trust


class Pulls:
    """The classes of one table, and the points that pull them."""

    def __init__(self, classes: Sequence[Features], points: Sequence[Point]) -> None:
        self._closeness = closeness(classes, points)
        self._voices = Groups([point.source.voice for point in points])

    def shares(self, point_strengths: Floats) -> Floats:
        """w / (Σ w + 0.75), with a row per class and a column per point."""
        weights = self._closeness * point_strengths
        scales = self._voices.maxima(weights.T) / np.maximum(self._voices.sums(weights.T), 1e-300)
        weights *= scales[self._voices.of].T
        return weights / (weights.sum(axis=1, keepdims=True) + SURFACE_WEIGHT)
