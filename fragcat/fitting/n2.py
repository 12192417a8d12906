"""A capacity fit is in the building's peak displacement; hazard is elastic. N2 (EN 1998-1, Annex B) relates the two."""

import math
from dataclasses import replace

import numpy as np

from fragcat.fitting.spectra import Spectrum
from fragcat.schema.curve import Curve, LimitState
from fragcat.schema.records import rounded

ASSUMED_CORNER_S = 0.5  # ours, where no spectrum is named: that of Eurocode 8's type 1 on ground B
MOST_AMPLIFIED = 3  # d*t need not exceed 3 d*et (EN 1998-1, B.5)


def yield_displacement(curve: Curve) -> float | None:
    """Dy in m for a saved capacity fit, and None for any other curve."""
    diagnostics = curve.derivation.get("diagnostics")
    if curve.derivation.get("method") != "capacity" or curve.im.kind != "SD" or not isinstance(diagnostics, dict):
        return None
    dy_m = diagnostics.get("dy_m")
    return dy_m if isinstance(dy_m, int | float) and dy_m > 0 and not curve.tabulated else None


def corner_period(spectrum: Spectrum | None) -> float:
    """TC in s. For a table we take max(Sa T) / max(Sa), which is TC for a spectrum of a code's shape."""
    if not spectrum:
        return ASSUMED_CORNER_S
    if spectrum.periods_s:
        return float(np.multiply(spectrum.periods_s, spectrum.ratios).max() / max(spectrum.ratios))
    return spectrum.corner_s


def elastic_displacement(peak_m: float, dy_m: float, period_s: float, corner_s: float) -> float:
    """The elastic Sd that drives a building to a peak displacement d, both in m.

    Sd = Dy + (d - Dy) T / TC past yield and below the corner period, but at least d / 3; otherwise Sd = d.
    """
    if peak_m <= dy_m or period_s >= corner_s:
        return peak_m
    return max(dy_m + (peak_m - dy_m) * period_s / corner_s, peak_m / MOST_AMPLIFIED)


def _elastic_state(state: LimitState, dy_m: float, period_s: float, corner_s: float) -> LimitState:
    """The lognormal through the 16, 50 and 84 % points, each taken through N2. That reduction is ours."""
    median, dispersion = state.lognormal or (0, 0)
    peaks_m = (median * math.exp(sigmas * dispersion) for sigmas in (-1, 0, 1))
    low, middle, high = (elastic_displacement(peak_m, dy_m, period_s, corner_s) for peak_m in peaks_m)
    return LimitState(state.name, rounded(middle), rounded(math.log(high / low) / 2))


def in_elastic_demand(curve: Curve, spectrum: Spectrum | None) -> tuple[Curve, str]:
    """A capacity fit in elastic Sd, and the words for a report. Any other curve stays as it is, with no words."""
    dy_m = yield_displacement(curve)
    if not dy_m:
        return curve, ""
    period_s, corner_s = curve.im.periods_s[0], corner_period(spectrum)
    corner = f"{corner_s:.3g} s" if spectrum else f"{corner_s:g} s (assumed, since --convert names no spectrum)"
    if period_s >= corner_s:
        return curve, f"its period is not below the corner period of {corner}, so N2 keeps displacements equal"
    states = tuple(_elastic_state(state, dy_m, period_s, corner_s) for state in curve.limit_states)
    words = f"its period is below the corner period of {corner}, so N2 lowers the medians past yield"
    return replace(curve, limit_states=states), words
