"""Columns of text on their way from one table to another. Each is checked whole, which is faster than by cell."""

import math
import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from fragcat.files import FORMULA_STARTS
from fragcat.reading.numerals import decimal_marks, is_ambiguous
from fragcat.reading.tabular import LARGEST, Table
from fragcat.schema.probability import Floats

_SIGNED_NUMBER = re.compile(r"[+-][\d.,]*(?:[eE][+-]?\d+)?")
_QUOTED_FOR = ',"\n\r'
_POINTS_FOR_THOUSANDS = re.compile(r"(?:(?:(?:[1-9]\d{0,2}(?:\.\d{3})+|\d+)(?:,\d+)?)?\n)*+", re.ASCII)


def cells_at(table: Table, position: int) -> Sequence[str]:
    """A column as it was typed, whatever its title."""
    return table.cells_at(position)


def _guarded(cell: str) -> str:
    is_formula = cell.startswith(FORMULA_STARTS) and not _SIGNED_NUMBER.fullmatch(cell)
    return f"'{cell}" if is_formula else cell


def _quoted(cell: str) -> str:
    if any(mark in cell for mark in _QUOTED_FOR):
        return '"' + cell.replace('"', '""') + '"'
    return cell


def for_csv(cells: Sequence[str]) -> Sequence[str]:
    """In quotes where needed. Text that a spreadsheet would run gets an apostrophe, which our reader takes off."""
    joined = "\0" + "\0".join(cells)
    may_run = any(start in joined and f"\0{start}" in joined for start in FORMULA_STARTS)
    if not may_run and not any(mark in joined for mark in _QUOTED_FOR):
        return cells
    written = {cell: _quoted(_guarded(cell)) for cell in set(cells)}
    return [written[cell] for cell in cells]


def csv_lines(columns: Sequence[Sequence[str]], kept: Sequence[object] | None = None) -> str:
    """Of columns that are numerals or have been through `for_csv`; only the rows for which `kept` is true, if given."""
    lines = map(",".join, zip(*columns, strict=True))
    return "\r\n".join([*(lines if kept is None else compress(lines, kept)), ""])


def numerals(values: Floats) -> list[str]:
    """A fourth decimal keeps 1.234 from being read as thousands. An unknown value is empty."""
    texts = [f"{value:.15g}" for value in values.tolist()]
    texts = [f"{text}0" if text[-4:-3] == "." and "e" not in text else text for text in texts]
    return ["" if text == "nan" else text for text in texts] if np.isnan(values).any() else texts


def _plain_numerals(cells: Sequence[str], file_marks: set[str]) -> Sequence[str] | None:
    """The cells with a decimal point and no thousands, if they hold only digits and marks that leave no doubt."""
    joined = "\n".join(cells)
    if joined.encode().translate(None, b"0123456789\n.,-") or joined.count("\n") != len(cells) - 1:
        return None
    if "." in joined and _POINTS_FOR_THOUSANDS.fullmatch(joined + "\n"):
        has_decimal_comma = (decimal_marks(cells[:50]) or file_marks) == {","}
        return joined.replace(".", "").replace(",", ".").split("\n") if has_decimal_comma else None
    if "," not in joined:
        return cells
    if "." in joined or all(is_ambiguous(cell) for cell in cells if "," in cell):
        return None
    return joined.replace(",", ".").split("\n")


def are_counts(cells: Sequence[str]) -> bool:
    """Whether all are whole numbers of a sane size in plain digits, which need no reading to be passed on."""
    return all(cells) and "".join(cells).encode().isdigit() and max(map(len, cells)) < 16


def read_numbers(table: Table, name: str, least: float, most: float, required: bool) -> tuple[Floats, Sequence[str]]:
    """A column's values, with NaN for an empty cell, and their text. The table itself settles or refuses any doubt."""
    cells = cells_at(table, table.layout.position(name))
    may_have_thousands = most >= 1000
    texts = _plain_numerals(cells, table.layout.marks if may_have_thousands else set())
    if texts is not None and (not required or all(texts)):
        try:
            values = np.fromiter(map(float, texts if all(texts) else [text or "nan" for text in texts]), float)
        except ValueError:
            values = np.array([math.inf])
        if not ((values < least) | (values > min(most, LARGEST))).any():
            return values, texts
    values = table.numbers(name, blank=None if required else math.nan, least=least, most=most)
    return values, numerals(values)
