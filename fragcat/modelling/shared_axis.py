"""A blend along one axis of shaking, for tables and pictures. A risk run gives each curve its own measure instead."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fragcat.modelling.blending import Band
from fragcat.modelling.reference_shaking import SPECTRUM_WORDS, over_pga
from fragcat.schema.curve import Curve
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, exceedance

PGA_LEVELS_G = (0.1, 0.2, 0.3, 0.5)
INTENSITIES = (6.0, 7.0, 8.0, 9.0)


@dataclass(frozen=True)
class SharedAxis:
    """`curves` are on one damage scale. `ratios` hold each one's measure over the axis's; `note` says what is assumed."""

    curves: Sequence[Curve]
    weights: Sequence[float]
    measure: Measure
    ratios: Sequence[float]
    note: str = ""

    def by_member(self, levels: ArrayLike) -> list[Floats]:
        """For each curve, its chances with a row per level and a column per limit state."""
        shaking = np.asarray(levels, dtype=float)
        return [exceedance(curve, shaking * ratio) for curve, ratio in zip(self.curves, self.ratios, strict=True)]

    def band(self, levels: ArrayLike) -> Band:
        return Band.of(self.by_member(levels), self.weights)

    def typical_levels(self) -> list[float]:
        return typical_levels(self.measure, self.curves[0])


def typical_levels(measure: Measure, curve: Curve) -> list[float]:
    """A few round levels, from moderate to very strong shaking; in an unusual measure, the curve's medians."""
    if measure.category == "macroseismic":
        return list(INTENSITIES)
    ratio = over_pga(measure)
    if ratio:
        levels = [ratio * level for level in PGA_LEVELS_G]
    else:
        levels = [state.midpoint for state in curve.limit_states if state.midpoint]
    return sorted({float(f"{level:.2g}") for level in levels})


def shared_axis(branches: Sequence[tuple[Curve, float]]) -> SharedAxis | None:
    """From adapted curves and their weights. None where no spectrum relates their measures, as for PGV beside PGA."""
    if not branches:
        return None
    curves, weights = zip(*branches, strict=True)
    first, unscaled = curves[0].im, [1.0] * len(curves)
    if all(curve.im.matches(first) for curve in curves):
        return SharedAxis(curves, weights, first, unscaled)
    if all(curve.im.category == "macroseismic" for curve in curves):
        return SharedAxis(
            curves, weights, first, unscaled, Note("intensities_as_equal", "The intensity scales are taken as equal.")
        )
    ratios = list(filter(None, (over_pga(curve.im) for curve in curves)))
    if len(ratios) < len(curves):
        return None
    others = ", ".join(dict.fromkeys(str(curve.im) for curve in curves if curve.im.kind != "PGA"))
    note = Note("shown_by_spectrum", f"Curves in {others} are shown against PGA by {SPECTRUM_WORDS}.")
    return SharedAxis(curves, weights, Measure("PGA"), ratios, note)
