"""The folder, the report and the terminal text that risk and urban runs have in common."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from fragcat.commands import options
from fragcat.commands.products import products_of
from fragcat.commands.result import Closing, Detail, Result, facts, text_table, wrapped
from fragcat.commands.shared.column_option import columns_in_words
from fragcat.errors import InvalidInput, recorded
from fragcat.reading import ledger
from fragcat.reports import run_text
from fragcat.reports.rounding import LEAST_SHOWN, floored, in_digits
from fragcat.risk.boundaries import read_boundaries
from fragcat.risk.districts import DistrictSums
from fragcat.risk.outputs import Outputs, outputs
from fragcat.schema.notes import Note, weightiest_first
from fragcat.schema.text import listed

if TYPE_CHECKING:
    from fragcat.reports.run_account import Account
    from fragcat.reports.run_opening import Opening

Prices = Annotated[options.File | None, "Loss ratios: hazus, dolce2006, cimellaro2010 or a table."]
FORMATS = ("csv", "geojson", "gpkg", "report")
Rows = Sequence[Mapping[str, Any]]
ROWS_SHOWN = 15


def rate_sources(given: list[str] | options.File | None) -> list[str]:
    return [os.fspath(each) for each in (given if isinstance(given, list | tuple) else [given]) if each]


def of_value(loss_ratio: float | None) -> str | None:
    return None if loss_ratio is None else f"{floored(100 * loss_ratio, LEAST_SHOWN, in_digits)} %"


@contextmanager
def writing(
    out: options.File | None, stem: str, formats: options.Names, overwrite: bool, districts: DistrictSums | None = None
) -> Iterator[Outputs | None]:
    chosen = [options.choice(name, "formats", FORMATS) for name in listed(formats)]
    if out is None:
        yield None
    else:
        with outputs(Path(out), stem, chosen, overwrite) as files:
            files.districts = districts
            yield files


def district_sums(boundaries: options.File | None, name: str | None, out: options.File | None) -> DistrictSums | None:
    if not boundaries:
        if name:
            raise InvalidInput(
                "--district-name names a property of the districts; give --boundaries too.", "boundaries"
            )
        return None
    if out is None:
        raise InvalidInput("The sums by district are made as the assets are written; give --out too.", "out")
    return DistrictSums(read_boundaries(Path(boundaries), name))


def _first_rows(rows: Rows) -> str:
    text = text_table(rows[:ROWS_SHOWN])
    if len(rows) > ROWS_SHOWN:
        text += f"\n... and {len(rows) - ROWS_SHOWN:,} more"
    return text


def answer_text(account: "Account") -> list[str]:
    """What a scenario or an annual run opens with: each figure with its range, and how far to trust them."""
    figures = "\n".join((wrapped(account.scope), text_table(run_text.answer_rows(account))))
    return [figures, "\n".join(map(wrapped, run_text.trust_lines(account)))]


def _written(files: Sequence[str]) -> str:
    report = next((file for file in files if Path(file).name == "report.html"), None)
    if report and len(files) > 1:
        return f"Wrote {len(files)} files; start with {report}"
    return wrapped(f"Wrote {', '.join(files)}") if files else ""


@dataclass
class Run:
    """A finished run, as it is to be shown: in the terminal, as JSON, and in its folder."""

    title: str
    data: dict[str, Any]
    headline: dict[str, Any]
    shown: Sequence[Rows]  # tables for the terminal
    tables: dict[str, Rows]  # by the stem of their file; the first is the result's table
    charts: Callable[[], list[dict[str, Any]]]
    further: Sequence[Rows] = ()  # tables for the verbose text
    inputs: dict[str, Any] = field(default_factory=dict)
    map_titles: tuple[str, str] = ("", "")
    doubts: Mapping[str, Rows] = field(default_factory=dict)  # by title: the range, and the caveats of the model
    basis: Mapping[str, Any] = field(default_factory=dict)  # the columns, currency and rates behind the figures
    opening: "Callable[[], Opening] | None" = None  # of the report, in place of the headline
    account: "Account | None" = None  # which the headline, the basis and the warnings lay out

    def _all_notes(self) -> list[Note]:
        """With those given on the way. A report is passed on, so it names the inputs without their folders."""
        book = ledger.current()
        notes = weightiest_first([*self.data["warnings"], *recorded(), *book.doubts()])
        paths = [value for value in self.inputs.values() if isinstance(value, Path)]
        for path in (*paths, *(Path(each.table) for each in book.tables())):
            notes = [note.reworded(note.replace(str(path), path.name or str(path))) for note in notes]
        return notes

    def _report(self, files: Outputs) -> str:
        from fragcat.reports.run_report import run_report

        columns = {f"columns of {Path(each.table).name}": columns_in_words(each) for each in ledger.current().tables()}
        return run_report(
            title=self.title,
            headline=self.headline,
            warnings=self._all_notes(),
            map_points=files.map.points(),
            map_titles=self.map_titles,
            charts=self.charts(),
            summary=self.shown[0],
            tables=self.tables,
            inputs={**self.inputs, **self.basis, **columns},
            doubts=self.doubts,
            opening=self.opening() if self.opening else None,
            districts=files.districts,
        )

    def _write(self, files: Outputs) -> None:
        files.finish_rows()
        if files.unplaced:
            self.data["warnings"].append(
                Note("no_places", "The input has no lon and lat, so there is no map, GeoJSON or GeoPackage.")
            )
        if files.districts:
            self.data["by_district"] = files.districts.rows()
            self.data["warnings"] += files.districts.warnings()
            self.tables["by_district"] = self.data["by_district"]
        for name, rows in self.tables.items():
            files.table(f"{name}.csv", rows)
        if "report" in files.formats:
            files.text("report.html", self._report(files))

    def _chart(self) -> dict[str, Any]:
        from fragcat.reports.charts import stacked

        return stacked(self.charts())

    def _text(self) -> list[str]:
        first = [facts(self.headline), *map(_first_rows, self.shown)]
        details = [
            *map(_first_rows, self.further),
            *map(text_table, self.doubts.values()),
            facts(self.basis),
            facts({"wrote": self.data["files"]}),
        ]
        if self.account:
            first, details = answer_text(self.account), [*first, *details]
        closing = [_written(self.data["files"]), facts({"Saved as": self.data.get("saved")})]
        return [*first, *map(Detail, details), *map(Closing, closing)]

    def finish(self, files: Outputs | None, out: options.File | None) -> Result:
        self.data["files"] = []
        if files:
            self._write(files)
        if files and out is not None:
            self.data["files"] = sorted(str(Path(out or "", file.name)) for file in files.folder.iterdir())
        main_table = next(iter(self.tables.values()))
        result = Result(self.data, self._text(), main_table, self._chart)
        result.account = self.account
        if files:
            name = f"{files.stem}.csv"
            products = products_of(files.folder, [name], None, {"assets": name}, keep=out is None)
            result.products = products if out is None else replace(products, folder=Path(out).absolute())
        return result
