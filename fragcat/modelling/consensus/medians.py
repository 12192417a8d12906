"""The medians of any class in any country: the surface, pulled by the studies nearest to it, and put in order."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from fragcat.modelling.consensus.features import CONCRETE, FAMILY_OF, ORDINARY_STOREYS, UNREINFORCED, Features, Weakness
from fragcat.modelling.consensus.order import in_order
from fragcat.modelling.consensus.points import Point, Source
from fragcat.modelling.consensus.pulls import Pulls, strengths
from fragcat.modelling.consensus.surface import KINDS, fit_surface, terms, weakening
from fragcat.schema.geography import Country
from fragcat.schema.probability import Floats
from fragcat.schema.traits import ORDINARY_DESIGN, WEAK_WALLS, Kind
from fragcat.select_fc import local
from fragcat.select_fc.criteria import Criteria
from fragcat.select_fc.rubric import UNIT
from fragcat.select_fc.scoring import technical_labels

# A country's table has these designs and storeys. Between them it is linear, in design and in ln storeys.
DESIGNS = (0, 1, 2, 3)
STOREYS = (1, 2, 3, 4, 6, 8, 12, 20)
CELLS = [Features(*cell) for cell in product(KINDS, DESIGNS, STOREYS)]
SHAPE = (len(KINDS), len(DESIGNS), len(STOREYS))
REFERENCE_KINDS = (*UNREINFORCED, Kind.REINFORCED_MASONRY, *CONCRETE[:2])  # those that most surveyed buildings are


def _technical_points(source: Source, criteria: Criteria) -> int:
    labels = technical_labels(source.curve, criteria.as_of) | {"measure": source.category}
    return sum(criteria.rubric.points[name][label] for name, label in labels.items() if label)


def _between(value: float, nodes: Sequence[float]) -> Floats:
    """The weights of the nodes for a linear interpolation. Beyond the last node, it holds."""
    return np.array([np.interp(value, nodes, row) for row in np.eye(len(nodes))])


class Medians:
    """ln medians from slight to complete, measured from the mean of the reference classes.

    The surveys give that mean its level, so which studies a catalogue holds does not move it.
    """

    def __init__(self, points: Sequence[Point], criteria: Criteria) -> None:
        self.points, self._local_points = points, criteria.rubric.points["construction"]
        sources = {id(point.source): point.source for point in points}
        technical = {key: _technical_points(source, criteria) for key, source in sources.items()}
        self._technical = np.array([technical[id(point.source)] for point in points])
        self.surface = fit_surface(points, (self._technical + self._local_points["country"]) / UNIT)
        self.weakenings = {weakness: weakening(weakness, points, self.surface) for weakness in Weakness}
        known = [kind for kind in REFERENCE_KINDS if kind in self.surface.kinds] or self.surface.kinds
        references = [Features(kind, ORDINARY_DESIGN.step, ORDINARY_STOREYS) for kind in known]
        self.published_level = float(np.mean([self.surface.log_medians(each) for each in references]))
        self._terms, self._pulls = np.array([terms(cell) for cell in CELLS]), Pulls(CELLS, points)
        self._families = np.array([FAMILY_OF[point.features.kind] for point in points])
        self._tables: dict[Country | None, Floats] = {}
        self._last_shares: tuple[Country | None, Floats] | None = None
        self._corners: dict[tuple[float, float], Floats] = {}

    def _shares(self, country: Country | None) -> Floats:
        """Of each point in each cell's pull. They are large, so only the last country's are kept."""
        last = self._last_shares  # read once, since the site's threads share it
        if not last or last[0] != country:
            places = {point.source.study.places for point in self.points}
            level_of = {each: local.construction(each, country) if country else "region" for each in places}
            levels = [level_of[point.source.study.places] for point in self.points]
            indices = (self._technical + np.array([self._local_points.get(level or "", 0) for level in levels])) / UNIT
            last = self._last_shares = country, self._pulls.shares(strengths(indices, levels, self.surface.trust))
        return last[1]

    def _table(self, country: Country | None) -> Floats:
        if country not in self._tables:
            pulls = self._shares(country) @ self.surface.residuals
            table = self._terms @ self.surface.coefficients + pulls[:, None] - self.published_level
            table[[cell.kind not in self.surface.kinds for cell in CELLS]] = (
                1e3  # so that a gap holds no other kind down
            )
            self._tables[country] = in_order(table.reshape(*SHAPE, -1))
        return self._tables[country]

    def _at(self, table: Floats, features: Features) -> Floats:
        features = features.credited
        key = (features.design, features.storeys)
        if key not in self._corners:
            by_height = _between(math.log(features.storeys), np.log(STOREYS).tolist())
            self._corners[key] = np.outer(_between(features.design, DESIGNS), by_height).ravel()
        corners = self._corners[key]
        return corners @ table[KINDS.index(features.kind)].reshape(len(corners), -1)

    def of(self, features: Features, country: Country | None) -> Floats:
        """With no country, every study counts as regional."""
        table = self._table(country)
        medians = self._at(table, features)
        if features.kind in WEAK_WALLS:  # whatever its design, it is no stronger than brick with none
            medians = np.minimum(medians, self._at(table, features._replace(kind=Kind.MASONRY, design=0)))
        if Weakness.WEAK_MORTAR in features.weaknesses:
            weakened = medians + self.weakenings[Weakness.WEAK_MORTAR]
            if features.kind not in WEAK_WALLS:  # brick in mud is still no weaker than adobe or rubble
                floors = [self._at(table, features._replace(kind=kind)) for kind in WEAK_WALLS]
                weakened = np.maximum(weakened, np.minimum(medians, np.max(floors, axis=0)))
            medians = weakened
        others = (self.weakenings[each] for each in features.weaknesses if each != Weakness.WEAK_MORTAR)
        return medians + sum(others)

    def weights(self, features: Features, country: Country | None) -> Floats:
        """Each point's share in a class's medians, through the surface and through the pull.

        Points of other families only help to tell a study's effect from its class's, and are given none.
        """
        pulling = self._at(self._shares(country).reshape(*SHAPE, -1), features)
        through_surface = terms(features) @ self.surface.influence * (self._families == FAMILY_OF[features.kind])
        return pulling + (1 - pulling.sum()) * through_surface
