"""The whole surface, for a reader: the medians of each kind, the studies' effects, and slices through their points."""

import math
from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean

from fragcat.modelling.consensus.estimates import Consensus
from fragcat.modelling.consensus.features import CONCRETE, UNREINFORCED, Features
from fragcat.modelling.consensus.medians import DESIGNS, STOREYS
from fragcat.schema.geography import Country
from fragcat.schema.traits import Kind

DESIGN_NAMES = ("none", "low", "moderate", "high")
EXTENSIVE = 2  # the position of the state that slices show


def usual(kind: Kind) -> Features:
    """The building by which a kind is shown."""
    has_no_design = kind in (*UNREINFORCED, Kind.LIGHT_TIMBER)
    return Features(kind, 0 if has_no_design else 1, 4 if kind in CONCRETE else 2)


@dataclass(frozen=True)
class KindMedians:
    kind: str
    design: str
    storeys: float
    medians_g: tuple[float, ...]  # in PGA, from slight to complete
    voices: int  # independent studies of this kind
    curves: int


@dataclass(frozen=True)
class StudyEffect:
    study: str
    effect: float  # its medians over the surface's, before that is raised
    trust: float
    curves: int
    licence: str


@dataclass(frozen=True)
class Overview:
    kinds: list[KindMedians]
    studies: list[StudyEffect]  # weakest first
    raised_by: float  # from the level of the studies to that of the surveys
    dispersion: float
    range_factor: float
    weaknesses: dict[str, float]  # the factor of each on the medians
    licences: list[str]


def raised_by(consensus: Consensus) -> float:
    return consensus.constants.level_g / math.exp(consensus.medians.published_level)


def _kinds(consensus: Consensus, country: Country | None) -> list[KindMedians]:
    rows = []
    for features in map(usual, Kind):
        estimate = consensus.of_features(features, country)
        if estimate:
            own = [point for point in consensus.points if point.features.kind == features.kind]
            voices, curves = len({point.source.voice for point in own}), sum(point.curves for point in own)
            design = DESIGN_NAMES[int(features.design)]
            rows.append(KindMedians(features.kind.words, design, features.storeys, estimate.medians_g, voices, curves))
    return rows


def _studies(consensus: Consensus) -> list[StudyEffect]:
    surface, places = consensus.medians.surface, defaultdict(list)
    for place, point in enumerate(consensus.points):
        places[point.source.study.short, point.source.study.licence].append(place)
    effects = [
        StudyEffect(
            study=study,
            effect=round(math.exp(fmean(surface.residuals[own])), 2),
            trust=round(fmean(surface.trust[own]), 2),
            curves=sum(consensus.points[place].curves for place in own),
            licence=licence,
        )
        for (study, licence), own in places.items()
    ]
    return sorted(effects, key=lambda each: each.effect)


def overview(consensus: Consensus, country: Country | None) -> Overview:
    weakenings = consensus.medians.weakenings
    return Overview(
        kinds=_kinds(consensus, country),
        studies=_studies(consensus),
        raised_by=round(raised_by(consensus), 2),
        dispersion=consensus.constants.dispersion,
        range_factor=consensus.constants.range_factor,
        weaknesses={str(name): round(math.exp(effect), 2) for name, effect in weakenings.items()},
        licences=consensus.licences,
    )


@dataclass(frozen=True)
class Mark:
    x: float
    median_g: float
    study: str
    trust: float


@dataclass(frozen=True)
class Slice:
    """Medians of extensive damage along design or storeys, with the other held at its usual value."""

    held: Features
    along: str
    x: list[float]
    medians_g: list[float]
    marks: list[Mark]


def surface_slice(consensus: Consensus, kind: Kind, along: str, country: Country | None) -> Slice:
    """Each point is moved, parallel to the surface, to the value that is held and to a building with no weakness."""
    held, surface = usual(kind), consensus.medians.surface

    def at(x: float) -> Features:
        return held._replace(design=x) if along == "design" else held._replace(storeys=x)

    marks = []
    for point, trust in zip(consensus.points, surface.trust.tolist(), strict=True):
        if point.features.kind == kind:
            x = getattr(point.features, along)
            move = surface.log_medians(at(x)) - surface.log_medians(point.features)
            median_g = math.exp(point.log_medians[EXTENSIVE] + move[EXTENSIVE])
            marks.append(Mark(x, median_g, point.source.study.short, trust))
    tallest = max(3, *(mark.x for mark in marks))
    nodes: list[float] = list(DESIGNS) if along == "design" else [*(x for x in STOREYS if x < tallest), tallest]
    logs = [consensus.medians.of(at(x), country)[EXTENSIVE] for x in nodes]
    return Slice(held, along, nodes, [consensus.constants.level_g * math.exp(each) for each in logs], marks)
