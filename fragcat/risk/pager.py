"""A second opinion on a scenario's deaths: the empirical formula of USGS's PAGER, version 2.2.

    deaths = Σ people × Φ(ln(I / θ) / β)

I is MMI, rounded to a whole degree; those under V kill nobody, and those over IX count as IX. θ and β are a country's.
The people are all who live there, indoors or not.
"""

import csv
import math
import re
from collections import defaultdict
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from statistics import NormalDist

import numpy as np

from fragcat.exposure.consequences.rates import DISPLACED
from fragcat.exposure.consequences.stakes import PEOPLE
from fragcat.fitting.conversion import RELATIONS
from fragcat.reading.tabular import column_key
from fragcat.risk.past_errors import HALF
from fragcat.risk.portfolio import Assets, Portfolio
from fragcat.risk.results import ScenarioResult
from fragcat.schema.geography import country_code
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.shaking.ground_motion import GroundMotion

COEFFICIENTS = Path(__file__).parent / "data" / "pager_deaths.csv"
DEGREES: Floats = np.array([5.0, 6.0, 7.0, 8.0, 9.0])
MMI, PGA = Measure("MMI"), Measure("PGA")
TENFOLD = 10
VALUES_AT_ONCE = 1_000_000

# PAGER gives California and the West one pair of coefficients, and the rest of the United States another.
# The line between them is ours.
WESTERN_US, WEST_OF, LATITUDES = "XFA", -110.0, (31.0, 49.5)


@cache
def death_rates() -> dict[str, Floats]:
    """By country, at each of the degrees."""
    phi = NormalDist().cdf
    with COEFFICIENTS.open(encoding="utf-8", newline="") as stream:
        return {
            row["country"]: np.array([phi(math.log(i / float(row["theta"])) / float(row["beta"])) for i in DEGREES])
            for row in csv.DictReader(stream)
        }


def _population(portfolio: Portfolio) -> int | None:
    """The stake that counts those who live there. Those indoors by day or on average are not the population."""
    places = [
        place
        for place, item in enumerate(portfolio.items)
        if item.kind == PEOPLE and not re.search("day|transit|average|avg", column_key(item.columns[0]))
    ]
    return max(places, key=lambda place: portfolio.items[place].name == DISPLACED, default=None)


class Pager:
    """The people at each degree, which grow a chunk of assets at a time."""

    def __init__(self, portfolio: Portfolio, motion: GroundMotion) -> None:
        self.portfolio, self.motion = portfolio, motion
        self.measure = next((measure for measure in (MMI, PGA) if measure in motion.fields), None)
        self.stake = _population(portfolio)
        self.people: dict[str, Floats] = defaultdict(lambda: np.zeros(len(DEGREES)))  # by country
        self._countries: list[str] = []  # of each group

    @cached_property
    def _at_degrees(self) -> Floats:
        """By site and degree: the weight of the events that have it. Of uncertain shaking, the median counts."""
        field, weights = self.motion.fields[self.measure or PGA], self.motion.weights
        if self.motion.uncertain:
            field, weights = field.medians[:, None], None  # type: ignore[attr-defined]
        events = field.shape[1]
        weights = np.full(events, 1 / events) if weights is None else weights
        edges = DEGREES - 0.5 if self.measure == MMI else RELATIONS["worden2012"].pga_g(DEGREES - 0.5)
        step = max(VALUES_AT_ONCE // events, 1)
        blocks = (field[at : at + step] for at in range(0, len(field), step))
        reaching = np.vstack([np.column_stack([(block >= edge) @ weights for edge in edges]) for block in blocks])
        return -np.diff(reaching, append=0.0)

    def _country(self, named: str) -> str:
        origins = self.portfolio.fragility.origins
        return country_code(named or (origins.country if origins else ""))

    def add(self, assets: Assets) -> None:
        if self.measure is None or self.stake is None:
            return
        self._countries += [self._country(key[0]) for key in list(self.portfolio.groups)[len(self._countries) :]]
        names, of_group = np.unique(self._countries, return_inverse=True)
        people = assets.at_stake[:, self.stake]
        for number, country in enumerate(names.tolist()):
            rows = of_group[assets.groups] == number
            if country == "USA" and assets.places:
                lon, lat = assets.places
                western = rows & (lon < WEST_OF) & (lat > LATITUDES[0]) & (lat < LATITUDES[1])
                self.people[WESTERN_US] += people[western] @ self._at_degrees[assets.sites[western]]
                rows &= ~western
            if rows.any():
                self.people[country] += people[rows] @ self._at_degrees[assets.sites[rows]]

    def deaths(self) -> float | None:
        """None without the population, MMI or PGA, or the country of every asset."""
        if not self.people or not self.people.keys() <= death_rates().keys():
            return None
        return float(sum(people @ death_rates()[country] for country, people in self.people.items()))

    def beside(self, result: ScenarioResult) -> ScenarioResult:
        ours, theirs = result.impact.counts().get("deaths"), self.deaths()
        if theirs is None or self.stake is None:
            return result
        shaking = "the shaking's MMI" if self.measure == MMI else "MMI from PGA by Worden et al. 2012"
        basis = (
            f"PAGER's deaths are from its formula for the country, with {shaking} and the people in the column "
            f"{self.portfolio.items[self.stake].columns[0]}. It is meant for a whole population and ignores the kind of "
            "building: where the exposure holds only part of the people, it is neither the earthquake's toll nor theirs."
        )
        notes = [Note("pager_basis", basis)]
        ratio = 1.0 if ours is None else (ours + HALF) / (theirs + HALF)
        if max(ratio, 1 / ratio) >= TENFOLD:
            message = (
                f"The deaths are over ten times {'more' if ratio > 1 else 'fewer'} than PAGER's formula gives from the "
                "country's past earthquakes. Quote both, and check the building classes and the occupants."
            )
            notes.append(Note("pager_differs", message, 1))
        return replace(result, pager_deaths=theirs, warnings=[*result.warnings, *notes])
