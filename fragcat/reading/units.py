"""Measures and units as people write them in headers, units rows and options, and whether values can be in them.

The limits on values are our own choice: they lie beyond what has been recorded, to catch a wrong unit.
"""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fragcat.errors import InvalidInput, excerpt, warn
from fragcat.reading.columns import Table
from fragcat.reading.numerals import parse_number
from fragcat.reading.titles import column_key
from fragcat.schema.measures import Measure, is_unit, parse_measure, unit_factor
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats

ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
# All in the stored unit. No single value passes STRONGEST, not even in the tail of a simulation.
STRONGEST = {"g": 100.0, "cm/s": 1e4, "m": 1e2, "": 12.0}
# By kind: what one value in twenty seldom passes, and what half of the values never pass.
LIMITS = {
    "PGA": (3.0, 10.0),
    "SA": (6.0, 20.0),
    "AvgSA": (5.0, 20.0),
    "PGV": (400.0, 2000.0),
    "PGD": (10.0, 50.0),
    "SD": (3.0, 20.0),
}
FAINTEST_VELOCITY = 1.5  # cm/s; velocities that all lie below it are more often in m/s
FELT_TITLES = {"imcs": "MCS", "iems": "EMS98", "iems98": "EMS98", "imm": "MMI"}
STATE_THE_UNIT = "State the unit beside the measure, or with --unit."
OTHER_UNITS = {"g": ("m/s2", "%g", "cm/s2"), "cm/s": ("mm/s",), "m": ("cm", "mm"), "": ()}


@dataclass(frozen=True)
class Heading:
    """What the title of a column states. With no `unit`, it states none."""

    measure: Measure
    unit: str | None = None


def split_unit(title: str) -> tuple[str, str | None]:
    """`IM (%g)` as `IM` and `%g`; a title that ends in no known unit comes back whole, with None."""
    title = unicodedata.normalize("NFKC", title).strip()
    bracketed = re.fullmatch(r"(.+?)[\s_,]*[(\[{]\s*(?:in\s+)?([^()\[\]{}]+?)\s*[)\]}]", title)
    if bracketed and is_unit(bracketed[2]):
        return bracketed[1], bracketed[2]
    for gap in re.finditer(r"[\s_,]+in[\s_]+|[\s_,/.:-]+|(?<=\w)(?=%)|(?<=\))", title):
        name, unit = title[: gap.start()], title[gap.end() :]
        if name and unit and is_unit(unit):
            return name, unit
    return title, None


def _measure_or_none(name: str) -> Measure | None:
    name = re.sub(r"(?i)^gmv[_ ]?", "", name)
    with suppress(InvalidInput):
        return parse_measure(FELT_TITLES.get(column_key(name), name))
    return None


def read_heading(title: str) -> Heading | None:
    """Read `PGA (%g)`, `pga_gal`, `gmv_SA(0.3)` or `PGV cm/sec`; None when the title is no measure.

    What follows a measure in brackets is kept as its unit even if unknown, so that `stored_factor` refuses it.
    """
    name, unit = split_unit(title)
    measure = _measure_or_none(name)
    if measure:
        return Heading(measure, unit)
    bracketed = re.fullmatch(r"(.+?)[\s_]*[(\[](.+)[)\]]", name)
    if bracketed and not unit:
        measure = _measure_or_none(bracketed[1])
        return Heading(measure, bracketed[2]) if measure else None
    return None


def unit_in_cell(cell: str) -> str | None:
    """The unit in a cell of a units row, such as `%g` or `[cm/s]`; None for anything else, a blank or a dash."""
    unit = cell.strip().strip("()[]").strip()
    return unit if unit.strip("-") and is_unit(unit) else None


def is_units_row(cells: Sequence[str]) -> bool:
    """Whether the row under a header holds units: at least one known unit, and no number."""
    has_number = any(re.fullmatch(r"[-+]?[\d.,]*\d\.?([eE][-+]?\d+)?", cell.strip()) for cell in cells)
    return not has_number and any(unit_in_cell(cell) for cell in cells)


def below_units_row(table: Table) -> tuple[Table, dict[str, str]]:
    """A table without its units row, if it starts with one, and the text of that row by title."""
    first_row = table.row(0)
    if not is_units_row(first_row):
        return table, {}
    if len(table) == 1:
        raise InvalidInput(f"{table.where(0)} holds units and no row follows; add the data.")
    cells = {
        title: unit_in_cell(cell) or cell.strip(" -[]")
        for title, cell in zip(table.layout.titles, first_row, strict=False)
    }
    return table.some_rows(range(1, len(table))), cells


def with_degrees_as_numbers(table: Table, name: str) -> Table:
    """The table with a column's Roman degrees and halves written as numbers."""
    cells = table.texts(name)
    degrees = {cell: read_intensity(cell) for cell in set(cells)}
    return table.with_cells(name, [f"{degrees[cell]:g}" if degrees[cell] else cell for cell in cells])


def option_by_measure(measures: Sequence[Measure], option: str | None) -> dict[Measure, str | None]:
    """`--unit` holds for the measures that it can be a unit of: `%g` for PGA, but not for PGV beside it."""
    fitting = [measure for measure in measures if option and unit_factor(measure, option)]
    if option and not fitting:
        stored_factor(measures[0], None, option, "--unit")
    return {measure: option if measure in fitting else None for measure in measures}


def stored_factor(measure: Measure, stated: str | None, option: str | None = None, where: str = "") -> float:
    """stored value = factor * value, from the unit that a file states or else from `--unit`; 1 with neither.

    A unit that is unknown or measures something else is refused, and so are two that disagree.
    """
    lead = f"{where}: " if where else ""
    factors = []
    for unit in filter(None, (stated, option)):
        try:
            factor = unit_factor(measure, unit)
        except InvalidInput as problem:
            raise InvalidInput(f"{lead}{problem}", "unit") from None
        if factor is None:
            remedy = f"give one such as {measure.unit}" if measure.unit else "it has none"
            raise InvalidInput(f"{lead}{excerpt(unit)} is no unit of {measure}; {remedy}.", "unit")
        factors.append(factor)
    if len(factors) == 2 and not np.isclose(factors[0], factors[1]):
        raise InvalidInput(f"{lead}{measure} is given in {stated}, but --unit says {option}; correct one.", "unit")
    return factors[0] if factors else 1.0


def agreed_factor(measure: Measure, stated: Sequence[str], option: str | None, where: str, title: str) -> float:
    """`stored_factor` for a column whose unit is stated in several places, such as its title and a units row."""
    factors = [stored_factor(measure, unit, option, where) for unit in stated or [""]]
    if not np.allclose(factors, factors[0]):
        raise InvalidInput(f"{where}: {title} is given in {' and in '.join(stated)}; correct one.", "unit")
    return factors[0]


def read_intensity(text: str) -> float | None:
    """A degree in Roman numerals, or the half between two neighbours (`VII-VIII` or `7-8` is 7.5); else None."""
    degrees = []
    parts = re.split(r"\s*[-–/]\s*", text.strip().upper())
    for part in parts:
        if part in ROMAN:
            degrees.append(ROMAN.index(part) + 1)
        elif len(parts) == 2 and re.fullmatch(r"[1-9]|1[0-2]", part):
            degrees.append(int(part))
        else:
            return None
    if len(degrees) == 1:
        return float(degrees[0])
    return degrees[0] + 0.5 if degrees[1:] == [degrees[0] + 1] else None


def read_level(text: str, measure: Measure, unit: str | None = None) -> float:
    """A level in an option (`0.18`, `18%g`, `VIII`), checked and in the stored unit. `unit` is that of `--unit`."""
    degree = None if measure.unit else read_intensity(text)
    if degree:
        return degree
    number, stated = text, None
    parts = re.fullmatch(r"\s*([-+]?[\d.,]+(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*)", text)
    if parts and is_unit(parts[2]):
        number, stated = parts[1], parts[2]
    factor = stored_factor(measure, stated, unit)
    level = parse_number(number, str(measure), "," if "," in number else ".") * factor
    check_levels(measure, np.array([level]), f"{measure}={text.strip()}", stated or unit)
    return level


def _likely_units(measure: Measure, written: float) -> str:
    """The units in which a value is credible, each with what it would then be."""
    readings = []
    for unit in OTHER_UNITS[measure.unit]:
        level = written * stored_factor(measure, unit)
        if level <= LIMITS[measure.kind][0] / 2:
            readings.append(f"{unit} ({level:.3g} {measure.unit})")
    return f" The unit is likely {' or '.join(readings[:2])}." if readings else ""


def check_levels(
    measure: Measure, levels: Floats, where: str, unit: str | None = None, how_to_state: str = STATE_THE_UNIT
) -> None:
    """Refuse levels that no earthquake gives, and warn of doubtful ones, naming the likely unit.

    `levels` are in the stored unit already; `unit` is the one they were stated in, or None if it was assumed.
    """
    if not levels.size:
        return
    strongest = STRONGEST[measure.unit]
    largest = float(levels.max())
    if levels.min() < 0 or (not measure.unit and largest > strongest):
        value = levels.min() if levels.min() < 0 else largest
        raise InvalidInput(f"{where}: {measure} is {value:g}; give {measure.title} from 0 to {strongest:g}.", "unit")
    if not measure.unit and 0 < largest < 2:
        warn(
            Note(
                "doubtful_unit",
                f"{where}: {measure} reaches {largest:g} at most, which nobody feels. The values are likely accelerations.",
                1,
            )
        )
    if not measure.unit or not largest:
        return
    doubtful, impossible = LIMITS[measure.kind]
    shaken = levels[levels > 0]
    middle, high = np.quantile(shaken, [0.5, 0.95], method="higher")
    reaches = f"{where}: {measure} reaches {largest:g} {measure.unit}"
    likely = _likely_units(measure, largest / stored_factor(measure, unit))
    remedy = f"Check the unit, given as {unit}." if unit else how_to_state
    if largest > strongest or (middle > impossible and not unit):
        raise InvalidInput(f"{reaches}, which no earthquake gives.{likely} {remedy}", "unit")
    if high > doubtful:
        warn(Note("doubtful_unit", f"{reaches}, which is hardly ever recorded.{likely} {remedy}", 1))
    elif measure.kind == "PGV" and not unit and largest < FAINTEST_VELOCITY:
        warn(Note("doubtful_unit", f"{reaches} at most, which damages nothing. The unit is likely m/s. {remedy}", 1))
