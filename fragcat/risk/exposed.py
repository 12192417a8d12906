"""How much of each class meets each level of shaking, so that other curves can be tried without another run.

Levels are gathered in narrow bins, each of which keeps the mean of its levels. One level is thus exact, and many are
within about 1 %. The method is ours.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fragcat.risk.integration import LOG_LOG, FineLevels
from fragcat.risk.mixtures import Mixture
from fragcat.risk.portfolio import Assets, Portfolio
from fragcat.schema.measures import Measure
from fragcat.schema.probability import Floats, Indices
from fragcat.shaking.ground_motion import GroundMotion
from fragcat.shaking.hazard import Hazard

BINS, BINS_PER_E, WEAKEST = 168, 12, 1e-3  # all that is weaker shares a bin
BINS_PER_DEGREE = 8  # of an intensity scale
FEW_LEVELS = 4  # at a site; more are binned once for all its assets
VALUES_AT_ONCE = 250_000


@dataclass(frozen=True)
class Levels:
    """The shaking in one measure. `at` gives, by site, the levels and the weight or annual rate of each."""

    count: int
    at: Callable[[Indices], tuple[Floats, Floats]]


def scenario_levels(motion: GroundMotion) -> dict[Measure, Levels]:
    events = len(motion.events)
    weights = np.full(events, 1 / events) if motion.weights is None else motion.weights

    def at(field: Floats, sites: Indices) -> tuple[Floats, Floats]:
        return field[sites], np.broadcast_to(weights, (len(sites), events))

    return {measure: Levels(events, partial(at, field)) for measure, field in motion.fields.items()}


def _hazard_levels(hazard: Hazard, rule: str) -> Levels:
    """As in `damage_rates`, each interval's rate is shared between its ends."""
    fine = FineLevels(hazard.levels, hazard.measure.category == "macroseismic") if rule == LOG_LOG else None
    levels = fine.levels if fine else hazard.levels

    def at(sites: Indices) -> tuple[Floats, Floats]:
        rates = fine.rates(hazard.rates[sites]) if fine else hazard.rates[sites]
        halves = np.pad((-np.diff(rates)).clip(0) / 2, ((0, 0), (1, 1)))
        return np.broadcast_to(levels, rates.shape), halves[:, :-1] + halves[:, 1:]

    return Levels(len(levels), at)


def annual_levels(hazards: Sequence[Hazard], rule: str) -> dict[Measure, Levels]:
    return {hazard.measure: _hazard_levels(hazard, rule) for hazard in hazards}


def _bins(levels: Floats, measure: Measure) -> Indices:
    if measure.category == "macroseismic":
        places = levels * BINS_PER_DEGREE
    else:
        places = np.log(np.maximum(levels / WEAKEST, 1)) * BINS_PER_E
    return np.minimum(places, BINS - 1).astype(np.intp)


def _binned(rows: Indices, count: int, bins: Indices, levels: Floats, weights: Floats) -> Floats:
    """For each of `count` rows: the weight in each bin, then the same times the level."""
    slots = (rows[:, None] * BINS + bins).ravel()
    sums = [np.bincount(slots, each.ravel(), count * BINS) for each in (weights, weights * levels)]
    return np.hstack([each.reshape(count, BINS) for each in sums])


@dataclass
class Stock:
    """The assets that share their curves and rates. Amounts are the buildings, then each stake."""

    group: tuple[str, ...]  # the first of its groups
    mixture: Mixture
    sums: dict[Measure, Floats]  # by amount, as `_binned` gives them
    assets: int = 0
    buildings: float = 0.0

    def reaching(self, measure: Measure, exceedance: Callable[[Floats], Floats], count: int | None = None) -> Floats:
        """How much of each of the first `count` amounts reaches each limit state."""
        amounts, moments = np.hsplit(self.sums[measure][:count], 2)
        filled = amounts.any(axis=0)
        amounts, moments = amounts[:, filled], moments[:, filled]
        levels = np.divide(moments, amounts, out=np.zeros_like(amounts), where=amounts > 0)
        reaching: Floats = np.einsum("ab,abk->ak", amounts, exceedance(levels))
        return reaching

    def totals(self, measure: Measure, exceedance: Callable[[Floats], Floats], steps: Floats) -> Floats:
        """The buildings that reach each limit state, then what is lost of each stake at the rates' `steps`."""
        reaching = self.reaching(measure, exceedance)
        states = len(self.mixture.branches[0].curve.limit_states)
        return np.append(reaching[0, :states], (reaching[1:] * steps).sum(axis=1))


class Exposed:
    """Its sums grow a chunk of assets at a time."""

    def __init__(self, portfolio: Portfolio, shaking: Mapping[Measure, Levels]) -> None:
        self.portfolio, self.shaking = portfolio, shaking
        self._stocks: dict[Mixture, Stock] = {}

    @property
    def stocks(self) -> list[Stock]:
        return [stock for stock in self._stocks.values() if stock.assets]

    def _stock_of_groups(self) -> Indices:
        shape = (1 + len(self.portfolio.items), 2 * BINS)
        for group, mixture in zip(self.portfolio.groups, self.portfolio.mixtures, strict=True):
            if mixture not in self._stocks:
                self._stocks[mixture] = Stock(group, mixture, {measure: np.zeros(shape) for measure in self.shaking})
        numbers = {mixture: number for number, mixture in enumerate(self._stocks)}
        return np.array([numbers[mixture] for mixture in self.portfolio.mixtures])

    def _by_asset(
        self, measure: Measure, sites: Indices, owners: Indices, amounts: Floats
    ) -> Iterator[tuple[int, Floats]]:
        present, rows = np.unique(owners, return_inverse=True)
        levels, weights = self.shaking[measure].at(sites)
        bins = _bins(levels, measure)
        sums = [_binned(rows, len(present), bins, levels, weights * amount[:, None]) for amount in amounts.T]
        yield from zip(present.tolist(), np.stack(sums, axis=1), strict=True)

    def _by_site(
        self, measure: Measure, sites: Indices, owners: Indices, amounts: Floats
    ) -> Iterator[tuple[int, Floats]]:
        distinct, site_of = np.unique(sites, return_inverse=True)
        step = max(VALUES_AT_ONCE // max(self.shaking[measure].count, BINS), 1)
        for start in range(0, len(distinct), step):
            levels, weights = self.shaking[measure].at(distinct[start : start + step])
            binned = _binned(np.arange(len(levels)), len(levels), _bins(levels, measure), levels, weights)
            rows = np.flatnonzero(site_of // step == start // step)
            rows = rows[np.argsort(owners[rows], kind="stable")]
            for own in np.split(rows, np.flatnonzero(np.diff(owners[rows])) + 1):
                yield int(owners[own[0]]), amounts[own].T @ binned[site_of[own] - start]

    def add(self, assets: Assets) -> None:
        if not self.shaking or not len(assets.groups):
            return
        owners = self._stock_of_groups()[assets.groups]
        stocks = list(self._stocks.values())
        amounts = np.column_stack([assets.buildings, assets.at_stake])
        for measure, levels in self.shaking.items():
            summing = self._by_asset if levels.count <= FEW_LEVELS else self._by_site
            for owner, sums in summing(measure, assets.sites, owners, amounts):
                stocks[owner].sums[measure] += sums
        counts, buildings = (np.bincount(owners, each, len(stocks)).tolist() for each in (None, assets.buildings))
        for stock, count, number in zip(stocks, counts, buildings, strict=True):
            stock.assets += count
            stock.buildings += number
