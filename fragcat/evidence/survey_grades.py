"""A survey's buildings by grade, from a column of grades or from a column of counts for each grade."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fragcat.errors import InvalidInput, excerpt
from fragcat.fitting.inputs import tables
from fragcat.reading.tabular import Table
from fragcat.schema.probability import Floats, Indices

PREFIX = r"(?:d[sg]?|grade)[ _]?"
GRADE_TITLE = re.compile(rf"(?i){PREFIX}\d")
SPAN = re.compile(rf"(?i)(?:{PREFIX})?([0-5])(?: *[-–_] *(?:{PREFIX})?([0-5]))?")


@dataclass(frozen=True)
class Tally:
    """Groups of buildings, each from one row of the table, with a grade from `lowest` to `highest`."""

    rows: Indices
    lowest: Indices
    highest: Indices
    counts: Floats


def _ends(text: str) -> tuple[str, str]:
    """Those of a range such as D0-D1. Any other text is both ends."""
    span = SPAN.fullmatch(text)
    return (span[1], span[2]) if span and span[2] else (text, text)


def _levels(table: Table, name: str, cells: Sequence[str]) -> Indices:
    layout = replace(table.layout, titles=["damage_state"], written=[], declared={})

    def levels(texts: Sequence[str]) -> Indices:
        return tables.damage_grades(Table(layout, table.lines[: len(texts)], [texts]))[0]

    try:
        return levels(cells)
    except InvalidInput:
        for cell in dict.fromkeys(cells):
            try:
                levels([cell])
            except InvalidInput:
                remedy = "write 0 to 5, a range such as 0-1, or none, slight, moderate, extensive, complete"
                raise table.problem(cells.index(cell), name, remedy) from None
        raise


def tally_of_rows(table: Table) -> Tally:
    """An empty `damage_state_max` is the row's `damage_state`, or the end of its range."""
    cells = table.texts("damage_state", required=True)
    ends = {cell: _ends(cell) for cell in set(cells)}
    lowest = _levels(table, "damage_state", [ends[cell][0] for cell in cells])
    highest = _levels(table, "damage_state", [ends[cell][1] for cell in cells])
    table.require(highest >= lowest, "damage_state", "write the lower grade first")
    if "damage_state_max" in table:
        stated = zip(table.texts("damage_state_max"), cells, strict=True)
        range_end = highest
        highest = _levels(table, "damage_state_max", [most or ends[cell][1] for most, cell in stated])
        table.require(highest >= range_end, "damage_state_max", "it cannot be below damage_state")
    return Tally(np.arange(len(table)), lowest, highest, tables.counts(table))


def has_grade_columns(table: Table) -> bool:
    return "damage_state" not in table and sum(bool(GRADE_TITLE.match(title)) for title in table.layout.titles) > 1


def _grade_columns(table: Table) -> list[tuple[int, int, str]]:
    """The lowest grade, highest grade and title of each. A gap or an overlap would falsify every share."""
    source = table.layout.source
    columns = []
    for title in filter(GRADE_TITLE.match, table.layout.titles):
        span = SPAN.fullmatch(title)
        if not span or (span[2] or span[1]) < span[1]:
            raise InvalidInput(
                f"{source}: {excerpt(title)} is no grade from D0 to D5, nor a range such as D4-D5; rename it."
            )
        columns.append((int(span[1]), int(span[2] or span[1]), title))
    columns.sort()
    for (_, end, below), (start, _, above) in pairwise(columns):
        if start <= end:
            raise InvalidInput(f"{source}: {below} and {above} both count grade {start}; keep one.")
        if start > end + 1:
            raise InvalidInput(f"{source} has no column for grade {end + 1}; add D{end + 1}, or widen a range.")
    _, last, title = columns[-1]
    if last < 4:
        raise InvalidInput(f"{source} has no column above {title}; add D{last + 1}-D5, with zeros if there were none.")
    return columns


def tally_of_columns(table: Table) -> Tally:
    lowest, highest, titles = zip(*_grade_columns(table), strict=True)
    counts = np.column_stack([table.numbers(title, least=0) for title in titles])
    if "count" in table:
        agrees = np.isclose(counts.sum(axis=1), table.numbers("count", least=0), rtol=0.01)
        table.require(agrees, "count", f"{', '.join(titles)} must add up to it, as numbers of buildings")
    rows = np.repeat(np.arange(len(table)), len(titles))
    return Tally(rows, np.tile(lowest, len(table)), np.tile(highest, len(table)), counts.ravel())
