"""Hazard curves: OpenQuake's table per measure, or one curve as a table of intensity and annual rate; and maps."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fragcat.errors import InvalidInput, warn
from fragcat.reading import inputs, units
from fragcat.reading.inputs import located
from fragcat.reading.numerals import parse_number
from fragcat.reading.tabular import Layout, Table, column_key, read_chunks, read_table
from fragcat.schema.measures import Measure, parse_measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.shaking import file_kinds
from fragcat.shaking.hazard_map import is_map, read_maps
from fragcat.shaking.map_curves import site_curves
from fragcat.shaking.shaking_columns import OPENQUAKE_UNITS, measure_titles, shaking_column, unit_above_header
from fragcat.shaking.sites import ALIASES, Sites, distinct_sites

ONE_CURVE = {"im": ["intensity", "iml"], **file_kinds.RATES}
COMMON = 1e-3  # per year; our own choice: shaking this frequent must be shaking that earthquakes are known to give


@dataclass(frozen=True)
class Hazard:
    """The annual rate of passing each level, a row per site. With no `sites`, the one row holds everywhere."""

    measure: Measure
    levels: Floats
    rates: Floats
    sites: Sites | None = None
    years: float | None = None  # the time span of the file's probabilities
    mapped: tuple[float, float] | None = None  # of a hazard map: its highest and lowest rate; the rest is extrapolated


def annual_rates(probabilities: Floats, years: float) -> Floats:
    """λ = -ln(1 - p) / T, per year, for a Poisson process with the probability p of an arrival in T years.

    A probability of 1 is taken as 1 - 1e-16, as in OpenQuake's classical damage calculator.
    """
    return -np.log1p(-np.minimum(probabilities, 1 - 1e-16)) / years


def _judged(hazard: Hazard, path: Path, unit: str | None) -> Hazard:
    """A curve's last levels lie past real shaking on purpose, so its unit is judged by the strongest common level."""
    common = hazard.levels[hazard.rates.max(axis=0) >= COMMON]
    if len(common):
        units.check_levels(hazard.measure, common[-1:], f"{path}, once in {1 / COMMON:,.0f} years or more often", unit)
    elif hazard.measure.unit == "g":
        units.check_levels(hazard.measure, hazard.levels[:1], f"{path}, at its first level", unit)
    return hazard


def _openquake(table: Table, im: str | None, unit: str | None) -> Hazard:
    path, preamble = table.layout.path, table.layout.preamble
    kind = file_kinds.kind_of_header(table.layout.titles)
    if kind and kind != file_kinds.CURVES:
        raise kind.refusal(path)
    if re.search(r"""kind\s*=\s*["']*std""", preamble):
        raise file_kinds.CURVE_SCATTER.refusal(path)
    years, named = (re.search(rf"""{key}\s*=\s*["']*([\w.()]+)""", preamble) for key in ("investigation_time", "imt"))
    titles = [title for title in table.layout.titles if title.lower().startswith("poe-")]
    if len(titles) == 1:
        raise InvalidInput(f"{path} has one level; a hazard curve needs two or more. Compute it with more levels.")
    if not years or not (named or im) or not titles:
        raise InvalidInput(
            f"{path} needs a first line #,investigation_time=50.0,imt='PGA' and columns such as poe-0.1 and poe-0.2."
        )
    with located(path):
        levels = np.array([parse_number(title[4:].replace(",", "."), title) for title in titles])
        span = parse_number(years[1], "investigation_time")
        measure = parse_measure(named[1] if named else im or "")
    if span <= 0 or levels[0] < 0 or (np.diff(levels) <= 0).any():
        raise InvalidInput(
            f"{path}: the investigation time must be above zero, and the levels of the poe columns must rise."
        )
    chances = np.column_stack([table.numbers(title, least=0, most=1) for title in titles])
    for title, step in zip(titles[1:], np.diff(chances).T, strict=True):
        table.require(step <= 1e-7, title, "a hazard curve cannot rise with intensity")
    if (chances == 1).any():
        warn(
            Note(
                "certain_exceedance",
                f"{path} holds probabilities of 1, whose rate is unknown; they are taken as 1 - 1e-16, as in OpenQuake.",
            )
        )
    stated = unit_above_header(table.layout, measure)
    if not stated and not unit:
        stated = OPENQUAKE_UNITS.get(measure.kind)
    levels = levels * units.stored_factor(measure, stated, unit, str(path))
    hazard = Hazard(measure, levels, annual_rates(chances, span), distinct_sites(table), span)
    return _judged(hazard, path, stated or unit)


def _level_column(layout: Layout, im: str | None) -> tuple[str, Measure]:
    """The title of one curve's levels, and their measure. A title's own scale of intensity stands for any other."""
    asked = parse_measure(im) if im else None
    named = measure_titles(layout)
    if asked and asked in named:
        return named[asked], asked
    if len(named) > 1:
        raise InvalidInput(f"{layout.source} has {', '.join(named.values())}; choose one with --im.", "im")
    for measure, title in named.items():
        if asked and (asked.unit or measure.unit):
            raise InvalidInput(f"{layout.source}: its column is {measure}, but {im} is asked for; correct one.", "im")
        return title, measure
    unnamed = [title for title in layout.titles if column_key(units.split_unit(title)[0]) in ("im", *ONE_CURVE["im"])]
    title = unnamed[0] if len(unnamed) == 1 else layout.titles[layout.position("im")]
    if not asked:
        raise InvalidInput(f"{layout.source} does not name its measure; give --im.", "im")
    return title, asked


def _table_with(path: Path, required: tuple[str, ...], aliases: dict[str, list[str]]) -> Table | None:
    try:
        return read_table(path, required, aliases)
    except InvalidInput as problem:
        if problem.field not in required:
            raise
    return None


def _one_curve(path: Path, im: str | None, unit: str | None) -> Hazard:
    """A table of intensity and annual rate λ, or return period 1 / λ in years."""
    table = _table_with(path, ("return_period",), ONE_CURVE)
    if table is None:
        table = read_table(path, ("rate",), ONE_CURVE)
    if file_kinds.kind_of_header(table.layout.titles) == file_kinds.SPECTRUM:
        raise file_kinds.SPECTRUM.refusal(path)
    table, units_row = units.below_units_row(table)
    title, measure = _level_column(table.layout, im)
    shaking = shaking_column(table.layout, title, measure, units_row, unit, openquake=False)
    column = "return_period" if "return_period" in table else "rate"
    levels = shaking.levels(table)
    given = table.numbers(column, least=0, positive=column == "return_period")
    rates = 1 / given if column == "return_period" else given
    table.require(np.diff(levels, prepend=-1) > 0, title, "intensities must rise")
    table.require(np.diff(rates, prepend=np.inf) <= 0, column, "stronger shaking cannot be more frequent")
    if len(table) < 2:
        raise InvalidInput(f"{path} has one point; a hazard curve needs two or more.")
    return _judged(Hazard(measure, levels, rates[None]), path, shaking.unit)


def read_hazard(path: Path, im: str | None = None, unit: str | None = None) -> Hazard:
    """`im` and `unit` are those of a file that does not state them."""
    try:
        table = _table_with(path, ("lon", "lat"), ALIASES)
        return _one_curve(path, im, unit) if table is None else _openquake(table, im, unit)
    except InvalidInput:
        file_kinds.refuse_other_kind(path, file_kinds.CURVES)
        raise


def _looks_like_map(path: Path) -> bool:
    return file_kinds.kind_of_header(next(read_chunks(path, (), size=1)).layout.titles) == file_kinds.MAP


def read_hazards(path: Path, im: str | None = None, unit: str | None = None) -> list[Hazard]:
    """Hazard curves, or those that a hazard map gives for each of its measures."""
    try:
        return [read_hazard(path, im, unit)]
    except InvalidInput as problem:
        table = None if inputs.is_xml(path) else _table_with(path, ("lon", "lat"), ALIASES | file_kinds.RATES)
        if table is None and problem.code == "missing_column" and _looks_like_map(path):
            read_table(path, ("lon", "lat"), ALIASES)  # names the column that it lacks
        if table is None or not is_map(table.layout):
            raise
    hazards = []
    for each in read_maps(table, im, unit):
        levels, rates = site_curves(each)
        mapped = (float(each.rates[0]), float(each.rates[-1]))
        hazards.append(Hazard(each.measure, levels, rates, each.sites, each.years, mapped))
    return hazards
