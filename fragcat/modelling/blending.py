"""The blend: a weighted mixture of matching curves from independent studies. The rule is ours.

    P(DS >= ds | shaking) = Σ w_i P_i(DS >= ds | shaking),   w_i = (1 / i) / Σ (1 / j)

Each voice gives its best matching curve. The best single curve is i = 1, the others follow in the order of their
Select.FC index, and five are kept.
"""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from fragcat.fitting.conflation import works
from fragcat.modelling.contenders import Contenders
from fragcat.schema.curve import Curve
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, normal_cdf

MOST_VOICES = 5
FEW_VOICES = 3  # with fewer, the range says little
NINETY_PER_CENT = 2 * NormalDist().inv_cdf(0.95)
EXPECTED_RANGE = {2: 1.128, 3: 1.693, 4: 2.059, 5: 2.326}  # of n standard normal draws: the d2 of control charts

_inverse_cdf = np.vectorize(NormalDist().inv_cdf, otypes=[float])


@cache
def _families() -> dict[str, str]:
    listed = tomllib.loads((Path(__file__).parent / "data" / "voices.toml").read_text(encoding="utf-8"))
    return {study: voice["name"] for voice in listed["voice"] for study in voice["studies"]}


def voices(curve: Curve) -> frozenset[str]:
    """Whose evidence is in a curve. Two curves that share any of it are one voice."""
    names = {_families().get(work, work) for work in works(curve)}
    if curve.method == "empirical" and curve.study.earthquakes:
        names.add("damage in " + ", ".join(sorted(curve.study.earthquakes)))
    if curve.same_as:
        names.add(f"a copy of {curve.same_as}")
    return frozenset(names)


class Blender:
    def __init__(self) -> None:
        self._voices: dict[tuple[str, int], frozenset[str]] = {}

    def _voices_of(self, curve: Curve) -> frozenset[str]:
        key = (curve.id, curve.revision)
        if key not in self._voices:
            self._voices[key] = voices(curve)
        return self._voices[key]

    def members(self, contenders: Contenders) -> list[Curve]:
        """The curves of the blend, weightiest first."""
        heard: set[str] = set()
        places: list[int] = []
        for place in contenders.places[contenders.matching].tolist():
            names = self._voices_of(contenders.curve(place))
            if heard.isdisjoint(names):
                heard |= names
                places.append(place)
        kept = places[:1] + sorted(places[1:])
        return [contenders.curve(place) for place in kept[:MOST_VOICES]]


def blend_weights(count: int) -> list[float]:
    """In proportion to 1, 1/2, 1/3, ..."""
    return summing_to_one([1 / rank for rank in range(1, count + 1)])


def summing_to_one(values: Sequence[float]) -> list[float]:
    """Weights in nine digits. The engine refuses a sum that is off by 1e-7."""
    values = values if any(values) else [1.0] * len(values)
    rest = [round(value / sum(values), 9) for value in values[1:]]
    return [round(1 - sum(rest), 9), *rest]


def _probit(shares: Floats) -> Floats:
    return _inverse_cdf(np.clip(shares, 1e-15, 1 - 1e-15))


@dataclass(frozen=True)
class Band:
    """A share by the blend, and the 90 % range for how far its studies disagree on it."""

    mean: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, by_member: Sequence[ArrayLike], weights: Sequence[float]) -> "Band":
        """From any share, 0 to 1, that each study gives: a probability, or a loss over the value. The rule is ours.

        The lowest and highest of n draws from a normal distribution lie d(n) deviations apart on average, while 90 %
        of it spans 3.29. So the ends are moved out from the blend, on the probit scale z = Φ⁻¹(share):

            z_end = z_blend + (z_lowest or highest - z_blend) 3.29 / d(n)

        Nothing in it is fitted to damage. One study has no range.
        """
        shares = np.asarray(by_member, dtype=float)
        mean = np.average(shares, axis=0, weights=weights)
        lowest, highest = shares.min(axis=0), shares.max(axis=0)
        if len(shares) == 1:
            return cls(mean, lowest, highest)
        stretch = NINETY_PER_CENT / EXPECTED_RANGE[min(len(shares), MOST_VOICES)]
        centre = _probit(mean)
        low, high = (normal_cdf(centre + stretch * (_probit(end) - centre)) for end in (lowest, highest))
        agree = lowest == highest
        return cls(
            mean, np.where(agree, mean, np.minimum(low, lowest)), np.where(agree, mean, np.maximum(high, highest))
        )


def few_voices(count: int) -> str:
    """What to tell the user of a blend of this many studies; nothing where they are enough."""
    if count == 1:
        return Note(
            "few_studies",
            "Only one independent study matches, so the blend is its curve and has no range. That is not certainty.",
            1,
        )
    if 1 < count < FEW_VOICES:
        return Note("few_studies", f"Only {count} independent studies match, so the range is itself very uncertain.", 1)
    return ""
