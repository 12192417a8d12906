"""How well a curve fits a building class: exact, near or proxy. Match is ours, and stands beside the index."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fragcat.modelling.differences import ASPECTS, CLASS_IN_DOUBT, NEAR, PROXY, TOO_TALL, Aspect, Difference
from fragcat.schema.taxonomy import BuildingClass
from fragcat.schema.traits import is_doubtfully_tall

EXACT = "exact"
LEVELS = (EXACT, NEAR, PROXY)
MEANINGS = {
    EXACT: "nothing that both state differs",
    NEAR: "the same kind of building, a storey or a step of design away",
    PROXY: "another kind of building, or further away in storeys or design",
}

# The columns of a misfit, weightiest first. Of two curves, the one that is lower in the first that differs is taken.
KIND, FLATTERS, LEVEL, STOREYS, OTHER_STEPS = range(5)


@dataclass(frozen=True)
class Match:
    match: str
    differences: tuple[Difference, ...]

    @property
    def words(self) -> str:
        return "; ".join(map(str, self.differences))


def _match_of(differences: Iterable[Difference]) -> Match:
    distinct = tuple(dict.fromkeys(differences))
    return Match(max((each.level for each in distinct), key=LEVELS.index, default=EXACT), distinct)


@lru_cache(maxsize=65536)
def match(wanted: BuildingClass, made_for: BuildingClass) -> Match:
    compared = [aspect.compare(aspect.value(wanted), aspect.value(made_for)) for aspect in ASPECTS]
    if wanted.partly_understood:  # no aspect, since it holds for all curves alike and must not change their order
        compared.append(CLASS_IN_DOUBT)
    if is_doubtfully_tall(wanted):
        compared.append(TOO_TALL)
    return _match_of(filter(None, compared))


def worst(matches: Iterable[Match]) -> Match:
    """The match of several curves together: the worst level, and every difference."""
    return _match_of(difference for each in matches for difference in each.differences)


def _misfit(difference: Difference | None) -> tuple[float, ...]:
    if not difference:
        return (0, 0, 0, 0, 0)
    in_storeys = difference.steps if difference.attribute == "storeys" else 0
    level = LEVELS.index(difference.level)
    return (difference.kind, difference.flatters, level, in_storeys, difference.steps - in_storeys)


class _Column:
    """One attribute of many classes. Each pair of distinct values is compared once."""

    def __init__(self, aspect: Aspect, classes: Sequence[BuildingClass]) -> None:
        self.aspect = aspect
        distinct: dict[Any, int] = {}
        self.rows = np.array([distinct.setdefault(aspect.value(each), len(distinct)) for each in classes], dtype=int)
        self.values = list(distinct)
        self._tables: dict[Any, NDArray[np.float64]] = {}

    def misfits(self, wanted: BuildingClass) -> NDArray[np.float64]:
        value = self.aspect.value(wanted)
        if value not in self._tables:
            table = [_misfit(self.aspect.compare(value, other)) for other in self.values]
            self._tables[value] = np.array(table, dtype=float).reshape(-1, 5)
        return self._tables[value][self.rows]


class Misfits:
    """How far each of many classes is from a class that is asked for."""

    def __init__(self, classes: Sequence[BuildingClass]) -> None:
        self._columns = [_Column(aspect, classes) for aspect in ASPECTS]

    def of(self, wanted: BuildingClass) -> NDArray[np.float64]:
        """A row per class, with the columns `KIND` to `OTHER_STEPS`."""
        by_attribute = np.stack([column.misfits(wanted) for column in self._columns])
        misfits = by_attribute.sum(axis=0)
        misfits[:, [FLATTERS, LEVEL]] = by_attribute[:, :, [FLATTERS, LEVEL]].max(axis=0)
        return misfits
