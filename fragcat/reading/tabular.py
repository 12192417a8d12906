"""The one reader of tables: CSV in any common dress, xlsx, and GIS layers."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any

from fragcat.errors import InvalidInput, excerpt, warn
from fragcat.reading import frames, inputs, layer_files
from fragcat.reading.cells import cell_text
from fragcat.reading.columns import LARGEST, SMALLEST, Table, table_of
from fragcat.reading.header import MOST_COLUMNS, Aliases, Declared, Layout, Only, Preferred, choose_header, column_key
from fragcat.reading.layers import layer_chunks
from fragcat.schema.notes import Note
from fragcat.schema.text import slug

__all__ = [
    "HEADER_WITHIN",
    "LARGEST",
    "SMALLEST",
    "TOTALS",
    "Aliases",
    "Layout",
    "Only",
    "Preferred",
    "Table",
    "cell_text",
    "column_key",
    "csv_chunks",
    "find_layout",
    "read_chunks",
    "read_table",
    "sheet_table",
    "table_of",
]

DELIMITERS = ",;\t|"
HEADER_WITHIN = 50  # rows
TOTALS = re.compile(r"(grand_|sub_?)?(total|totals|totale|totales|sum|suma|summe|somme|gesamt)")

csv.field_size_limit(10_000_000)


Row = tuple[int, list[str]]  # its line and its cells
_sums_left_out = ContextVar("sums_left_out", default=False)


def _has_unclosed_quote(row: Sequence[str], delimiter: str) -> bool:
    """An unclosed quote takes the rows after it for one cell, whose last line then looks like a whole row."""
    delimiters_in_a_row = max(len(row) - 1, 1)
    last_lines = (cell.rstrip().rpartition("\n")[2] for cell in row if "\n" in cell)
    return any(line.count(delimiter) >= delimiters_in_a_row for line in last_lines)


def _csv_rows(path: Path, encoding: str, delimiter: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    with inputs.open_text(path, encoding, newline="") as stream:
        reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=delimiter != "\t")
        try:
            previous = 0
            for row in reader:
                spans_lines = reader.line_num - previous > 1
                if spans_lines and strict and _has_unclosed_quote(row, delimiter):
                    raise csv.Error("a quote opens and takes in the rows below")
                yield previous + 1, row
                previous = reader.line_num
        except (csv.Error, UnicodeError) as problem:
            if strict:
                raise InvalidInput(f"{path}, row {previous + 1}: {problem}; check its quotes and encoding.") from None


def find_layout(
    path: Path, required: Sequence[str], aliases: Aliases | None = None, declared: Declared | None = None
) -> Layout:
    """The layout of a CSV file."""
    of_frame = frames.layout_of(path, aliases or {}, declared or {})
    if of_frame:
        return choose_header([of_frame], required, path)
    encoding = inputs.find_encoding(path)
    tops = {}
    candidates = []
    for delimiter in DELIMITERS:
        tops[delimiter] = list(islice(_csv_rows(path, encoding, delimiter, strict=False), HEADER_WITHIN))
        for line, row in tops[delimiter]:
            titles = [cell.strip() for cell in row]
            candidates.append(
                Layout(path, str(path), titles, line, delimiter, aliases or {}, encoding, declared=declared or {})
            )
    layout = choose_header(candidates, required, path)
    layout.preamble = " ".join(" ".join(row) for line, row in tops[layout.delimiter] if line < layout.header_row)
    return layout


def _label_of_sums(layout: Layout, row: Sequence[str]) -> str:
    """A spreadsheet's row of sums would pass for one more building or record. A damage state may be called total."""
    filled = ((title, cell) for title, cell in zip(layout.titles, row, strict=False) if cell.strip())
    title, label = next(filled, ("", ""))
    return label if TOTALS.fullmatch(slug(label)) and "state" not in column_key(title) else ""


@contextmanager
def leaving_out_sums() -> Iterator[None]:
    """A last row of sums is then left out with a note, where it would be refused."""
    token = _sums_left_out.set(True)
    try:
        yield
    finally:
        _sums_left_out.reset(token)


def _without_sums(chunks: Iterator[Table]) -> Iterator[Table]:
    table = next(chunks, None)
    while table is not None:
        label = _label_of_sums(table.layout, table.row(-1))
        following = next(chunks, None) if label else None
        if label and following is None:
            source = table.layout.source
            warn(
                Note(
                    "sums_left_out",
                    f"{source}, row {table.lines[-1]}: {excerpt(label)} is left out as a row of sums.",
                    0,
                )
            )
            if table.lines[0] != table.lines[-1]:
                yield table.some_rows(range(len(table) - 1))
            return
        yield table
        table = next(chunks, None) if following is None else following


def _refuse_total(layout: Layout, line: int, row: Sequence[str]) -> None:
    label = _label_of_sums(layout, row)
    if label and not _sums_left_out.get():
        raise InvalidInput(
            f"{layout.source}, row {line}: {excerpt(label)} looks like a row of sums; delete or rename it."
        )


def _width(layout: Layout) -> int:
    return max(i for i, title in enumerate(layout.written or layout.titles) if title) + 1


def _tables(layout: Layout, rows: Iterator[Row], size: int | None, last: Row | None = None) -> Iterator[Table]:
    """`last` is the last row that was given already, if any was."""
    width = _width(layout)
    done = last[0] if last else layout.header_row
    lines: list[int] = []
    cells: list[str] = []
    for line, row in rows:
        if line <= done or not "".join(row).strip():
            continue
        if len(row) != width:
            if len(layout.titles) == 1:  # with one column, a comma parts nothing
                row = [layout.delimiter.join(row)]
            elif "".join(row[width:]).strip():
                raise InvalidInput(
                    f"{layout.source}, row {line}: it has more cells than the header's {width}; "
                    f"put quotes around any cell that holds {layout.delimiter or ','!r}, and give every column a name."
                )
            row = (row + [""] * width)[:width]
        lines.append(line)
        cells += row
        last = line, row
        if len(lines) == size:
            yield Table(layout, lines, [cells[i::width] for i in range(width)])
            lines, cells = [], []
    if not last:
        raise InvalidInput(f"{layout.source} has a header and no rows; add the data under row {layout.header_row}.")
    _refuse_total(layout, *last)
    if lines:
        yield Table(layout, lines, [cells[i::width] for i in range(width)])


def _sheet_layouts(path: Path, sheet: str, rows: list[list[Any]], aliases: Aliases, declared: Declared) -> list[Layout]:
    """A layout for each row of a sheet that could be its header."""
    return [
        Layout(
            path,
            f"{path}, sheet {sheet}",
            [cell_text(cell).strip() for cell in row],
            line,
            "",
            aliases,
            declared=declared,
        ).with_mapping()
        for line, row in enumerate(rows[:HEADER_WITHIN], 1)
    ]


def sheet_table(
    path: Path,
    sheets: Mapping[str, list[list[Any]]],
    required: Sequence[str],
    aliases: Aliases | None = None,
    declared: Declared | None = None,
) -> Table:
    """The table with the required columns, from the first of these sheets that has it."""
    layouts = {name: _sheet_layouts(path, name, rows, aliases or {}, declared or {}) for name, rows in sheets.items()}

    def fits(layout: Layout) -> bool:
        return layout.width <= MOST_COLUMNS and all(map(layout.positions, required))

    fitting = [name for name in sheets if any(map(fits, layouts[name]))]
    if len(fitting) > 1:
        others = ", ".join(fitting[1:])
        warn(
            Note(
                "sheets_not_read",
                f"{path}: only sheet {fitting[0]} was read; save {others} as files of their own to use them.",
            )
        )
    searched = fitting[:1] or list(sheets)  # where none fits, the likeliest row of any sheet is refused
    layout = choose_header(chain.from_iterable(layouts[name] for name in searched), required, path)
    sheet = fitting[0]
    above_header = layouts[sheet][: layout.header_row - 1]
    layout.preamble = " ".join(" ".join(above.titles) for above in above_header)
    rows = ((line, list(map(cell_text, row))) for line, row in enumerate(sheets[sheet], 1))
    return next(_tables(layout, rows, None))


def _plain_columns(lines: list[str], delimiter: str, width: int) -> list[Sequence[str]] | None:
    """None unless the lines only need splitting: no quote, no padding, a full width and a first cell in each."""
    if set(map(str.count, lines, repeat(delimiter))) != {width - 1} or max(map(len, lines)) > csv.field_size_limit():
        return None
    text = delimiter.join(map(str.rstrip, lines, repeat("\r\n")))
    if '"' in text or text.startswith(" ") or f"{delimiter} " in text:
        return None
    cells = text.split(delimiter)
    columns: list[Sequence[str]] = [cells[i::width] for i in range(width)]
    return columns if all(map(str.strip, columns[0])) else None


def csv_chunks(layout: Layout, size: int | None) -> Iterator[Table]:
    """Plain lines are split a chunk at a time. From the first chunk in doubt, they are read one by one."""
    last: Row | None = None
    with suppress(UnicodeError), inputs.open_text(layout.path, layout.encoding, newline="") as stream:
        first = layout.header_row + 1
        below = islice(stream, layout.header_row, None)
        while True:
            lines = list(islice(below, size))
            if last and not lines:
                _refuse_total(layout, *last)
                return
            columns = _plain_columns(lines, layout.delimiter, _width(layout))
            if not columns:
                break
            table = Table(layout, range(first, first + len(lines)), columns)
            del lines  # while the table is in use
            first += len(table)
            last = first - 1, table.row(-1)
            if len(table) != size:
                _refuse_total(layout, *last)
            yield table
    yield from _tables(layout, _csv_rows(layout.path, layout.encoding, layout.delimiter), size, last)


def read_chunks(
    path: Path,
    required: Sequence[str],
    aliases: Aliases | None = None,
    size: int | None = 50_000,
    declared: Declared | None = None,
) -> Iterator[Table]:
    """A table of any length, `size` rows at a time. `required` tells the header from a title above it.

    `declared` gives the file's title for any of our names, and beats a like name.
    """
    chunks = _read_chunks(path, required, aliases, size, declared)
    return _without_sums(chunks) if _sums_left_out.get() else chunks


def _read_chunks(
    path: Path, required: Sequence[str], aliases: Aliases | None, size: int | None, declared: Declared | None
) -> Iterator[Table]:
    if inputs.is_workbook(path):
        return iter([sheet_table(path, inputs.read_sheets(path), required, aliases, declared)])
    if layer_files.kind_of(path):
        return layer_chunks(path, required, aliases or {}, size, declared or {})
    if re.match(r"<[?!a-zA-Z]|[{\[]\s*[\"{]", inputs.first_text(path)):
        raise InvalidInput(f"{path} holds XML or JSON; give a CSV, xlsx or GIS table with {', '.join(required)}.")
    return csv_chunks(find_layout(path, required, aliases, declared), size)


def read_table(
    path: Path, required: Sequence[str], aliases: Aliases | None = None, declared: Declared | None = None
) -> Table:
    return next(read_chunks(path, required, aliases, None, declared))
