"""The usable candidates of a ranking, in the order in which a model takes them: by match, then by the index."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from fragcat.modelling.differences import NEAR, OTHER_SYSTEM
from fragcat.modelling.matching import FLATTERS, KIND, LEVEL, LEVELS, Misfits
from fragcat.schema.curve import Curve
from fragcat.schema.probability import Indices
from fragcat.schema.taxonomy import BuildingClass
from fragcat.select_fc.ranking import Ranking

# Flags that do not block a curve, but say that its numbers or its class may be wrong.
DOUBTS = ("source", "dispersion")


def doubted(curve: Curve) -> bool:
    return any(flag.code in DOUBTS for flag in curve.flags)


@dataclass(frozen=True)
class Contenders:
    """`places` are in the ranking's order; `tiers` and `matching` run alongside."""

    ranking: Ranking
    places: Indices
    tiers: Indices  # equal for curves that match equally well; lower is better
    matching: NDArray[np.bool_]  # whether it may stand beside the best in a blend or a spread

    def curve(self, place: int) -> Curve:
        return self.ranking.pool[self.ranking.order[place]]

    def _distinct(self, places: Indices) -> Iterator[Curve]:
        """Of the copies of one curve, the best placed stands for all."""
        seen: set[str] = set()
        for place in places.tolist():
            curve = self.curve(place)
            if (curve.same_as or curve.id) not in seen:
                seen.add(curve.same_as or curve.id)
                yield curve

    def curves(self) -> Iterator[Curve]:
        return self._distinct(self.places)

    def matching_curves(self) -> Iterator[Curve]:
        """The best, and all that are of its kind, flatter it no more, are no more doubted, and are exact or near.

        Where the best is a proxy, or leaves its kind unstated, the closest proxies are among them.
        """
        return self._distinct(self.places[self.matching])

    def equals(self) -> Indices:
        """The places of the curves that match as well as the best does."""
        return self.places[self.tiers == self.tiers[0]]


class _Pool:
    """The curves of one material. What does not depend on the country is worked out once for a class."""

    def __init__(self, ranking: Ranking, usable: Callable[[Curve], bool]) -> None:
        self.usable = np.array([not curve.blocked and usable(curve) for curve in ranking.pool], dtype=bool)
        self.doubted = np.array([doubted(curve) for curve in ranking.pool], dtype=bool)
        self._misfits = Misfits([curve.building for curve in ranking.pool])
        self.for_class = lru_cache(1024)(self._for_class)

    def _for_class(self, building: BuildingClass) -> tuple[Indices, NDArray[np.int16]]:
        """Each curve's tier, and its misfit in kind, flattery and level."""
        misfits = self._misfits.of(building)
        tests = np.insert(misfits, LEVEL, self.doubted, axis=1)
        order = np.lexsort(tests.T[::-1])
        tiers = np.zeros(len(misfits), dtype=np.intp)
        tiers[order[1:]] = np.cumsum(np.diff(tests[order], axis=0).any(axis=1))
        return tiers, misfits[:, : LEVEL + 1].astype(np.int16)


def _beside_the_best(tiers: Indices, misfits: NDArray[np.int16], doubts: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which of some curves, best first, may stand beside the first."""
    best = misfits[0]
    no_worse = (misfits[:, FLATTERS] <= best[FLATTERS]) & (doubts <= doubts[0])
    proxies = misfits[:, LEVEL] > LEVELS.index(NEAR)
    if proxies[0]:
        return tiers == tiers[0]
    beside = (misfits[:, KIND] == best[KIND]) & ~proxies
    # A curve that is near only through what it leaves unstated may be of any kind, so it shuts out no close proxy.
    if 0 < best[KIND] < OTHER_SYSTEM and proxies.any():
        beside |= tiers == tiers[proxies][0]
    return beside & no_worse


class Matcher:
    """Orders the rankings of one ranker."""

    def __init__(self, usable: Callable[[Curve], bool]) -> None:
        self._usable = usable
        self._pools: dict[str | None, _Pool] = {}

    def contenders(self, ranking: Ranking, least_final: float = -1) -> Contenders:
        """`least_final` leaves out curves whose index is no higher, but brings in no other kind in their place."""
        material = ranking.building.material
        if material not in self._pools:
            self._pools[material] = _Pool(ranking, self._usable)
        pool = self._pools[material]
        tiers, misfits = pool.for_class(ranking.building)
        places = np.flatnonzero(pool.usable[ranking.order])
        places = places[np.argsort(tiers[ranking.order[places]], kind="stable")]
        if least_final >= 0 and len(places):
            kinds = misfits[ranking.order[places]][:, [KIND, FLATTERS]]
            places = places[(kinds == kinds[0]).all(axis=1) & (ranking.finals[places] > least_final)]
        tiers, misfits = tiers[ranking.order[places]], misfits[ranking.order[places]]
        if not len(places):
            return Contenders(ranking, places, tiers, np.zeros(0, dtype=bool))
        matching = _beside_the_best(tiers, misfits, pool.doubted[ranking.order[places]])
        return Contenders(ranking, places, tiers, matching)
