"""The built-in rates of people and collapse: Hazus's by severity, with PAGER's deaths in a collapsed building."""

import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from fragcat.exposure.consequences.rates import (
    BY_KIND,
    CLASS,
    COLLAPSE,
    COLLAPSED,
    DEATHS,
    DISPLACED,
    EVERY,
    INJURED,
    INJURED_ALL,
    STANDING,
    Rates,
)

BUILT_IN = "hazus-pager"
SEVERITIES = {DEATHS: (4,), INJURED: (2, 3), INJURED_ALL: (1, 2, 3)}  # Hazus's


@cache
def people_tables() -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / "data" / "people.toml").read_text(encoding="utf-8"))


def _row(stake: str, building: dict[str, Any]) -> dict[str, float]:
    """For a curve with no state of collapse: complete = (1 - c) standing + c collapse, where the share c collapses."""
    indoors = people_tables()["indoors"][building["indoors"]]
    row = {
        state: sum(percents[severity - 1] for severity in SEVERITIES.get(stake, ())) / 100
        for state, percents in indoors.items()
    }
    if stake == DEATHS:
        row[COLLAPSE] = building["killed"]
    elif stake == COLLAPSED:
        row[COLLAPSE] = 1.0
    row["complete"] = (1 - building["collapsing"]) * row[STANDING] + building["collapsing"] * row[COLLAPSE]
    return {state: round(rate, 10) for state, rate in row.items()}


def built_in_rates() -> list[Rates]:
    citations, types = people_tables()["citations"], people_tables()["types"]
    sources = []
    for stake in (*SEVERITIES, COLLAPSED):
        rows = {name: _row(stake, building) for name, building in types.items()}
        citation = citations.get(stake, citations["hazus"])
        sources.append(Rates(stake, BUILT_IN, citation, rows, [CLASS], BY_KIND, published=True))
    homeless = {"slight": 0.0, "moderate": 0.0, "extensive": 1.0, "complete": 1.0}
    return [*sources, Rates(DISPLACED, BUILT_IN, citations[DISPLACED], {EVERY: homeless}, published=True)]


def filled_in(first: Sequence[Rates], others: Sequence[Rates]) -> list[Rates]:
    """Other rates serve the stakes that the first lack. All the injured never come from another source than the severely."""
    stakes = {rates.stake for rates in first}
    if INJURED in stakes:
        stakes.add(INJURED_ALL)
    return [*first, *(rates for rates in others if rates.stake not in stakes)]


def with_built_in(sources: Sequence[Rates], states: Sequence[str]) -> list[Rates]:
    return filled_in(sources, [rates for rates in built_in_rates() if rates.fits(states)])
