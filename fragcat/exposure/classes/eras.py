"""The level of seismic design that a building's year implies."""

import math
import re
import tomllib
from dataclasses import dataclass
from itertools import pairwise

from fragcat.errors import InvalidInput, excerpt
from fragcat.exposure.classes.spans import ANY, Span
from fragcat.exposure.classes.vocabulary import DATA
from fragcat.schema.taxonomy import glossary, parse_taxonomy
from fragcat.schema.traits import WEAK_WALLS, design_of, kind_of

NO_CODE = "CDN"
LEVELS = {"none": NO_CODE, "low": "CDL", "moderate": "CDM", "high": "CDH"}
# Which materials a seismic code improves is our choice.
ENGINEERED = ("CR", "SRC", "S", "MR", "MCF", "MRC")
UNREINFORCED = ("MUR", "EU", "CU", "INF")


@dataclass(frozen=True)
class Eras:
    levels: tuple[tuple[Span, str], ...] = ()  # none, where they are not known
    source: str = ""

    def of_class(self, taxonomy: str) -> tuple[tuple[Span, str], ...]:
        """The years in which a class gains a code level. One that states its design gains none.

        Unreinforced masonry, adobe and earth have no seismic design in any year. Of timber, mixed and vaguely stated
        materials it is only known that they had none before the first code.
        """
        building = parse_taxonomy(taxonomy)
        if not self.levels or design_of(building) or building.lateral_force is not None:
            return ()
        if building.material_code in UNREINFORCED:
            return ((ANY, NO_CODE),)
        if building.material_code in ENGINEERED and not building.mixed and kind_of(building) not in WEAK_WALLS:
            return self.levels
        return self.levels[:1]

    def __str__(self) -> str:
        return ", ".join(
            f"{level} to {years.high:.0f}" if level == NO_CODE else f"{level} from {years.low:.0f}"
            for years, level in self.levels
        )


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


def eras_of(country_code: str) -> Eras:
    entry = tomllib.loads((DATA / "eras.toml").read_text(encoding="utf-8")).get(country_code)
    return parse_eras(entry["eras"], entry["source"]) if entry else Eras()


def with_level(taxonomy: str, level: str) -> str:
    """GEM writes the level after the system, as in CR/LFM+CDL."""
    parts = taxonomy.split("/")
    for position, part in enumerate(parts):
        if part in glossary() and glossary()[part].attribute == "system":
            parts[position] = f"{part}+{level}"
            return "/".join(parts)
    return f"{taxonomy}/{level}"
