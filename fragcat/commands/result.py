"""What every verb returns."""

import os
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fragcat.errors import InvalidInput
from fragcat.schema.foremost_notes import foremost
from fragcat.schema.notes import Note, weightiest_first, with_notes
from fragcat.schema.text import figure, printable

if TYPE_CHECKING:
    import altair
    import pandas

    from fragcat.commands.products import Products
    from fragcat.reports.priorities import FirstFew
    from fragcat.reports.run_account import Account

WIDTH = 118


class Detail(str):
    """A paragraph that only the verbose text holds."""


class Closing(str):
    """A paragraph that follows the notes, such as what was written."""


def _reworded(value: Any, reworded: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {key: _reworded(each, reworded) for key, each in value.items()}
    if isinstance(value, list):
        return [_reworded(each, reworded) for each in value]
    return reworded(value) if isinstance(value, str) else value


class Result:
    """The answer of a verb: `data` is what `--json` prints, `table` a pandas table, and `chart` an Altair chart.

    `result["key"]` reads `data`, and `str(result)` is the text of the terminal. `ok` is false where the command
    would end with status 1 although it has something to say.

    The text is the answer, the foremost notes and a closing. `verbose` has every note and every `Detail` too.
    A verb puts its notes in `data["warnings"]`, and never in its text.
    """

    account: "Account | None" = None  # of a scenario or an annual run
    first_few: "FirstFew | None" = None  # of an assessment
    products: "Products | None" = None  # the files of classify, model or a run

    def __init__(
        self,
        data: dict[str, Any],
        text: Iterable[str],
        rows: Sequence[Mapping[str, Any]] = (),
        chart: Callable[[], dict[str, Any]] | None = None,
        ok: bool = True,
    ) -> None:
        self.data = with_notes(data)
        self.ok = ok
        self.paragraphs = list(filter(None, text))
        self._rows = rows
        self._chart = chart

    def __getitem__(self, key: str) -> Any:
        return self.data[key]

    def __repr__(self) -> str:
        notes = foremost(self.notes)
        told = "\n".join(filter(None, (bullets("Notes", notes), self._the_rest(len(self.notes) - len(notes)))))
        return self._text([each for each in self.paragraphs if not isinstance(each, Detail)], told)

    @property
    def verbose(self) -> str:
        """The text with nothing left out, as `--verbose` prints it."""
        return self._text(self.paragraphs, bullets("Notes", self.notes))

    def _the_rest(self, notes: int) -> str:
        parts = [f"{notes:,} more note{'s' * (notes > 1)}"] if notes else []
        if any(isinstance(each, Detail) for each in self.paragraphs):
            parts.append("the details")
        return f"--verbose shows {' and '.join(parts)}." if parts else ""

    @staticmethod
    def _text(paragraphs: Sequence[str], notes: str) -> str:
        body = [each for each in paragraphs if not isinstance(each, Closing)]
        closing = "\n".join(each for each in paragraphs if isinstance(each, Closing))
        return printable("\n\n".join(filter(None, (*body, notes, closing))))

    def add(self, key: str, value: Any, text: str) -> None:
        """One more key of `data`, and a last paragraph for the terminal."""
        self.data[key] = value
        if text:
            self.paragraphs.append(text)

    def add_notes(self, notes: Iterable[str]) -> None:
        self.data["warnings"] = list(dict.fromkeys([*self.data["warnings"], *notes]))
        self.data["coded_notes" if "coded_notes" in self.data else "notes"] = [note.record() for note in self.notes]

    def reword(self, reworded: Callable[[str], str]) -> None:
        self.data = _reworded(self.data, reworded)
        kinds = [type(each) if isinstance(each, Detail | Closing) else str for each in self.paragraphs]
        self.paragraphs = [kind(reworded(each)) for kind, each in zip(kinds, self.paragraphs, strict=True)]

    @property
    def notes(self) -> list[Note]:
        """Weightiest first."""
        return weightiest_first(self.data["warnings"])

    @property
    def table(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(list(self._rows))

    def frame(self, name: str) -> "pandas.DataFrame":
        """One of the tables that the verb writes, such as `scheme` or `unmatched` of `classify`."""
        tables = self.products.tables if self.products else {}
        if not self.products or name not in tables:
            remedy = "A run keeps its assets when it is given a DataFrame, or `out` with the format csv."
            held = f"only {', '.join(tables)}" if tables else "nor any other"
            raise InvalidInput(f"This result has no table {name}, {held}. {remedy if name == 'assets' else ''}".strip())
        return self.products.frame(name)

    @property
    def assets(self) -> "pandas.DataFrame":
        """A row per asset: the exposure that `classify` made, or each asset's damage and loss in a run."""
        return self.frame("assets")

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the files of a result that was made without `out`."""
        if not self.products:
            raise InvalidInput("This result holds no files; run it again with out.", "out")
        self.products.save(folder, overwrite)

    @property
    def has_chart(self) -> bool:
        return self._chart is not None

    def _spec(self) -> dict[str, Any]:
        if not self._chart:
            raise InvalidInput("This result has nothing to plot.", "plot")
        return self._chart()

    @property
    def chart(self) -> "altair.TopLevelMixin":
        import altair

        return altair.Chart.from_dict(self._spec())

    def plot(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Save the chart as PNG, SVG, PDF, HTML or Vega-Lite JSON."""
        from fragcat.reports.plots import save_plot

        save_plot(self._spec(), Path(path), overwrite)


def text_table(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] | None = None) -> str:
    """Rows in aligned columns, with numbers to the right."""
    if not rows:
        return ""
    columns = columns or list(rows[0])
    cells = [[name.replace("_", " ") for name in columns]]
    cells += [[" ".join(figure(row.get(name)).split()) for name in columns] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    numeric = [any(type(row.get(name)) in (int, float) for row in rows) for name in columns]
    aligners = [str.rjust if is_numeric else str.ljust for is_numeric in numeric]
    lines = []
    for row_cells in cells:
        padded = [align(cell, width) for align, cell, width in zip(aligners, row_cells, widths, strict=True)]
        lines.append("  ".join(padded).rstrip())
    return "\n".join(lines)


def wrapped(text: str, first: str = "") -> str:
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )


def bullets(title: str, items: Sequence[str], most: int | None = None) -> str:
    if not items:
        return ""
    lines = [title] if title else []
    lines += [wrapped(item, "  - ") for item in items[:most]]
    if most and len(items) > most:
        lines.append(f"  ... and {len(items) - most:,} more; --json lists all")
    return "\n".join(lines)


def facts(values: Mapping[str, Any]) -> str:
    """Names and values, a line each. Empty values are left out."""
    shown = {name.replace("_", " "): figure(value) for name, value in values.items() if value not in (None, "", [], ())}
    width = max(map(len, shown), default=0) + 2
    return "\n".join(wrapped(value, name.ljust(width)) for name, value in shown.items())
