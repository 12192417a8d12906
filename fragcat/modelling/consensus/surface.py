"""The response surface through the points: a robust meta-regression. The model and its scales are ours.

For each limit state,

    ln median = kind + (a + a_family) design + b_family ln storeys + weaknesses + u_voice + u_voice,family + error

The terms from a_family on are random effects, so the fit is a ridge regression with a penalty of 1 / deviation² on
each. u_voice and the error follow Student's t, by reweighting. A study with a higher Select.FC index is expected to
lie nearer the truth. Nothing here is fitted to damage.

A point is trusted less the further it lies from a first surface, through the shipped collections alone. So a wild
study cannot first bend the surface towards itself, and then pass for sound.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from fragcat.modelling.consensus.features import FAMILIES, FAMILY_OF, ORDINARY_STOREYS, Features, Weakness
from fragcat.modelling.consensus.groups import Groups
from fragcat.modelling.consensus.points import Point
from fragcat.schema.probability import Floats
from fragcat.schema.traits import ORDINARY_DESIGN, Kind

# Deviations, in ln median.
POINT, VOICE, VOICE_IN_FAMILY = 0.3, 0.4, 0.2
FAMILY_DESIGN, FAMILY_HEIGHT, WEAKNESS = 0.1, 0.2, 0.3
DEGREES = 4  # of Student's t
WILD = math.log(4)  # a point further than this from the surface counts for nothing
MOST_POINTS = 3  # that a voice counts as, in one kind
USUAL_INDEX = 60
ROUNDS = 12

KINDS = list(Kind)
DESIGN = len(KINDS)  # the columns of the terms, after one for each kind
DESIGN_BY_FAMILY = DESIGN + 1
HEIGHT_BY_FAMILY = DESIGN_BY_FAMILY + len(FAMILIES)
WEAKNESSES = HEIGHT_BY_FAMILY + len(FAMILIES)
TERMS = WEAKNESSES + len(Weakness)


def terms(features: Features) -> Floats:
    row = np.zeros(TERMS)
    family = FAMILY_OF[features.kind]
    row[KINDS.index(features.kind)] = 1
    row[[DESIGN, DESIGN_BY_FAMILY + family]] = features.design - ORDINARY_DESIGN.step
    row[HEIGHT_BY_FAMILY + family] = math.log(features.storeys / ORDINARY_STOREYS)
    row[WEAKNESSES:] = [weakness in features.weaknesses for weakness in Weakness]
    return row


@dataclass(frozen=True)
class Surface:
    coefficients: Floats  # a row per term, and a column per limit state
    residuals: Floats  # how far each point lies above the surface, in the mean over its states
    trust: Floats  # in each point, from 0 to 1
    influence: Floats  # a row per term: coefficients = influence @ the points' ln medians
    kinds: frozenset[Kind]  # those that it has evidence for

    def log_medians(self, features: Features) -> Floats:
        return terms(features) @ self.coefficients


def _biweight(residuals: Floats) -> Floats:
    """Tukey's: 1 on the surface, and 0 for a wild point."""
    return np.maximum(1 - (residuals / WILD) ** 2, 0) ** 2


def _t_weights(errors: Floats, deviation: float) -> Floats:
    return (DEGREES + 1) / (DEGREES + (errors / deviation) ** 2)


def _precisions(points: Sequence[Point]) -> Floats:
    """A voice's many curves of one kind are not independent, and one of unstated design says half as much."""
    groups = Groups([(point.source.voice, point.features.kind) for point in points])
    stated = np.array([1.0 if point.design_stated else 0.5 for point in points])
    return np.minimum(1, MOST_POINTS / groups.sizes[groups.of]) * stated / POINT**2


def _term_penalties() -> Floats:
    deviations = np.full(TERMS, 1e3)  # next to no penalty on the kinds and the common slope
    deviations[DESIGN_BY_FAMILY:HEIGHT_BY_FAMILY] = FAMILY_DESIGN
    deviations[HEIGHT_BY_FAMILY:WEAKNESSES] = FAMILY_HEIGHT
    deviations[WEAKNESSES:] = WEAKNESS
    return deviations**-2


def _voice_gains(own: Floats, voices: Groups, weights: Floats, penalties: Floats) -> Floats:
    """What a unit of each point's residual adds to its voice's effects: (Z'WZ + penalties)⁻¹ Z'W, by voice.

    Z is `own`. No two voices share an effect, so each is a small ridge regression of its own.
    """
    weighted = own * weights[:, None]
    normal = voices.sums(weighted[:, :, None] * own[:, None, :]) + penalties[:, :, None] * np.eye(own.shape[1])
    gains: Floats = np.einsum("pij,pj->pi", np.linalg.inv(normal)[voices.of], weighted)
    return gains


def _regress(points: Sequence[Point], indices: Floats, trust: Floats) -> Surface:
    fixed = np.array([terms(point.features) for point in points])
    observed = np.array([point.log_medians for point in points])
    voices = Groups([point.source.voice for point in points])
    in_family = np.eye(len(FAMILIES))[[FAMILY_OF[point.features.kind] for point in points]]
    own = np.column_stack([np.ones(len(points)), in_family])  # the terms of u_voice, and of u_voice,family
    precisions = _precisions(points) * trust
    voice_precisions = (np.maximum(voices.sums(indices) / voices.sizes, 1) / USUAL_INDEX / VOICE) ** 2
    penalties = np.full((len(voices.sizes), own.shape[1]), VOICE_IN_FAMILY**-2)

    weights, penalties[:, 0] = precisions, voice_precisions
    for _ in range(ROUNDS):
        gains = _voice_gains(own, voices, weights, penalties)
        absorbed = voices.sums(gains[:, :, None] * fixed[:, None, :])  # of each term, by the voices' effects
        weighted = (fixed - np.einsum("pi,pit->pt", own, absorbed[voices.of])).T * weights
        influence = np.linalg.inv(weighted @ fixed + np.diag(_term_penalties())) @ weighted
        coefficients = influence @ observed
        residuals = (observed - fixed @ coefficients).mean(axis=1)
        effects = voices.sums(gains * residuals[:, None])
        errors = residuals - (own * effects[voices.of]).sum(axis=1)
        weights = precisions * _t_weights(errors, POINT)
        penalties[:, 0] = voice_precisions * _t_weights(effects[:, 0], VOICE)
    kinds = frozenset(point.features.kind for point, weight in zip(points, weights, strict=True) if weight)
    return Surface(coefficients, residuals, trust, influence, kinds)


def fit_surface(points: Sequence[Point], indices: Floats) -> Surface:
    """`indices` holds the Select.FC index of each point's study, as it would be in its own country."""
    shipped_kinds = {point.features.kind for point in points if point.source.shipped}
    in_first = [point.source.shipped or point.features.kind not in shipped_kinds for point in points]
    first = _regress(points, indices, np.array(in_first, dtype=float))
    return _regress(points, indices, _biweight(first.residuals))


def weakening(weakness: Weakness, points: Sequence[Point], surface: Surface) -> float:
    """Its effect on ln median, from the voices that give one kind both with it and without. Never above zero.

    Their contrasts are averaged with one more voice that finds no effect.
    """
    term = surface.coefficients[WEAKNESSES + list(Weakness).index(weakness)].mean()
    residuals: dict[tuple[str, Kind], dict[bool, list[float]]] = defaultdict(lambda: defaultdict(list))
    for point, residual, trust in zip(points, surface.residuals.tolist(), surface.trust, strict=True):
        has_it = weakness in point.features.weaknesses
        if trust:
            residuals[point.source.voice, point.features.kind][has_it].append(residual + has_it * term)
    contrasts = defaultdict(list)
    for (voice, _), by_presence in residuals.items():
        if len(by_presence) == 2:
            contrasts[voice].append(fmean(by_presence[True]) - fmean(by_presence[False]))
    return min(0.0, sum(map(fmean, contrasts.values())) / (len(contrasts) + 1))
