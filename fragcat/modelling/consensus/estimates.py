"""The consensus for a building class: its curve, its range, the studies behind it and its doubts."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from fragcat.modelling.blending import Band
from fragcat.modelling.consensus import constants as published
from fragcat.modelling.consensus.constants import Constants, shipped_constants
from fragcat.modelling.consensus.features import Features, features_of
from fragcat.modelling.consensus.groups import Groups
from fragcat.modelling.consensus.medians import Medians
from fragcat.modelling.consensus.points import Point
from fragcat.modelling.consensus.spectral import over_pga, stronger
from fragcat.modelling.consensus.support import Support, support
from fragcat.schema.curve import Curve, LimitState, Study
from fragcat.schema.damage_scales import model_scale
from fragcat.schema.geography import Country
from fragcat.schema.measures import Measure
from fragcat.schema.probability import exceedance
from fragcat.schema.taxonomy import BuildingClass
from fragcat.schema.text import slug
from fragcat.select_fc.criteria import Criteria

NAME = "consensus"  # of the collection, the study and the method of its curves
PGA = Measure("PGA")
LEAST_WEIGHT = 0.005  # of a study that is named


def _short(value: float) -> float:
    """Four digits: more than is known, and fewer than machines disagree on."""
    return float(f"{value:.4g}")


def _id(features: Features, country: Country | None) -> str:
    kind, design, storeys, weaknesses = features
    parts = (country.code if country else "", kind, f"d{design:g}", f"h{storeys:g}", *weaknesses)
    return ".".join([NAME, *map(slug, filter(None, parts))])


def is_consensus(curve: Curve) -> bool:
    """Also for a curve that was read back from a model's files, which keep only its id."""
    return curve.id.startswith(f"{NAME}.")


def consensus_band(curve: Curve, levels: ArrayLike, range_factor: float) -> Band:
    """The chance of reaching each state, and the same under shaking that is weaker and stronger by the factor."""
    shaking = np.asarray(levels, dtype=float)
    factors = (1, 1 / range_factor, range_factor)
    return Band(*(exceedance(curve, stronger(shaking, curve.im, factor)) for factor in factors))


@dataclass(frozen=True)
class StudyWeight:
    study: str
    weight: float
    licence: str


@dataclass(frozen=True)
class Estimate:
    id: str
    features: Features
    medians_g: tuple[float, ...]  # in PGA, from slight to complete
    constants: Constants
    studies: list[StudyWeight]  # weightiest first
    support: Support
    licences: list[str]  # of all the studies in the surface
    credit: Study = field(repr=False)

    def collapse(self, measure: Measure = PGA) -> LimitState:
        """The collapse that kills, which is rarer than EMS-98's grade 5. Its share of complete damage grows with the shaking.

        At the median of complete damage, half the buildings have it, and Hazus's share of those collapse:
        Φ(ln(median_complete / median) / dispersion) = share / 2.
        """
        deviations = -NormalDist().inv_cdf(published.COLLAPSE_SHARES[self.features.kind] / 2)
        median_g = self.medians_g[-1] * math.exp(deviations * published.COLLAPSE_DISPERSION)
        return LimitState("collapse", _short(median_g * _ratio(measure)), published.COLLAPSE_DISPERSION)

    def curve(self, measure: Measure = PGA, scale: str = "default", taxonomy: str = "") -> Curve:
        """In PGA or SA."""
        medians_g = (*self.medians_g, self.medians_g[-1] * published.DESTRUCTION_OVER_COMPLETE)
        states = tuple(
            LimitState(name, _short(medians_g[level - 1] * _ratio(measure)), self.constants.dispersion)
            for name, level in model_scale(scale).items()
        )
        kind, design, storeys, weaknesses = self.features
        name = ", ".join(
            [f"Consensus for {kind.words}", f"design step {design:g}", f"storeys {storeys:g}", *weaknesses]
        )
        return Curve(self.id, name, taxonomy, measure, states, self.credit, NAME, scale, "derived")


def _ratio(measure: Measure) -> float:
    ratio = over_pga(measure)
    if not ratio:
        raise ValueError(f"The consensus is in PGA or SA, not {measure}.")
    return ratio


class Consensus:
    """Fitted once, it serves any number of classes and countries."""

    def __init__(
        self,
        points: Sequence[Point],
        criteria: Criteria,
        constants: Constants | None = None,
        locked: Mapping[str, tuple[float, ...]] | None = None,
    ) -> None:
        """`locked` holds medians by the id of their curve, as an earlier run gave them."""
        self._locked = locked or {}
        self.points, self.constants = points, constants or shipped_constants()[""]
        self.medians = Medians(points, criteria)
        self._estimates: dict[tuple[Features, Country | None], Estimate] = {}
        self._supports: dict[Features, Support] = {}
        keys = [(point.source.study.short, point.source.study.licence) for point in points]
        self._study_keys, self._by_study = list(dict.fromkeys(keys)), Groups(keys)

    @cached_property
    def studies(self) -> list[Study]:
        return list({point.source.study.id: point.source.study for point in self.points}.values())

    @cached_property
    def licences(self) -> list[str]:
        """Every study bears on every curve, so all their licences hold."""
        return sorted({study.licence for study in self.studies})

    @cached_property
    def _credit(self) -> Study:
        credit = f"Fitted to {len(self.studies)} studies, which references.bib lists."
        return Study(NAME, "The fragcat consensus", licence=" AND ".join(self.licences), credit=credit)

    def _weights(self, features: Features, country: Country | None) -> list[StudyWeight]:
        """A study that only tilts the surface has a weight near or below zero, and is not named."""
        weights = self._by_study.sums(self.medians.weights(features, country))
        least = min(LEAST_WEIGHT, weights.max() / 5)  # among hundreds of like studies, each has little
        named = [place for place in np.argsort(-weights, kind="stable").tolist() if weights[place] >= least]
        digits = 3 if least == LEAST_WEIGHT else 6
        shares = (weights[named] / weights[named].sum()).round(digits).tolist()
        shares[0] = round(1 - sum(shares[1:]), digits)
        keys = (self._study_keys[place] for place in named)
        return [StudyWeight(study, share, licence) for (study, licence), share in zip(keys, shares, strict=True)]

    def of_features(self, features: Features, country: Country | None) -> Estimate | None:
        if features.kind not in self.medians.surface.kinds:
            return None
        if (features, country) not in self._estimates:
            if features not in self._supports:
                self._supports[features] = support(features, self.medians)
            name = _id(features, country)
            medians_g = np.exp(self.medians.of(features, country)) * self.constants.level_g
            self._estimates[features, country] = Estimate(
                id=name,
                features=features,
                medians_g=self._locked.get(name) or tuple(map(_short, medians_g.tolist())),
                constants=self.constants,
                studies=self._weights(features, country),
                support=self._supports[features],
                licences=self.licences,
                credit=self._credit,
            )
        return self._estimates[features, country]

    def estimate(self, building: BuildingClass, country: Country | None) -> Estimate | None:
        """None for a kind of building with no evidence."""
        features = features_of(building)
        return self.of_features(features, country) if features else None
