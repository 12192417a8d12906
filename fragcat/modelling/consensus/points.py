"""The catalogue as the points of a regression: a study's mean medians for one kind, design and band of height."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist, fmean, linear_regression
from typing import Any

from fragcat.catalogue.standing import parent_names, unearned
from fragcat.modelling.blending import voices
from fragcat.modelling.consensus.features import Features, Weakness, features_of
from fragcat.modelling.consensus.spectral import over_pga
from fragcat.modelling.contenders import doubted
from fragcat.schema.curve import Curve, LimitState, Study
from fragcat.schema.damage_scales import state_levels
from fragcat.schema.labels import Label
from fragcat.schema.measures import Measure
from fragcat.schema.records import read_study, study_record
from fragcat.schema.taxonomy import OPEN
from fragcat.schema.traits import Kind, design_of

LEVELS = (1, 2, 3, 4)  # slight to complete
HEIGHT_BANDS = (2.5, 4.5, 7.5)  # the storeys at which a band ends
DIGITS = 4
LARGEST_LOG = 750  # above that of any float


@dataclass(frozen=True)
class Source:
    """The curves of one study that were made for the same places and have the same labels."""

    study: Study  # with the places and labels of these curves
    collection: str
    voice: str
    category: str  # of the measure that they were published in, as Select.FC scores it
    shipped: bool  # whether its collection is among those whose points ship with fragcat

    @cached_property
    def curve(self) -> Curve:
        """With no limit states: it stands for them in questions about their study."""
        return Curve(self.study.id, "", "", Measure("PGA"), (), self.study, self.collection)


@dataclass(frozen=True)
class Point:
    source: Source
    features: Features  # with the geometric mean of the curves' storeys
    design_stated: bool
    storeys: tuple[float, float]  # the lowest and the tallest building
    curves: int
    log_medians: tuple[float, ...]  # ln of PGA in g, slight to complete


def median_of(state: LimitState) -> float | None:
    """For a table, that of the line Φ⁻¹(P) = ln(im / median) / dispersion through its rising part."""
    if state.lognormal:
        return state.median if min(state.lognormal) > 0 else None
    rows = zip(state.levels, state.probabilities, strict=True)
    rising = [(level, chance) for level, chance in rows if level > 0 and 0.01 < chance < 0.99]
    if len({chance for _, chance in rising}) < 2:
        return state.midpoint
    probits = [NormalDist().inv_cdf(chance) for _, chance in rising]
    return math.exp(linear_regression(probits, [math.log(level) for level, _ in rising]).intercept)


def log_medians(curve: Curve) -> dict[int, float]:
    """ln of the median in PGA, for each level of damage that the curve has; none where it is not in PGA or SA."""
    ratio = over_pga(curve.im)
    if not ratio:
        return {}
    medians = zip(state_levels(curve.state_names), map(median_of, curve.limit_states), strict=True)
    return {level: math.log(median / ratio) for level, median in medians if level and median}


def why_no_evidence(curve: Curve) -> str | None:
    """Why the consensus does not learn from a curve, in words that follow "it"; None where it does."""
    features = features_of(curve.building)
    if curve.component != "building" or not features:
        return "is for no kind of building that the consensus knows"
    if features.credited != features:
        return "is for a design level that its kind gets no credit for"
    if curve.form_of or parent_names(curve):
        return "repeats another curve"
    if curve.derivation.get("method") == "update":
        return "revises other curves with a survey"
    if curve.blocked or doubted(curve) or unearned(curve):
        return "is flagged"
    if not over_pga(curve.im):
        return "is in neither PGA nor SA"
    if not set(LEVELS) <= set(state_levels(curve.state_names)):
        return "lacks one of the four states from slight to complete"
    return None


def _source(curve: Curve, shipped: bool) -> Source:
    labels = {name: Label(label.value, label.origin, "") for name, label in sorted(curve.all_labels.items())}
    study = replace(curve.study, places=curve.applies_to, labels=labels)
    return Source(study, curve.collection, min(voices(replace(curve, same_as=None))), curve.im.category, shipped)


def _storeys(curve: Curve, features: Features) -> tuple[float, float]:
    low, high = curve.building.storeys or (features.storeys, features.storeys)
    return float(low), float(low if high == OPEN else high)


def _point(curve: Curve, shipped: bool) -> Point | None:
    features = features_of(curve.building)
    if not features or why_no_evidence(curve):
        return None
    by_level = log_medians(curve)
    if not set(LEVELS) <= by_level.keys():
        return None
    medians = tuple(by_level[level] for level in LEVELS)
    design_stated = bool(design_of(curve.building))
    return Point(_source(curve, shipped), features, design_stated, _storeys(curve, features), 1, medians)


def _mean(points: Sequence[Point]) -> Point:
    first = points[0]
    storeys = math.exp(fmean(math.log(point.features.storeys) for point in points))
    ends = [end for point in points for end in point.storeys]
    by_state = zip(*(point.log_medians for point in points), strict=True)
    return replace(
        first,
        features=first.features._replace(storeys=round(storeys, 2)),
        storeys=(min(ends), max(ends)),
        curves=len(points),
        log_medians=tuple(round(fmean(state), DIGITS) for state in by_state),
    )


def summarise(curves: Iterable[Curve], shipped_collections: Collection[str] = ()) -> list[Point]:
    """Of the copies of one curve, the first counts."""
    groups: dict[tuple[object, ...], list[Point]] = defaultdict(list)
    seen: set[str] = set()
    for curve in curves:
        point = None if (curve.same_as or curve.id) in seen else _point(curve, curve.collection in shipped_collections)
        if point:
            seen.add(curve.same_as or curve.id)
            study, features = point.source.study, point.features
            band = bisect_left(HEIGHT_BANDS, features.storeys)
            cell = (features.kind, features.design, point.design_stated, band, features.weaknesses)
            groups[study.id, study.places, *cell].append(point)
    return [_mean(group) for group in groups.values()]


def points_record(points: Sequence[Point]) -> dict[str, list[Any]]:
    """As JSON values, for the shipped file and for locks. A point names its source by position."""
    sources: list[Source] = []
    places_by_study: dict[str, list[int]] = defaultdict(list)
    rows = []
    for point in points:
        places = places_by_study[point.source.study.id]
        place = next((each for each in places if sources[each] == point.source), len(sources))
        if place == len(sources):
            sources.append(point.source)
            places.append(place)
        rows.append([place, *point.features, point.design_stated, point.storeys, point.curves, point.log_medians])
    described = [
        [source.collection, source.voice, source.category, source.shipped, study_record(source.study)]
        for source in sources
    ]
    return {"sources": described, "points": rows}


def read_points(record: Mapping[str, Any]) -> list[Point]:
    sources = [Source(read_study(study), *about) for *about, study in record["sources"]]
    points = []
    for place, kind, design, storeys, weaknesses, stated, ends, curves, medians in record["points"]:
        if not all(abs(number) < LARGEST_LOG for number in (design, *medians)):
            raise ValueError("no curve gives such a point")
        features = Features(Kind(kind), design, storeys, tuple(map(Weakness, weaknesses)))
        points.append(Point(sources[place], features, stated, (ends[0], ends[1]), curves, tuple(medians)))
    return points
