"""Arguments that several verbs share. The text of each annotation is its help on the command line."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from fragcat.errors import InvalidInput, excerpt, warn, within
from fragcat.reading.numerals import parse_number
from fragcat.reading.typed_levels import typed_levels
from fragcat.reading.typed_lists import typed_values
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.select_fc.criteria import Criteria, make_criteria
from fragcat.select_fc.criteria_files import read_overrides, read_weights

File = str | os.PathLike[str]
Numbers = str | float | Sequence[float]
Level = float | str  # of shaking, with or without a unit
Names = str | Sequence[str]

Db = Annotated[File | None, "The catalogue file. Default: FRAGCAT_DB, else your data folder."]
Overwrite = Annotated[bool, "Replace output files that exist."]
Taxonomy = Annotated[str, "A building class in GEM taxonomy, or a Hazus name."]
Country = Annotated[str, "An ISO code or a name."]
Measures = Annotated[Names, "The measures that you have hazard for, such as PGA,SA(0.3)."]
AsOf = Annotated[int | None, "The year in which to count the studies' age. Default: this year."]
Weights = Annotated[File | None, "A TOML file of other Select.FC points."]
Overrides = Annotated[File | None, "A TOML file of your own local and similarity scores, with reasons."]
Commercial = Annotated[bool, "Leave out curves whose licence forbids commercial use."]
AllowBlocked = Annotated[bool, "Use curves in spite of a blocking quality flag."]
PlotTo = Annotated[Level | None, "The intensity at which the plot ends, such as 1.5, 150%g or X."]
Convert = Annotated[
    Names | None,
    "Allow conversions: a spectrum (ec8-1-B, ncse02-II or a file), worden2012 or faenza2010, or just sd.",
]
Scale = Annotated[str | None, "The damage scale: default, ems98 or collapse."]
AddedDispersion = Annotated[float | None, "The dispersion that a spectrum adds. Default: 0.5."]
StandIns = Annotated[bool, "Let a like material serve one that has no curves, such as adobe for rammed earth."]
Seed = Annotated[int, "The seed of all random numbers."]


def numbers(given: Numbers | None, name: str, *, whole: bool = False) -> list[float]:
    """Numbers from a list, or from text such as `0.1,0.2` or `0,1 0,2`. Among `whole` ones, every comma parts two."""
    if given is None:
        return []
    parts: Sequence[str | float]
    if isinstance(given, str):
        parts = typed_values(given.replace(",", " ") if whole else given, name)
    elif isinstance(given, int | float):
        parts = [given]
    else:
        parts = given
    return [parse_number(str(part), name) for part in parts]


def choice(given: str, name: str, known: Sequence[str]) -> str:
    for each in known:
        if each.lower() == given.strip().lower():
            return each
    raise InvalidInput(f"{name} is {excerpt(given)}; choose {', '.join(known)}.", name)


def paths(given: list[str] | File) -> list[Path]:
    return [Path(each) for each in (given if isinstance(given, list | tuple) else [given])]


def path_of(given: File | None) -> Path | None:
    return Path(given) if given else None


def text_of(given: File | None) -> str | None:
    """For an option that takes a name or a file."""
    return os.fspath(given) if given else None


def check_plot_end(plot_to: float | None) -> None:
    if plot_to is not None:
        within(plot_to, "plot_to", 1e-6, 1e6)


def levels(given: Numbers | None, measure: Measure | None, name: str, most: float = math.inf) -> list[float]:
    """Levels of shaking in the measure's stored unit, from numbers or from text such as `10%g,20%g` or `VII,VIII`."""
    if given is None:
        return []
    return typed_levels([given] if isinstance(given, int | float) else given, measure, name, most=most)


def level(given: Level, measure: Measure | None, name: str, least: float, most: float) -> float:
    values = typed_levels(given if isinstance(given, str) else [given], measure, name, spaces_part=True, most=most)
    if len(values) != 1:
        raise InvalidInput(f"{name} is {excerpt(given)}; give one value.", name)
    within(values[0], name, least, most)
    return values[0]


def design_pga(given: Level, least: float) -> float:
    """In g. A code's value in m/s² would pass the general check, so anything above 1 g is doubted."""
    pga_g = level(given, Measure("PGA"), "pga", least, 3)
    if pga_g > 1 and str(given).strip()[-1] not in "gG":
        warn(
            Note(
                "pga_doubted",
                f"pga is {pga_g:g} g, which is more than codes ask for. If it is in m/s2, write that after the number.",
                1,
            )
        )
    return pga_g


def plot_end(plot_to: Level | None, measure: Measure | None) -> float | None:
    """A verb calls this as soon as it knows the measure, before it fits or saves anything."""
    return None if plot_to is None else level(plot_to, measure, "plot_to", 1e-6, 1e6)


def criteria(im: Names, as_of: int | None, weights: File | None, overrides: File | None, commercial: bool) -> Criteria:
    points = read_weights(weights)
    return make_criteria(im, as_of, points, read_overrides(overrides, points), commercial)
