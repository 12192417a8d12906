"""What every fit gives: a curve, its intervals, its diagnostics, and the data to draw it against."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fragcat.errors import InvalidInput
from fragcat.schema.as_json import OPTIONAL, as_json
from fragcat.schema.curve import LimitState
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.schema.records import LARGEST, WIDEST, rounded

CONFIDENCE = 0.9
RESAMPLES = 1000
ONE_SIGMA = (0.15865525393145707, 0.5, 0.8413447460685429)  # Φ(-1), Φ(0) and Φ(1)
Interval = list[float | None]  # None: the data set no bound


@dataclass(frozen=True)
class StateSummary:
    """A fitted limit state as it is reported. A table is given whole, beside its equivalent lognormal."""

    name: str
    median: float | None
    dispersion: float | None
    median_interval: Interval
    dispersion_interval: Interval
    levels: tuple[float, ...] | None = field(default=None, metadata=OPTIONAL)
    probabilities: tuple[float, ...] | None = field(default=None, metadata=OPTIONAL)

    @property
    def well_bounded(self) -> bool:
        """Our rule: the median is known within a factor of 4, and the dispersion has an upper bound."""
        low, high = self.median_interval
        return bool(low and high and high < 4 * low and self.dispersion_interval[1])


@dataclass
class FittedState:
    """`medians` and `dispersions` are draws that stand for the uncertainty. `points` are (intensity, share)."""

    state: LimitState
    medians: Floats | None = None
    dispersions: Floats | None = None
    points: list[tuple[float, float]] = field(default_factory=list)
    bounds: tuple[LimitState, LimitState] | None = None  # the stronger and the weaker curve, in place of draws
    band: tuple[LimitState, LimitState] | None = None  # for a table: the 5 and 95 % chances of its draws, to plot

    def _intervals(self) -> tuple[Interval, Interval]:
        """Of the median and of the dispersion."""
        if not self.bounds:
            return interval(self.medians), interval(self.dispersions)
        strong_median, strong_dispersion = equivalent(self.bounds[0])
        weak_median, weak_dispersion = equivalent(self.bounds[1])
        if not (strong_dispersion and weak_dispersion):
            return [weak_median, strong_median], [None, None]
        dispersions = (strong_dispersion, weak_dispersion)
        return [weak_median, strong_median], [min(dispersions), max(dispersions)]

    def summary(self) -> StateSummary:
        median, dispersion = equivalent(self.state)
        summary = StateSummary(self.state.name, median, dispersion, *self._intervals())
        if self.state.levels:
            return replace(summary, levels=self.state.levels, probabilities=self.state.probabilities)
        return summary

    def record(self) -> dict[str, Any]:
        return as_json(self.summary())


@dataclass(frozen=True)
class DemandCloud:
    """A cloud's analyses and its regression, to plot. The rows of `line` and `scatter` run along `levels`."""

    im: Floats
    demand: Floats  # of the analyses that did not collapse, as `im` is
    collapse_im: Floats
    thresholds: dict[str, float]
    levels: Floats
    line: Floats  # the median demand: its estimate, and the ends of its 90 % interval
    scatter: Floats  # the 5 and 95 % demands of single records


@dataclass
class Fit:
    method: str
    states: list[FittedState]
    diagnostics: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)  # those that the method implies
    data_range: tuple[float, float] | None = None
    name: str = ""  # among several fits of one run
    taxonomy: str = ""
    cloud: DemandCloud | None = None

    def doubts(self) -> list[str]:
        doubts = list(self.warnings)
        if not self.data_range:
            return doubts
        weakest, strongest = self.data_range
        for fitted in self.states:
            state = fitted.summary()
            if state.median and not weakest <= state.median <= strongest:
                doubts.append(
                    Note(
                        "median_extrapolated",
                        f"The median of {state.name} lies outside the data, so it is extrapolated.",
                        1 / len(self.states),
                    )
                )
            if not state.well_bounded:
                doubts.append(
                    Note(
                        "state_poorly_bounded",
                        f"The data say little about {state.name}: see its intervals, and add data before relying on it.",
                        1 / len(self.states),
                    )
                )
        return doubts


def lognormal_state(name: str, median: float, dispersion: float) -> LimitState:
    if not (1 / LARGEST < median < LARGEST and 1e-6 < dispersion <= WIDEST):
        raise InvalidInput(
            f"The data give {name} no sensible curve: its dispersion would be {dispersion:.3g}. Check or add data."
        )
    return LimitState(name, rounded(median), rounded(dispersion))


def table_state(name: str, levels: Floats, chances: Floats) -> LimitState:
    return LimitState(name, levels=tuple(map(rounded, levels.tolist())), probabilities=tuple(chances.round(7).tolist()))


def crossings(levels: Floats, chances: Floats) -> Floats:
    """Where a rising table passes 16, 50 and 84 %; NaN where it does not."""
    return np.interp(ONE_SIGMA, np.maximum.accumulate(chances), levels, left=np.nan, right=np.nan)


def equivalent(state: LimitState) -> tuple[float | None, float | None]:
    """Median and dispersion; for a table, those of the lognormal through its 16, 50 and 84 % points.

    median = im_50 and dispersion = ln(im_84 / im_16) / 2. Either is None where the table does not get that far.
    """
    if state.lognormal:
        return state.lognormal
    low, median, high = crossings(np.array(state.levels), np.array(state.probabilities))
    dispersion = finite(math.log(high / low) / 2) if low > 0 else None
    return finite(median), dispersion


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def interval(draws: Floats | None) -> Interval:
    """The central 90 % of the draws. A draw that failed counts against both ends."""
    if draws is None or not len(draws):
        return [None, None]
    tail = (1 - CONFIDENCE) / 2
    failed = np.isnan(draws)
    low = np.quantile(np.where(failed, -np.inf, draws), tail, method="nearest")
    high = np.quantile(np.where(failed, np.inf, draws), 1 - tail, method="nearest")
    return [finite(end) if 0 < end < LARGEST else None for end in (low, high)]


def binned(im: Floats, exceeded: Floats, counts: Floats, bins: int = 12) -> list[tuple[float, float]]:
    """Observed shares for a plot: at each level where there are few, else in bins of equal size."""
    levels, groups = np.unique(im, return_inverse=True)
    if len(levels) > 2 * bins or counts.sum() < 5 * len(levels):
        at_level = np.bincount(groups, counts)
        below_level = np.cumsum(at_level) - at_level
        bin_count = min(bins, max(counts.sum() // 6, 2))
        bin_of_level = (below_level * bin_count // counts.sum()).astype(int)
        groups = bin_of_level[groups]
    totals = np.bincount(groups, counts).tolist()
    log_sums = np.bincount(groups, counts * np.log(im)).tolist()
    exceedances = np.bincount(groups, exceeded).tolist()
    return [
        (math.exp(log_sum / total), hits / total)
        for total, log_sum, hits in zip(totals, log_sums, exceedances, strict=True)
        if total
    ]


def joined(fits: Sequence[Fit]) -> Fit:
    """The separate fits of one building's limit states, as one."""
    if len(fits) == 1:
        return fits[0]
    ranges = [fit.data_range for fit in fits if fit.data_range]
    return replace(
        fits[0],
        states=[state for fit in fits for state in fit.states],
        diagnostics={fit.states[0].state.name: fit.diagnostics for fit in fits},
        warnings=[warning for fit in fits for warning in fit.warnings],
        data_range=(min(low for low, _ in ranges), max(high for _, high in ranges)),
    )
