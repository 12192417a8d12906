"""The columns of a table, as text or as checked numbers."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fragcat.errors import InvalidInput, excerpt, warn
from fragcat.files import FORMULA_STARTS
from fragcat.reading import inputs
from fragcat.reading.header import Aliases, Declared, Layout
from fragcat.reading.numerals import MISSING, decimal_marks, is_ambiguous, parse_number
from fragcat.reading.optional_columns import DEFAULTS, LABELS
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats

SMALLEST, LARGEST = 1e-30, 1e18  # wider than any rate or sum of money, and safe to multiply
NUMERAL = re.compile(r"\d[\d.,eE+-]*")


def _unguarded(cell: str) -> str:
    """A cell without the apostrophe that kept a spreadsheet from running it as a formula."""
    if cell[:1] == "'" and cell.lstrip("'").startswith(FORMULA_STARTS):
        return cell[1:]
    return cell


class Table:
    """Rows of text under a header. Nothing is a number until a caller asks for one, so `NA` and `007` stay text."""

    def __init__(self, layout: Layout, lines: Sequence[int], columns: list[Sequence[str]]) -> None:
        self.layout, self.lines, self._columns = layout, lines, columns
        self._texts: dict[str, list[str]] = {}
        self._marks: dict[str, str | None] = {}
        self._leftovers: set[str] = set()  # to look at their text is not yet to read them

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        present = bool(self.layout.positions(name))
        if not present and (name in DEFAULTS or name in LABELS):
            self._miss(name)
        return present

    def _miss(self, name: str) -> None:
        self.layout.use.missed[name] = None

    def cells_at(self, position: int) -> Sequence[str]:
        """A column as it was typed, whatever its title. To look at it does not count as reading it."""
        return self._columns[position]

    def row(self, row: int) -> list[str]:
        return [column[row] for column in self._columns]

    def some_rows(self, rows: Sequence[int]) -> "Table":
        columns: list[Sequence[str]] = [[column[row] for row in rows] for column in self._columns]
        return Table(self.layout, [self.lines[row] for row in rows], columns)

    def with_cells(self, name: str, cells: Sequence[str]) -> "Table":
        columns = list(self._columns)
        columns[self.layout.position(name)] = cells
        return Table(self.layout, self.lines, columns)

    def share_of_numbers(self, title: str, most: float = math.inf) -> float:
        """How much of a column's top is numbers up to `most`, for tables in which any title may head the data."""
        cells = self._columns[self.layout.positions(title)[0]][:100]
        numbers = 0
        for cell in cells:
            with suppress(InvalidInput):
                numbers += parse_number(cell.strip(), title, "," if "," in cell else ".") <= most
        return numbers / len(cells)

    def where(self, row: int) -> str:
        return self.layout.where(self.lines[row])

    def problem(self, row: int, name: str, remedy: str) -> InvalidInput:
        cell = self.texts(name)[row]
        return InvalidInput(f"{self.where(row)}: {name} is {excerpt(cell) if cell else 'empty'}; {remedy}.", name)

    def require(self, good: NDArray[np.bool_], name: str, remedy: str) -> None:
        """Refuse the first row for which `good` is false."""
        if not good.all():
            raise self.problem(int(np.argmin(good)), name, remedy)

    def texts(self, name: str, required: bool = False) -> list[str]:
        """A column, trimmed. An absent column reads as empty, unless it is required."""
        if name not in self._texts:
            if name not in self and not required:
                self._miss(name)
                return [""] * len(self)
            only_looking = name in self._leftovers and name not in self.layout.aliases
            position = self.layout.only_position(name) if only_looking else self.layout.position(name)
            cells = list(map(str.strip, self._columns[position]))
            if "'" in "".join(cells):
                cells = list(map(_unguarded, cells))
            self._texts[name] = cells
            if not required and name not in self.layout.aliases:
                self.layout.use.tags[name] = any(map(NUMERAL.fullmatch, cells[:20]))
        if required and "" in self._texts[name]:
            raise self.problem(self._texts[name].index(""), name, "fill it in or delete the row")
        return self._texts[name]

    def _mark(self, name: str, cell: str) -> str | None:
        """The decimal mark that settles a cell like 1.234: the column's own, else the file's."""
        if name not in self._marks:
            marks = decimal_marks(self.texts(name))
            if not marks:
                self.layout.marks |= decimal_marks({cell for column in self._columns for cell in column})
                marks = self.layout.marks
            self._marks[name] = next(iter(marks)) if len(marks) == 1 else None
        if self._marks[name]:
            return self._marks[name]
        point_is_usual = self.layout.delimiter in ("", ",")
        return "." if point_is_usual and "." in cell else None

    def number(self, row: int, name: str) -> float | None:
        """One cell, or None where it is empty or absent. The message of a bad cell does not name the row."""
        if name not in self._texts and name not in self:
            self._miss(name)
            return None
        self.layout.use.measured.add(name)
        cell = self.texts(name)[row]
        if cell.lower() in MISSING:
            return None
        sheet_number = self.layout.is_typed and "." in cell
        if sheet_number or not is_ambiguous(cell):
            return parse_number(cell, name, ".")
        return parse_number(cell, name, self._mark(name, cell))

    def numbers(
        self,
        name: str,
        *,
        blank: float | None = None,
        least: float = -math.inf,
        most: float = math.inf,
        positive: bool = False,
        whole: bool = False,
        told: bool = False,
    ) -> Floats:
        """A column of finite numbers within bounds. `blank` stands for empty cells, which are otherwise refused.

        `told` warns of that, where an empty cell is more likely a gap than a way to say "none".
        """
        if blank is not None and name not in self:
            self._miss(name)
            return np.full(len(self), blank)
        self.layout.use.measured.add(name)
        cells = self._columns[self.layout.position(name)]
        if least > -1000 and most < 1000:  # no room for thousands, so a longitude of 1.699 shows the decimal mark
            self._learn_mark(cells)
        values = self._plain_numbers(cells)
        if values is None:
            values, empty = self._numbers_by_cell(name, blank)
        else:
            empty = np.zeros(len(self), dtype=bool)
        if empty.any() and told and blank is not None:
            warn(
                Note(
                    "empty_cells",
                    f"{self.where(int(empty.argmax()))}: {name} is empty; {blank:g} is used for every empty {name}.",
                    empty.mean(),
                )
            )
        sane = np.abs(values) <= LARGEST
        if positive:
            self.require(empty | (values > 0), name, "give a number above zero")
            sane &= values >= SMALLEST
        self.require(empty | sane, name, "that is beyond any real value, so check the number")
        bounds = f"of {least:g} or more" if most == math.inf else f"from {least:g} to {most:g}"
        self.require(empty | ((values >= least) & (values <= most)), name, f"give a number {bounds}")
        if whole:
            self.require(empty | (values == np.round(values)), name, "give a whole number")
        return values

    def _learn_mark(self, cells: Sequence[str]) -> None:
        """Take the mark of the first cell like 1.699 for a decimal mark of the file."""
        for cell in cells[:100]:
            if is_ambiguous(cell):
                self.layout.marks.add(cell.strip()[-4])
                return

    def _numbers_by_cell(self, name: str, blank: float | None) -> tuple[Floats, NDArray[np.bool_]]:
        """The slow way: the column's numbers, and which of its cells were empty."""
        values = np.empty(len(self))
        empty = np.zeros(len(self), dtype=bool)
        for row in range(len(self)):
            with inputs.located(self.where(row)):
                value = self.number(row, name)
            if value is not None:
                values[row] = value
            elif blank is not None:
                values[row] = blank
                empty[row] = True
            else:
                raise self.problem(row, name, "give a number")
        return values, empty

    def _plain_numbers(self, cells: Sequence[str]) -> Floats | None:
        """The quick way, for a column that leaves no doubt."""
        try:
            values = np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            return None
        joined = "".join(cells)
        points = (cell for cell in (cells if "." in joined else ()) if "." in cell)
        doubtful = is_ambiguous(next(points, "")) and all(map(is_ambiguous, points))
        if doubtful or not np.isfinite(values).all():
            return None
        if "_" in joined:  # Python would read 1_000 as a number
            return None
        return values

    def unused(self, known: Iterable[str]) -> list[str]:
        used = {position for name in known for position in self.layout.positions(name)}
        titles = [title for i, title in enumerate(self.layout.titles) if title and i not in used]
        self._leftovers.update(titles)
        return titles


def table_of(
    path: Path, part: str, columns: Mapping[str, Sequence[str]], aliases: Aliases, declared: Declared | None = None
) -> Table:
    """Columns that were gathered from a part of a file that is no table, such as the assets of an XML file."""
    layout = (
        Layout(path, f"{path}, {part}", list(columns), 0, "", aliases, declared=declared or {})
        .with_mapping()
        .recorded()
    )
    first_column = next(iter(columns.values()), ())
    return Table(layout, range(1, len(first_column) + 1), list(columns.values()))
