"""The level of seismic design that a building's year implies."""

import math
import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from fragcat.errors import InvalidInput, excerpt
from fragcat.exposure.classes.design_levels import with_level as with_level
from fragcat.exposure.classes.spans import ANY, Span
from fragcat.exposure.classes.vocabulary import DATA
from fragcat.schema.taxonomy import BuildingClass, parse_taxonomy
from fragcat.schema.traits import WEAK_WALLS, Kind, design_of, kind_of

NO_CODE = "CDN"
LEVELS = {"none": NO_CODE, "low": "CDL", "moderate": "CDM", "high": "CDH"}
# Which materials a seismic code improves is our choice.
ENGINEERED = ("CR", "SRC", "S", "MR", "MCF", "MRC")
UNREINFORCED = ("MUR", "EU", "CU", "INF")
CONCRETE, ALL_ENGINEERED = "reinforced concrete", "engineered buildings"
Levels = tuple[tuple[Span, str], ...]


def _is_timber(building: BuildingClass) -> bool:
    return kind_of(building) == Kind.TIMBER


def _is_engineered(building: BuildingClass) -> bool:
    return building.material_code in ENGINEERED or _is_timber(building)


SCOPES: dict[str, Callable[[BuildingClass], bool]] = {
    ALL_ENGINEERED: _is_engineered,
    CONCRETE: lambda building: building.material_code in ("CR", "SRC"),
    "concrete, steel and reinforced masonry": lambda building: building.material_code in ENGINEERED,
    "timber": _is_timber,
    "light timber": lambda building: building.technology_code == "WLI",
    "infilled frames": lambda building: building.material_code in ("CR", "S") and building.system == "LFINF",
    "other buildings": lambda building: _is_engineered(building) or building.material_code == "MOB",
}


@dataclass(frozen=True)
class Eras:
    levels: Levels = ()  # none, where they are not known; years that they do not cover have an unknown level
    source: str = ""
    applies_to: str = ALL_ENGINEERED
    basis: str = ""
    certainty: str = ""  # fair, rough or poor; the user's own have none
    exceptions: tuple["Eras", ...] = ()  # for narrower scopes, which come first
    unreinforced: str = (
        NO_CODE  # the level of unreinforced walls in any year; empty where the source says nothing of them
    )

    def of_class(self, taxonomy: str) -> Levels:
        """The years in which a class gains a code level. One that states its design gains none.

        Unreinforced masonry, adobe and earth gain nothing from their year. Of mixed and vaguely stated materials
        it is only known that they had none before the first code. A source on concrete says nothing of the rest.
        """
        building = parse_taxonomy(taxonomy)
        if not self.levels or design_of(building) or building.lateral_force is not None:
            return ()
        if building.material_code in UNREINFORCED:
            return ((ANY, self.unreinforced),) if self.unreinforced else ()
        if not building.mixed and kind_of(building) not in WEAK_WALLS:
            for eras in (*self.exceptions, self):
                if SCOPES[eras.applies_to](building):
                    return eras.levels
        has_no_code_era = self.levels[0][1] == NO_CODE and self.applies_to != CONCRETE
        return self.levels[:1] if has_no_code_era else ()

    def __str__(self) -> str:
        first = self.levels[0][0].low if self.levels else -math.inf
        unknown = [f"unknown to {first - 1:.0f}"] if math.isfinite(first) else []
        return ", ".join([*unknown, *(f"{level} {_years(years)}" for years, level in self.levels)])

    @property
    def account(self) -> str:
        """The years, what they apply to, where they are from and how sure they are."""
        about = (self.source, self.basis and f"levels {self.basis}", self.certainty and f"certainty {self.certainty}")
        own = f"for {self.applies_to}, {self} ({'; '.join(filter(None, about))})"
        return "; ".join([*(each.account for each in self.exceptions), own])


def _years(years: Span) -> str:
    if years == ANY:
        return "in any year"
    return f"to {years.high:.0f}" if math.isinf(years.low) else f"from {years.low:.0f}"


def parse_eras(text: str, source: str = "your own years") -> Eras:
    """From the first year of each level, as in `CDL=1969,CDM=1995` or `low=1969`. `none` gives no eras."""
    if text.strip().lower() == "none":
        return Eras()
    starts = [(-math.inf, NO_CODE)]
    for part in re.split("[,;]", text):
        pair = re.fullmatch(r"(?i)\s*(CD[LMH]|low|moderate|high)\s*[=:]\s*(\d{4})\s*", part)
        if not pair:
            raise InvalidInput(
                f"eras has {excerpt(part)}; give the first year of each level of design, as in "
                "CDL=1969,CDM=1995,CDH=2010, or none.",
                "eras",
            )
        starts.append((int(pair[2]), LEVELS.get(pair[1].lower(), pair[1].upper())))
    starts.sort()
    ranks = [list(LEVELS.values()).index(level) for _, level in starts]
    if ranks != sorted(set(ranks)) or len(dict(starts)) < len(starts):
        raise InvalidInput(f"eras is {excerpt(text)}; give each level once, and later than the one below.", "eras")
    periods = pairwise([*starts, (math.inf, "")])
    return Eras(tuple((Span(first, following - 1), level) for (first, level), (following, _) in periods), source)


def _shipped(entry: dict[str, Any]) -> Eras:
    (earliest, _), *later = parse_eras(entry["eras"]).levels if "eras" in entry else ((ANY, ""),)
    levels = [(earliest, entry["before"]), *later] if "before" in entry else later
    unreinforced = entry.get("unreinforced", "")
    return Eras(
        tuple(levels), entry["source"], entry["applies_to"], entry["basis"], entry["certainty"], (), unreinforced
    )


def eras_of(country_code: str) -> Eras:
    entries = tomllib.loads((DATA / "eras.toml").read_text(encoding="utf-8")).get(country_code)
    if not entries:
        return Eras()
    *exceptions, general = map(_shipped, entries)
    return replace(general, exceptions=tuple(exceptions))
