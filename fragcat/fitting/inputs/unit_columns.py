"""Columns whose units stand in their titles or in a row under the header, and the column of intensities."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from fragcat.errors import InvalidInput, excerpt
from fragcat.reading import inputs, units
from fragcat.reading.tabular import DELIMITERS, HEADER_WITHIN, Layout, Table, cell_text, column_key
from fragcat.schema.measures import Measure, parse_measure, unit_factor
from fragcat.schema.probability import Floats

PLAIN_TITLES = ("im", "intensitymeasure", "intensity", "iml")
ANY_SA = Measure("SA", (1.0,))  # stands for a spectral acceleration of unstated period, whose units are the same
NO_PERIOD = re.compile(r"p?sa(t1?)?(5)?")


def top_cells(path: Path) -> list[str]:
    """Every text that could be a title, so that titles with units can be offered as aliases."""
    if inputs.is_workbook(path):
        rows = [row for sheet in inputs.read_sheets(path).values() for row in sheet[:HEADER_WITHIN]]
    else:
        rows = []
        with inputs.open_text(path, inputs.find_encoding(path)) as stream:
            lines = list(islice(stream, HEADER_WITHIN))
        for delimiter in DELIMITERS:
            with suppress(csv.Error):
                rows += csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    cells = [cell_text(cell).strip() for row in rows for cell in row]
    cells += (
        Layout(path, str(path), list(dict.fromkeys(cells)), 0, "", {}).with_mapping().titles
    )  # as --columns renames
    return list(dict.fromkeys(cell for cell in cells if cell[:1].isalpha() and len(cell) < 80))


def peek(table: Table, title: str) -> list[str]:
    """A column's cells, for judging what it is. This does not count as reading it."""
    return [cell.strip() for cell in table.cells_at(table.layout.titles.index(title))]


def some_rows(table: Table, rows: Sequence[int]) -> Table:
    return table.some_rows(rows)


def title_of(table: Table, name: str) -> str:
    return table.layout.titles[table.layout.position(name)]


def without_units_row(table: Table, title: str) -> tuple[Table, dict[str, str]]:
    """The table's data, and the units row's cell for each title. That row shows by the unit in the column `title`."""
    first = {each: cell.strip() for each, cell in zip(table.layout.titles, table.row(0), strict=False) if each}
    cells = {each: cell.strip("()[] ") for each, cell in first.items()}
    has_unit = units.is_units_row(list(first.values())) and units.unit_in_cell(first[title])
    only_dashes = set(cells.values()) == {"-"}
    if len(table) < 2 or not (has_unit or only_dashes) or cells[title].lower() == "none":
        return table, {}
    return some_rows(table, range(1, len(table))), {each: cell for each, cell in cells.items() if cell.strip("-")}


@dataclass(frozen=True)
class IntensityTitle:
    """What a title says of a column of shaking. `spectral` is for an Sa without a period, which has no `measure`."""

    measure: Measure | None = None
    unit: str | None = None
    spectral: bool = False

    @property
    def is_plain(self) -> bool:
        return not self.measure and not self.spectral

    def allows(self, measure: Measure) -> bool:
        if self.spectral:
            return measure.kind in ("SA", "AvgSA")
        unstated_range = self.measure == Measure("AvgSA") and measure.kind == "AvgSA"
        return unstated_range or self.measure in (None, measure)


def intensity_title(title: str) -> IntensityTitle | None:
    """Read `im (%g)`, `Sa(T1) [g]`, `Intensity (MCS)` or a measure; None for any other."""
    name, unit = units.split_unit(title)
    heading = units.read_heading(name)
    if heading:
        return IntensityTitle(heading.measure, unit or heading.unit)
    key = column_key(name)
    if key in PLAIN_TITLES or NO_PERIOD.fullmatch(key):
        return IntensityTitle(None, unit, spectral=key not in PLAIN_TITLES)
    qualified = re.fullmatch(r"(?i)(?:im|intensity)(?:\s*[(\[](.+)[)\]]|[\s_:]+(.+))|(.+)[\s_]intensity", name)
    if qualified:
        inner = intensity_title(qualified[1] or qualified[2] or qualified[3])
        if inner and not inner.is_plain:
            return IntensityTitle(inner.measure, unit or inner.unit, inner.spectral)
        if qualified[1]:
            return IntensityTitle(None, qualified[1])  # an unknown unit, which is refused when it is used
    return None


def _measure_with_unit(unit: str) -> Measure:
    """Any measure that can have this unit, for a column that names none."""
    for name in ("SA(1)", "PGV", "PGD"):
        if unit.lower() not in ("intensity", "degree", "degrees") and unit_factor(parse_measure(name), unit):
            return parse_measure(name)
    return Measure("EMS98")


def _degrees(table: Table, name: str, measure: Measure | None) -> Floats | None:
    """A column that holds Roman numerals, or halves such as 7-8; None if it holds neither."""
    cells = table.texts(name)
    by_cell = {cell: units.read_intensity(cell) for cell in set(cells)}
    if not any(by_cell.values()):
        return None
    if measure and measure.unit:
        remedy = f"that is a macroseismic intensity and no {measure}, so call the column EMS98, MCS or MMI"
        table.require(np.array([not by_cell[cell] for cell in cells]), name, remedy)
    return units.with_degrees_as_numbers(table, name).numbers(name, positive=True)


def levels(
    table: Table,
    name: str,
    measure: Measure | None,
    stated: Sequence[str | None],
    option: str | None,
    zero: bool = False,
) -> Floats:
    """A column of shaking, checked and in the stored unit. `stated` holds the units of its title and units row."""
    where = f"{table.layout.source}, column {excerpt(title_of(table, name))}"
    written = [unit for unit in stated if unit]
    unit = written[0] if written else None
    values = _degrees(table, name, measure)
    if values is None:
        values = table.numbers(name, least=0) if zero else table.numbers(name, positive=True)
    if not measure and option and not unit:
        raise InvalidInput("A unit needs its measure; give --im too.", "im")
    if not measure and not unit:
        return values
    with inputs.located(where):
        judged_as = measure or _measure_with_unit(unit or "")
    values = values * units.agreed_factor(judged_as, written, option, where, "it")
    units.check_levels(judged_as, values, where, unit or option)
    return values
