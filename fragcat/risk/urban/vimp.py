"""VIM_P, the probabilistic vulnerability index method (Aguilar-Meléndez et al. 2022).

Equation numbers are the paper's. The index V has no unit, and intensities are EMS-98 degrees.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc

from fragcat.errors import InvalidInput
from fragcat.fitting.methods.macroseismic import INDEX_RANGE, grade_exceedance, mean_damage, typologies
from fragcat.schema.probability import Floats
from fragcat.shaking.hazard import Hazard
from fragcat.shaking.sites import Indices

CURVES = ("lower", "best", "upper")
LOW, HIGH = INDEX_RANGE  # Va and Vb
BETAS = 0.11 + 0.1 * np.arange(80)  # the values of β that are tried
MEANS = np.arange(round(1000 * LOW) + 10, round(1000 * HIGH) - 9) / 1000  # a beta's mean cannot lie on its ends
EDGES = np.linspace(0, 1, 217)  # of the bins over which a distribution is summed
INDICES = LOW + (HIGH - LOW) * (EDGES[1:] + EDGES[:-1]) / 2
SOIL_STEP = 0.5  # the degrees that soil adds to the intensity on rock
TABLE_9_MEANS = {"M31": 0.728, "M33": 0.750, "RC32": 0.512}  # the least Best mean that the paper prints for each


def scaled(index: ArrayLike) -> Floats:
    """y = (V - Va) / (Vb - Va), held within 0 to 1."""
    return np.clip((np.asarray(index, dtype=float) - LOW) / (HIGH - LOW), 0, 1)


def beta_parameters(means: Floats, typology: str) -> tuple[Floats, Floats]:
    """α and β: of the betas with each mean, that which holds most nearly 90 % in the typology's range.

        α = β y / (1 - y), with y the scaled mean    (equation 2)
        B(y2; α, β) - B(y1; α, β) = 0.9              (equation 3)

    B is the beta distribution function; y1 and y2 are the typology's least and greatest index, scaled.
    """
    share = scaled(means)[:, None]
    ends = scaled(typologies()[typology]["indices"])
    alphas = BETAS * share / (1 - share)
    in_range = betainc(alphas, BETAS, ends[-1]) - betainc(alphas, BETAS, ends[0])
    best = np.abs(in_range - 0.9).argmin(axis=1)
    return alphas[np.arange(len(best)), best], BETAS[best]


def ordered_parameters(typology: str) -> tuple[Floats, Floats]:
    """α and β at each of MEANS, such that a greater mean never has a smaller P(V > x), at any x. This rule is ours.

    Two betas are in that order only if α does not fall and β does not rise, which the paper's search does not ensure.
    Its pair is kept at one mean: that of Table 9, or else the typology's most probable index. Outwards from there, each
    mean takes the β nearest to the search's that keeps the order; α follows from equation 2, so the mean is exact.
    """
    _, betas = beta_parameters(MEANS, typology)
    odds = scaled(MEANS) / (1 - scaled(MEANS))  # α / β
    start_mean = TABLE_9_MEANS.get(typology, typologies()[typology]["indices"][2])
    start = int(np.abs(MEANS - start_mean).argmin())
    for step, end in ((1, len(MEANS)), (-1, -1)):
        for place in range(start + step, end, step):
            same_beta = betas[place - step]
            same_alpha = same_beta * odds[place - step] / odds[place]
            least, greatest = sorted((same_beta, same_alpha))
            betas[place] = min(max(betas[place], least), greatest)
    return betas * odds, betas


@dataclass(frozen=True)
class Distributions:
    """Every typology at every mean in thousandths, one after another. Buildings point into it."""

    means: Floats
    alphas: Floats
    betas: Floats
    masses: Floats  # at each of INDICES

    @property
    def deviations(self) -> Floats:
        """σ = (Vb - Va) √(y (1 - y) / (α + β + 1)): equation 5, with the scaled mean y = α / (α + β)."""
        share = scaled(self.means)
        return (HIGH - LOW) * np.sqrt(share * (1 - share) / (self.alphas + self.betas + 1))

    def chance_above(self, index: float) -> Floats:
        """P(V > x) = 1 - B(y; α, β) for each distribution, with y the scaled index x."""
        return betainc(self.betas, self.alphas, 1 - scaled(index))

    def find(self, kinds: Indices, means: Floats) -> Indices:
        """The place of each typology and mean. A mean beyond the ends of MEANS takes the nearest."""
        steps = np.round(1000 * (means - MEANS[0])).astype(np.intp)
        return kinds * len(MEANS) + steps.clip(0, len(MEANS) - 1)

    def three(self, kinds: Indices, means: Floats, reliability: Floats) -> Indices:
        """Lower, Best and Upper. Their means are V ∓ 1.96 σ (10 - reliability) / 10; their shape follows Best's rule.

        Reliability runs from 0 to 10. The paper gives no formula: this one is ours, and matches its printed means.
        """
        best = self.find(kinds, means)
        shift = 1.96 * self.deviations[best] * (10 - reliability) / 10
        return np.array([self.find(kinds, self.means[best] + side * shift) for side in (-1, 0, 1)])


@cache
def distributions() -> Distributions:
    alphas, betas = np.concatenate([ordered_parameters(name) for name in typologies()], axis=1)
    masses = np.diff(betainc(alphas[:, None], betas[:, None], EDGES))
    return Distributions(np.tile(MEANS, len(typologies())), alphas, betas, masses)


@dataclass(frozen=True)
class Beta:
    """A distribution of the index, from Va to Vb."""

    alpha: float
    beta: float
    mean: float
    deviation: float

    def share_below(self, index: Floats) -> Floats:
        return betainc(self.alpha, self.beta, scaled(index))


def group_beta(mean: float, mean_square: float) -> Beta:
    """A group's curve: the beta with the mean and the variance of its buildings taken together. This choice is ours.

    Equations 4 and 5 solved for α and β: α + β = y (1 - y) (Vb - Va)² / σ² - 1 and α = y (α + β), with y the scaled mean.
    """
    share = float(scaled(mean))
    variance = mean_square - mean**2
    total = share * (1 - share) * (HIGH - LOW) ** 2 / variance - 1
    return Beta(share * total, (1 - share) * total, mean, variance**0.5)


def truncated(hazard: Hazard, return_period: float | None) -> tuple[Floats, Floats]:
    """The curve in steps of a tenth of a degree or less, straight in log rate, up to the return period."""
    positive = hazard.rates[0] > 0
    levels = hazard.levels[positive]
    rates = hazard.rates[0][positive]
    if len(levels) < 2 or levels[0] < 1 or levels[-1] > 12:
        raise InvalidInput(
            "The hazard curve needs two or more intensities from 1 to 12, with rates above zero.", "hazard"
        )
    end = levels[-1]
    if return_period:
        if not rates[-1] <= 1 / return_period < rates[0]:
            raise InvalidInput(
                f"The hazard curve covers {1 / rates[0]:,.0f} to {1 / rates[-1]:,.0f} years; give a return period within that."
            )
        end = np.interp(np.log(return_period), -np.log(rates), levels)
    fine = np.unique(np.concatenate([levels, np.arange(levels[0], end, 0.1), [end]]).round(9))
    fine = fine[fine <= round(end, 9)]
    return fine, np.exp(np.interp(fine, levels, np.log(rates)))


def damage_by_index(intensities: Floats) -> Floats:
    """P(D >= k) by soil (rock first), intensity, index and grade."""
    return grade_exceedance(mean_damage(np.add.outer([0, SOIL_STEP], intensities)[..., None], INDICES))


def frequencies(levels: Floats, rates: Floats) -> Floats:
    """ν(D >= k) = Σ_I Σ_V P(D >= k | V, I) P(V) γ(I), per year, by soil, distribution and grade (equation 6).

    `rates` are annual rates of exceeding the intensities `levels`. The paper calls γ a rate of exceedance, but the sum
    needs rates of occurrence, so we take their differences. All shaking beyond the last level counts there.
    """
    middles = np.append((levels[1:] + levels[:-1]) / 2, levels[-1])
    occurrences = -np.diff(rates, append=0)
    by_index = np.einsum("i,sivk->svk", occurrences, damage_by_index(middles))
    return np.einsum("dv,svk->sdk", distributions().masses, by_index)
