"""Damage-to-loss ratios: the published sets, and the user's own tables."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from fragcat.catalogue.loss_category import STRUCTURAL
from fragcat.errors import InvalidInput, excerpt
from fragcat.exposure.consequences.rate_tables import read_rates
from fragcat.exposure.consequences.rates import BUILDING, CURVE, EVERY, HAZUS, LEVEL_NAMES, OCCUPANCY, Rates
from fragcat.schema.damage_scales import state_levels
from fragcat.schema.notes import Note


@dataclass(frozen=True)
class Consequences:
    """Ratios by damage level, or by curve id and limit state."""

    name: str
    citation: str
    by_level: list[float] = field(default_factory=list)
    by_curve: dict[str, dict[str, float]] = field(default_factory=dict)

    def ratios(self, states: Sequence[str], curve_id: str = EVERY) -> list[float]:
        """Repair cost over replacement cost, as a fraction, for each of the states."""
        if self.by_level:
            levels = zip(states, state_levels(tuple(states)), strict=True)
            known = {name: self.by_level[level - 1] for name, level in levels if level and level <= len(self.by_level)}
        else:
            known = self.by_curve.get(curve_id) or self.by_curve.get(EVERY, {})
            if not known:
                raise InvalidInput(
                    f"{self.name} has no row for {excerpt(curve_id)}; add one, or a row {EVERY} for all curves."
                )
        missing = [name for name in states if name not in known]
        if missing:
            raise InvalidInput(
                f"{self.name} has no loss ratio for {missing[0]}; give a table of limit_state and ratio that has."
            )
        return [known[name] for name in states]

    def caveats(self, states: Sequence[str]) -> list[str]:
        caveats: list[str] = []
        if len(states) == 1:
            caveats.append(
                Note(
                    "lighter_damage_unpriced",
                    f"Loss counts {states[0]} alone: the cost of all lighter damage is left out.",
                    1,
                )
            )
        if not self.by_level:
            return caveats
        top = self.ratios(states)[-1]
        if top < self.by_level[-1]:
            caveats.append(
                Note(
                    "destruction_underpriced",
                    f"{self.name} prices {states[-1]} at {top:g}; destruction, which it includes here, would cost more.",
                )
            )
        return caveats


@cache
def published() -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / "data" / "consequences.toml").read_text(encoding="utf-8"))


def default_consequences(states: Sequence[str]) -> Consequences:
    return find_consequences("dolce2006" if len(states) == 5 else "hazus")


def as_rates(prices: Consequences, stake: str = BUILDING) -> Rates:
    if not prices.by_level:
        return Rates(stake, prices.name, prices.citation, prices.by_curve, [CURVE])
    rows = {EVERY: dict(zip(LEVEL_NAMES, prices.by_level, strict=False))}
    return Rates(stake, prices.name, prices.citation, rows, published=True)


def as_consequences(rates: Rates) -> Consequences:
    """Loss ratios for a caller that knows nothing of an asset but its curve."""
    if rates.published and rates.name in published():
        return find_consequences(rates.name)
    if rates.published:
        return Consequences(rates.name, rates.citation, list(next(iter(rates.rows.values())).values()))
    return Consequences(rates.name, rates.citation, by_curve=rates.rows)


def published_rates(name: str, stake: str = BUILDING) -> Rates:
    """A published set, by occupancy where it has ratios for each."""
    source = published()[name]
    if "by_occupancy" not in source:
        return as_rates(find_consequences(name), stake)
    rows = {use: dict(zip(LEVEL_NAMES, ratios, strict=True)) for use, ratios in source["by_occupancy"].items()}
    return Rates(stake, name, source["occupancy_citation"], rows, [OCCUPANCY], HAZUS, published=True)


def prices_contents(name: str) -> bool:
    """Whether this is a published set whose ratios are for the contents as well as the building."""
    return bool(published().get(name, {}).get("with_contents"))


def find_consequences(name: str, category: str = STRUCTURAL) -> Consequences:
    """A published set by name, or a table's loss ratios for the model's loss category."""
    if name.lower() in published():
        source = published()[name.lower()]
        return Consequences(name.lower(), source["citation"], source["ratios"])
    path = Path(name)
    if not path.is_file():
        raise InvalidInput(f"{excerpt(name)} is no file and none of {', '.join(published())}.", "consequences")
    for rates in read_rates(path, category):
        if rates.stake in (category, BUILDING) and not rates.columns:
            return as_consequences(rates)
    raise InvalidInput(
        f"{path} has no loss ratios by curve or damage state; give rows of {category} losses.", "consequence"
    )
