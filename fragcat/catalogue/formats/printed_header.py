"""The header of a printed table: one row or two, perhaps with a row of units under it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from fragcat.catalogue.formats.grids import SPACES, Grid
from fragcat.catalogue.formats.headings import CENTRES, MU, SPREADS, Heading, read_heading
from fragcat.reading.header import MOST_COLUMNS, too_wide
from fragcat.reading.tabular import HEADER_WITHIN, column_key
from fragcat.schema.damage_scales import is_state_name
from fragcat.schema.measures import is_unit

VALUE = re.compile(r"(?![1-5]$)[-−+]?[\d.,]+")  # a bare 1 to 5 may name a state
Column = tuple[str, Heading | None]  # a title, and its meaning if it holds a parameter
Known = Mapping[str, str]  # by the key of a title, our name for a column that holds no parameter


@dataclass(frozen=True)
class Header:
    grid: Grid
    end: int  # the position in the grid of its last row
    columns: Sequence[Column]
    long: bool  # whether a column names the limit state

    @property
    def line(self) -> int:
        return self.grid.rows[self.end][0]

    @property
    def headings(self) -> list[Heading]:
        return [heading for _, heading in self.columns if heading]

    @property
    def merit(self) -> int:
        """How much of a table of curves it explains; nothing without both a centre and a spread."""
        parameters = {heading.parameter for heading in self.headings}
        if self.long:
            return 1 + 2 * len(parameters)
        centres = {heading.state for heading in self.headings if heading.parameter in CENTRES} - {""}
        if not centres or not parameters.intersection(SPREADS):
            return 0
        distinct = {(heading.state, heading.parameter in CENTRES) for heading in self.headings if heading.state}
        plain = sum((each.parameter != MU) + bool(each.unit) + bool(each.measure) for each in set(self.headings))
        return 4 * len(distinct) + plain


def _column(title: str, heading: Heading) -> Column:
    """Under the bare name of a state, the numbers could be anything that a μ can."""
    if heading.parameter:
        return title, heading
    return title, replace(heading, parameter=MU) if is_state_name(heading.state) else None


def _one_row(cells: Sequence[str], known: Known) -> list[Column]:
    return [(cell, None) if column_key(cell) in known else _column(cell, read_heading(cell)) for cell in cells]


def _spread_out(upper: Sequence[str], lower: Sequence[str], known: Known) -> tuple[list[str], list[str]] | None:
    """Spaces keep no empty cell, so each upper title is put over an equal share of the lower ones."""
    leading = [cell for cell in upper if column_key(cell) in known]
    groups = list(upper[len(leading) :])
    named = [cell for cell in lower if column_key(cell) in known]
    parts = list(lower[len(named) :])
    if not groups or not parts or [*leading, *groups, *named, *parts] != [*upper, *lower] or (leading and named):
        return None
    size = len(parts) // len(groups)
    if parts != parts[:size] * len(groups):
        return None
    titles = [*leading, *named]
    return titles + [group for group in groups for _ in range(size)], [""] * len(titles) + parts


def _two_rows(upper: Sequence[str], lower: Sequence[str], known: Known) -> list[Column]:
    """A merged cell stands in its first column, and reaches over the empty ones that follow."""
    columns: list[Column] = []
    merged = ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        if above:
            merged = "" if column_key(above) in known else above
        bottom = read_heading(below)
        if column_key(below) in known or not (
            bottom.parameter or bottom.measure or bottom.unit or is_state_name(bottom.state)
        ):
            merged = ""  # a caption, or the end of a merged cell
        top = read_heading(merged)
        if top.state and not (is_state_name(top.state) or bottom.parameter):
            top = replace(top, state="")
        clash = top.parameter and bottom.parameter and (top.parameter in CENTRES) != (bottom.parameter in CENTRES)
        if not merged or clash:
            columns += _one_row([below or above], known)
        elif top.parameter and bottom.parameter:
            columns.append(_column(f"{merged} {below}", read_heading(f"{merged} {below}")))
        else:
            columns.append(_column(f"{merged} {below}", bottom.under(top)))
    return columns


def _with_units(header: Header) -> Header:
    """A row that holds only units belongs to the header."""
    if header.end + 1 == len(header.grid.rows) or header.grid.delimiter == SPACES:
        return header
    cells = header.grid.rows[header.end + 1][1]
    units = [cell.strip("()[] ") for cell in cells]
    if not all(map(is_unit, units)):
        return header
    columns = []
    for (title, heading), unit in zip(header.columns, units + [""] * len(header.columns), strict=False):
        columns.append((title, heading and heading.under(Heading(unit=unit.strip("-")))))
    return replace(header, end=header.end + 1, columns=columns)


def _candidates(grid: Grid, known: Known) -> Iterator[Header]:
    rows = [cells for _, cells in grid.rows[:HEADER_WITHIN]]
    for position, cells in enumerate(rows):
        width = sum(map(bool, cells))
        if width > MOST_COLUMNS:
            if position > 1:  # more likely a long text under the header
                return
            raise too_wide(grid.source, grid.rows[position][0], width)
        long = any(known.get(column_key(cell)) == "limit_state" for cell in cells) and len(cells) > 2
        yield Header(grid, position, _one_row(cells, known), long)
        if long or not position or any(map(VALUE.fullmatch, cells)):
            continue
        pair = (rows[position - 1], cells)
        aligned = _spread_out(*pair, known) if grid.delimiter == SPACES else pair
        if aligned:
            yield Header(grid, position, _two_rows(*aligned, known), False)


def best_header(grid: Grid, known: Known) -> Header | None:
    """The first of those that explain the most."""
    best = max(_candidates(grid, known), key=lambda header: header.merit, default=None)
    return _with_units(best) if best and best.merit else None
