"""The candidates for a class and a country, best first."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fragcat.schema.curve import Curve
from fragcat.schema.geography import Country
from fragcat.schema.licences import find_licence, forbids_commercial_use
from fragcat.schema.taxonomy import BuildingClass
from fragcat.select_fc import local, similarity
from fragcat.select_fc.criteria import Criteria
from fragcat.select_fc.scoring import Candidate, score, technical_labels

if TYPE_CHECKING:
    from fragcat.catalogue.store import Catalogue

Integers = NDArray[np.int64]


def chosen_form(forms: Sequence[Curve], criteria: Criteria) -> Curve:
    """The authors' measure if the user has it; else the tightest sound form that the user has; else the authors'."""
    preferred = min(forms, key=lambda form: (form.form_of is not None, form.id))
    sound = [form for form in forms if criteria.has(form.im) and not form.blocked]
    if preferred in sound or not sound:
        return preferred
    return min(sound, key=lambda form: (max(state.dispersion or 0 for state in form.limit_states), form.id))


def reason_left_out(curve: Curve, building: BuildingClass, criteria: Criteria) -> str | None:
    if curve.component != "building":
        return "it is for a non-structural component, not a building"
    if criteria.commercial and forbids_commercial_use(curve.study.licence):
        return f"its licence, {curve.study.licence}, forbids commercial use"
    return similarity.exclusion(building, curve.building)


@dataclass(frozen=True)
class Ranking:
    building: BuildingClass
    country: Country
    criteria: Criteria
    pool: Sequence[Curve]
    order: Integers  # positions in the pool, best first; the next two run alongside
    finals: Integers
    factors: Integers

    @classmethod
    def empty(cls, building: BuildingClass, country: Country, criteria: Criteria) -> "Ranking":
        """With no candidates. It can still score any curve."""
        none = np.zeros(0, dtype=np.int64)
        return cls(building, country, criteria, [], none, none, none)

    def _distinct(self, blocked: bool) -> Iterator[Curve]:
        """Of the copies of one curve, the best placed stands for all."""
        seen: set[str] = set()
        for position in self.order:
            curve = self.pool[position]
            if curve.blocked == blocked and (curve.same_as or curve.id) not in seen:
                seen.add(curve.same_as or curve.id)
                yield curve

    def curves(self) -> Iterator[Curve]:
        return self._distinct(blocked=False)

    def blocked(self) -> Iterator[Curve]:
        return self._distinct(blocked=True)

    def score(self, curve: Curve) -> Candidate:
        return score(curve, self.building, self.country, self.criteria)

    def top(self, count: int | None) -> list[Candidate]:
        return [self.score(curve) for curve in islice(self.curves(), count)]


class _Pool:
    """The curves of one material. What does not depend on the class, or on the country, is worked out once."""

    def __init__(self, curves: list[Curve], criteria: Criteria) -> None:
        # The last resorts of a tie: the newer study, then the id. Among copies, the freer licence.
        def last_resort(curve: Curve) -> tuple[int, bool, str]:
            return (
                -(curve.study.year or 0),
                bool(curve.same_as) and not find_licence(curve.study.licence).commercial,
                curve.id,
            )

        self.curves, self.criteria = sorted(curves, key=last_resort), criteria
        points = criteria.rubric.points
        self.points = np.array(
            [
                sum(points[name][label] for name, label in technical_labels(curve, criteria.as_of).items() if label)
                + points["hazard"][local.hazard(curve.im, criteria.measures)]
                for curve in self.curves
            ],
            dtype=np.int64,
        )
        classes: dict[BuildingClass, int] = {}
        self.class_of = np.array([classes.setdefault(c.building, len(classes)) for c in self.curves], dtype=np.int64)
        self.classes = list(classes)
        self.for_country = lru_cache(256)(self._for_country)
        self.for_class = lru_cache(4096)(self._for_class)
        self._by_height: dict[tuple[int, int] | None, list[int]] = {}

    def _for_country(self, country: Country) -> Integers:
        points = self.criteria.rubric.points["construction"]
        places = {curve.applies_to for curve in self.curves}
        earned = {each: points.get(local.construction(each, country) or "", 0) for each in places}
        return self.points + np.array([earned[curve.applies_to] for curve in self.curves], dtype=np.int64)

    def _candidates(self, building: BuildingClass) -> list[int]:
        """Within one material, only the height keeps a class out."""
        if building.storeys not in self._by_height:
            self._by_height[building.storeys] = [
                i for i, other in enumerate(self.classes) if not similarity.exclusion(building, other)
            ]
        return self._by_height[building.storeys]

    def _for_class(self, building: BuildingClass) -> tuple[Integers, Integers]:
        """The candidates' positions in tie-breaking order, and their similarities."""
        factors, distances = np.zeros(len(self.classes), dtype=np.int64), {}
        for i in self._candidates(building):
            other = self.classes[i]
            factors[i] = self.criteria.rubric.similarity(sum(similarity.attributes(building, other).values()))
            distances[i] = similarity.distance(building, other)
        steps = {distance: step for step, distance in enumerate(sorted(set(distances.values())))}
        closeness = np.full(len(self.classes), -1)
        closeness[list(distances)] = [steps[distance] for distance in distances.values()]
        positions = np.argsort(closeness[self.class_of], kind="stable")
        positions = positions[closeness[self.class_of[positions]] >= 0]
        return positions, factors[self.class_of[positions]]

    def rank(self, building: BuildingClass, country: Country) -> Ranking:
        positions, factors = self.for_class(building)
        finals = self.for_country(country)[positions] * factors
        for override in self.criteria.overrides:
            for i, position in enumerate(positions):
                if override.applies(self.curves[position], building):
                    candidate, factors = score(self.curves[position], building, country, self.criteria), factors.copy()
                    finals[i], factors[i] = candidate.final, candidate.similarity
        order = np.argsort(-finals, kind="stable")
        return Ranking(building, country, self.criteria, self.curves, positions[order], finals[order], factors[order])


class Ranker:
    """Ranks one set of curves for any number of classes and countries."""

    def __init__(self, curves: Iterable[Curve], criteria: Criteria) -> None:
        self.criteria = criteria
        families = defaultdict(list)
        for curve in curves:
            if not reason_left_out(curve, curve.building, criteria):
                families[curve.form_of or curve.id].append(curve)
        self._curves: dict[str | None, list[Curve]] = defaultdict(list)
        for forms in families.values():
            form = forms[0] if len(forms) == 1 else chosen_form(forms, criteria)
            self._curves[form.building.material].append(form)
        self._pools: dict[str | None, _Pool] = {}

    @classmethod
    def of(cls, catalogue: "Catalogue", criteria: Criteria, materials: Iterable[str | None]) -> "Ranker":
        if criteria.overrides:
            criteria.check_overrides(catalogue.ids())
        return cls(catalogue.curves(materials=sorted(set(filter(None, materials)))), criteria)

    def rank(self, building: BuildingClass, country: Country) -> Ranking:
        if building.material not in self._pools:
            self._pools[building.material] = _Pool(self._curves.get(building.material, []), self.criteria)
        return self._pools[building.material].rank(building, country)
