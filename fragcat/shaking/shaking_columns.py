"""Columns of shaking in a table: the unit of each, from wherever it is stated, and its values in the stored unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fragcat.errors import InvalidInput, warn
from fragcat.reading import units
from fragcat.reading.tabular import Layout, Table
from fragcat.schema.measures import Measure, is_unit, unit_factor
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats

OPENQUAKE_UNITS = {"PGD": "cm"}  # where they are not ours
JUDGED = 100_000  # values of a large field that are enough to judge its unit


@dataclass(frozen=True)
class ShakingColumn:
    title: str
    measure: Measure
    unit: str | None  # None where the stored unit is assumed
    factor: float

    def levels(self, table: Table) -> Floats:
        """The column in the stored unit. A value that no earthquake gives is refused, with its row."""
        if not self.measure.unit:
            table = units.with_degrees_as_numbers(table, self.title)
        levels = table.numbers(self.title, least=0) * self.factor
        if levels.max() > units.STRONGEST[self.measure.unit]:
            units.check_levels(self.measure, levels, table.where(int(levels.argmax())), self.unit)
        return levels

    def judge(self, levels: Floats, where: str) -> None:
        """Judge the unit by all the levels together."""
        sample = levels.ravel()[:: levels.size // JUDGED + 1]
        units.check_levels(self.measure, np.append(sample, levels.max()), where, self.unit)


def measure_titles(layout: Layout) -> dict[Measure, str]:
    """The columns that a measure heads."""
    titles: dict[Measure, str] = {}
    for title in layout.titles:
        heading = units.read_heading(title)
        if heading and heading.measure in titles:
            raise InvalidInput(
                f"{layout.source}: {titles[heading.measure]} and {title} both hold {heading.measure}; keep one."
            )
        if heading:
            titles[heading.measure] = title
    return titles


def unit_above_header(layout: Layout, measure: Measure) -> str | None:
    """A unit of this measure in a note such as `# units: %g` or `PGA in gal`."""
    notes = re.findall(rf"""(?i)(?:\bunits?\s*[:=]|\b{measure.kind} in )\s*["']*([^\s,;"']+)""", layout.preamble)
    return next((unit for unit in notes if is_unit(unit) and unit_factor(measure, unit)), None)


def shaking_column(
    layout: Layout, title: str, measure: Measure, units_row: Mapping[str, str], option: str | None, openquake: bool
) -> ShakingColumn:
    """The unit comes from the title, the units row, a note or `--unit`, which must all agree."""
    heading = units.read_heading(title)
    in_title = heading.unit if heading else units.split_unit(title)[1]
    stated = list(filter(None, (in_title, units_row.get(title), unit_above_header(layout, measure))))
    if stated:
        units.agreed_factor(measure, stated, option, layout.source, title)
    unit = stated[0] if stated else option
    if not unit and openquake:
        unit = OPENQUAKE_UNITS.get(measure.kind)
    if measure.unit == "m" and not (stated or option) and not (unit and title.lower().startswith("gmv")):
        warn(
            Note(
                "unit_assumed",
                f"{layout.source}: {title} has no unit and was read in {unit or 'm'}. State it there, or with --unit.",
                1,
            )
        )
    return ShakingColumn(title, measure, unit, units.stored_factor(measure, unit, where=layout.source))
