"""Hazard maps: each site's shaking at a few return periods, read as that site's hazard curve."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fragcat.errors import InvalidInput, warn
from fragcat.reading import units
from fragcat.reading.inputs import located
from fragcat.reading.numerals import parse_number
from fragcat.reading.tabular import Layout, Table
from fragcat.schema.measures import Measure, is_unit, parse_measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.shaking import file_kinds
from fragcat.shaking.shaking_columns import measure_titles, shaking_column
from fragcat.shaking.sites import Sites, distinct_sites, site_coordinates

_YEARS = r"[\s_-]*(?:years?|yrs?|y|a[ñn]os|anni|ans)(?![a-z])"
_CHANCE_IN_YEARS = re.compile(rf"(?i)(\d+(?:\.\d+)?)[\s_]*(?:%|pct?)?[\s_]*in[\s_]*(\d+)(?:{_YEARS})?")
_CHANCE = re.compile(r"(?i)^(\d[\d.e-]*)~|[-_](0?\.\d+(?:e-\d+)?|\d(?:\.\d+)?e-\d+)$")
_PERIOD = re.compile(
    rf"(?i)(?<![a-z])(?:rp|tr)[\s_=]*(\d+)(?:{_YEARS})?|(?<![\d.])(\d+){_YEARS}|(?:^|(?<=[\s_(-]))([1-9]\d+)(?![\d.])"
)


@dataclass(frozen=True)
class HazardMap:
    measure: Measure
    sites: Sites
    rates: Floats  # per year, falling: one over each return period
    levels: Floats  # a row per site and a column per rate, in the stored unit
    years: float | None = None  # the time span of the file's probabilities


@dataclass(frozen=True)
class _Column:
    title: str
    rate: float
    heading: units.Heading


def _investigation_time(layout: Layout) -> float | None:
    stated = re.search(r"""investigation_time\s*=\s*["']*([\w.]+)""", layout.preamble)
    with located(layout.source):
        return parse_number(stated[1], "investigation_time") if stated else None


def _rate_of_chance(chance: float, years: float | None, title: str, layout: Layout) -> float:
    """λ = -ln(1 - p) / T, per year, for a Poisson process with the probability p of an arrival in T years."""
    if years is None:
        raise InvalidInput(
            f"{layout.source} is a hazard map, but does not say within how many years {title} is reached; add a first "
            "line #,investigation_time=50.0, or head the columns by return period, as in PGA_475."
        )
    if not 0 < chance < 1 or years <= 0:
        raise InvalidInput(f"{layout.source}: {title} needs a chance between 0 and 100 % in a time above zero.")
    return -math.log1p(-chance) / years


def _rate(frequency: re.Match[str], layout: Layout) -> float:
    numbers = [parse_number(text, frequency.string) for text in frequency.groups() if text]
    if frequency.re is _CHANCE_IN_YEARS:
        return _rate_of_chance(numbers[0] / 100, numbers[1], frequency.string, layout)
    if frequency.re is _CHANCE:
        return _rate_of_chance(numbers[0], _investigation_time(layout), frequency.string, layout)
    if not numbers[0]:
        raise InvalidInput(f"{layout.source}: the return period of {frequency.string} must be above zero.")
    return 1 / numbers[0]


def _column(title: str, layout: Layout, im: str | None) -> _Column | None:
    """A title is a frequency and, around it, perhaps a measure and a unit. Any other title is not of the map."""
    frequency = _CHANCE_IN_YEARS.search(title) or _CHANCE.search(title) or _PERIOD.search(title)
    if not frequency:
        return None
    rest = f"{title[: frequency.start()].rstrip(' _-')} {title[frequency.end() :].lstrip(' _-')}"
    rest = re.sub(r"[(\[]\s*[)\]]", "", rest).strip(" ,")
    heading = units.read_heading(rest) if rest else None
    if not heading:
        unit = rest.strip("()[]")
        if unit and not is_unit(unit):
            return None
        if not im:
            raise InvalidInput(f"{layout.source} is a hazard map that does not name its measure; give --im.", "im")
        heading = units.Heading(parse_measure(im), unit or None)
    return _Column(title, _rate(frequency, layout), heading)


def _check_periods(layout: Layout, measure: Measure, rates: Floats) -> None:
    if len(rates) < 2:
        raise InvalidInput(
            f"{layout.source} is a hazard map of {measure} at one return period, {1 / rates[0]:,.0f} years, which does "
            "not say how often other shaking comes. Give two periods or more in one file, or hazard curves."
        )
    repeated = np.flatnonzero(rates[1:] > 0.99 * rates[:-1])
    if len(repeated):
        raise InvalidInput(f"{layout.source} gives {measure} at {1 / rates[repeated[0]]:,.0f} years twice; keep one.")


def _levels(table: Table, title: str, heading: units.Heading, units_row: dict[str, str], unit: str | None) -> Floats:
    """The unit is judged under the measure's name, since the title also holds a frequency."""
    unit_stated = heading.unit or units_row.get(title)
    name = str(heading.measure)
    from_openquake = "investigation_time" in table.layout.preamble
    stated = {name: unit_stated} if unit_stated else {}
    column = replace(shaking_column(table.layout, name, heading.measure, stated, unit, from_openquake), title=title)
    levels = column.levels(table)
    column.judge(levels, f"{table.layout.source}, column {title}")
    return levels


def _column_per_period(table: Table, units_row: dict[str, str], im: str | None, unit: str | None) -> list[HazardMap]:
    layout = table.layout
    by_measure = defaultdict(list)
    for title in layout.titles:
        column = _column(title, layout, im)
        if column:
            by_measure[column.heading.measure].append(column)
    options = units.option_by_measure(list(by_measure), unit)
    sites = distinct_sites(table)
    maps = []
    for measure, columns in by_measure.items():
        columns.sort(key=lambda column: -column.rate)
        rates = np.array([column.rate for column in columns])
        _check_periods(layout, measure, rates)
        levels = [_levels(table, column.title, column.heading, units_row, options[measure]) for column in columns]
        for column, (commoner, rarer) in zip(columns[1:], pairwise(levels), strict=True):
            table.require(rarer >= commoner, column.title, "a longer return period cannot have weaker shaking")
        maps.append(HazardMap(measure, sites, rates, np.column_stack(levels), _investigation_time(layout)))
    return maps


def _row_per_period(table: Table, units_row: dict[str, str], unit: str | None) -> list[HazardMap]:
    name = "return_period" if "return_period" in table else "rate"
    given = table.numbers(name, least=0, positive=True)
    periods, period_of = np.unique(given if name == "return_period" else 1 / given, return_inverse=True)
    lon, lat = site_coordinates(table)
    places, site_of = np.unique(lon + 1j * lat, return_inverse=True)
    counts = np.zeros((len(places), len(periods)), dtype=int)
    np.add.at(counts, (site_of, period_of), 1)
    table.require((counts == 1).all(axis=1)[site_of], name, "each place needs one row for each return period")
    titles = measure_titles(table.layout)
    options = units.option_by_measure(list(titles), unit)
    maps = []
    for measure, title in titles.items():
        _check_periods(table.layout, measure, 1 / periods)
        levels = np.zeros(counts.shape)
        levels[site_of, period_of] = _levels(
            table, title, units.read_heading(title) or units.Heading(measure), units_row, options[measure]
        )
        rising = np.diff(levels, prepend=0.0) >= 0
        table.require(rising[site_of, period_of], title, "a longer return period cannot have weaker shaking")
        maps.append(HazardMap(measure, Sites(places.real, places.imag), 1 / periods, levels))
    return maps


def is_map(layout: Layout) -> bool:
    """By the look of its header or, where that tells nothing, by titles such as PGA_100 and PGA_500."""
    kind = file_kinds.kind_of_header(layout.titles)
    if kind:
        return kind in (file_kinds.MAP, file_kinds.SPECTRA)
    return any(_column(title, layout, "PGA") for title in layout.titles)


def read_maps(table: Table, im: str | None, unit: str | None) -> list[HazardMap]:
    """A map for each measure of a table with lon and lat. `im` and `unit` are those that it does not state."""
    source = table.layout.source
    if re.search(r"""kind\s*=\s*["']*std""", table.layout.preamble):
        raise InvalidInput(f"{source} holds the standard deviation of a hazard map; give the mean map.")
    table, units_row = units.below_units_row(table)
    if "return_period" in table or "rate" in table:
        maps = _row_per_period(table, dict(units_row), unit)
    else:
        maps = _column_per_period(table, dict(units_row), im, unit)
    if not maps:
        raise InvalidInput(
            f"{source} looks like a hazard map, but no column was understood; head them as in PGA_475 or PGA 10% in 50."
        )
    for each in maps:
        slopeless = int(((each.levels > 0).sum(axis=1) == 1).sum())
        if slopeless:
            warn(
                Note(
                    "map_without_slope",
                    f"{source}: {slopeless:,} sites have {each.measure} above zero at one return period only. That shaking "
                    "alone counts there, which understates their risk.",
                    slopeless / len(each.levels),
                )
            )
    return maps
