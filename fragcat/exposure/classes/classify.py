"""From a table of buildings in words to an exposure in GEM taxonomy, a chunk of rows at a time."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from itertools import chain
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from fragcat.errors import InvalidInput, excerpt, warn
from fragcat.exposure.assets import Exposure
from fragcat.exposure.classes.class_doubts import class_doubts
from fragcat.exposure.classes.classification import Classification, Tally
from fragcat.exposure.classes.classified_rows import AMOUNTS, ExposureRows
from fragcat.exposure.classes.classifier import Classifier
from fragcat.exposure.classes.column_text import cells_at, csv_lines, for_csv
from fragcat.exposure.classes.design_levels import level_of
from fragcat.exposure.classes.eras import Eras, eras_of
from fragcat.exposure.classes.inventory import as_totals_and_years, read_inventory
from fragcat.exposure.classes.scheme import Scheme
from fragcat.exposure.classes.spans import storeys_of, years_of
from fragcat.exposure.classes.vocabulary import headers, is_unstated
from fragcat.exposure.register import Parts, Register
from fragcat.exposure.repeated_ids import SeenIds
from fragcat.files import new_file, refuse_existing, write_file
from fragcat.progress import progress
from fragcat.reading import ledger
from fragcat.reading.tabular import Layout, Table, read_chunks
from fragcat.reading.titles import some
from fragcat.schema.geography import find_country
from fragcat.schema.notes import Note
from fragcat.schema.text import percent

CHUNK = 4_000  # rows
NAMED = 5  # cells in a warning


def _chunks(path: Path, scheme: Scheme) -> Iterator[Table]:
    """No column is needed where the user's scheme has rules for buildings of no stated material."""
    try:
        return read_inventory(path, CHUNK)
    except InvalidInput as problem:
        if problem.field != "material" or not (scheme.own and scheme.own.rows_for(("", ""))):
            raise
    for name in ("year", "storeys", "number", "id", "lon"):  # any of them tells the header from a title above it
        with suppress(InvalidInput):
            return read_chunks(path, (name,), headers(), CHUNK)
    return read_chunks(path, (), headers(), CHUNK)


def _kept_in(kept: deque[Table], chunks: Iterator[Table]) -> Iterator[Table]:
    for table in chunks:
        kept.append(table)
        yield table


def _deciding_columns(layout: Layout) -> dict[str, int | None]:
    """Where the cells are that decide the class. A lone column such as `structure` is the material, not the system."""
    columns = {}
    for name in ("material", "system", "storeys", "year", "design"):
        positions = layout.positions(name)
        is_material = name == "system" and positions == layout.positions("material")
        columns[name] = layout.position(name) if positions and not is_material else None
    return columns


def _header(titles: Sequence[str]) -> str:
    return csv_lines([[title] for title in for_csv(titles)])


class _Run:
    def __init__(
        self, scheme: Scheme, rows: ExposureRows, layout: Layout, exposure: IO[str], left_out: IO[str]
    ) -> None:
        self.classifier = Classifier(scheme)
        self.tally = Tally(self.classifier.outcomes)
        self.rows = rows
        self.ids = SeenIds()
        self.register: Register | None = None
        self._deciding = _deciding_columns(layout)
        self.unread: dict[str, dict[str, None]] = {"storeys": {}, "year": {}, "design": {}}
        self._exposure, self._left_out = exposure, left_out
        exposure.write(_header(rows.header))
        left_out.write(_header([*layout.titles[: rows.width], "source_row", "why_unmatched"]))

    def add(self, table: Table, typed: Table) -> None:
        empty = [""] * len(table)
        cells = {name: empty if at is None else cells_at(table, at) for name, at in self._deciding.items()}
        positions = np.fromiter(map(self.classifier.position, *cells.values()), np.intp, len(table))
        buildings = self.rows.buildings(table)
        self.tally.add(positions, buildings, table.lines)
        if self.register is not None:
            self.register.add(table, typed, buildings, *self._parts_and_reasons(positions.tolist()))
        for name, read in (("storeys", storeys_of), ("year", years_of), ("design", level_of)):
            if len(self.unread[name]) < NAMED:
                unread = [cell for cell in sorted(set(cells[name])) if not read(cell.strip()) and not is_unstated(cell)]
                self.unread[name].update(dict.fromkeys(unread))
        self._write(table, positions)
        if self.register is not None:
            self._refuse_gaps(table, positions.tolist())

    def _refuse_gaps(self, table: Table, positions: list[int]) -> None:
        """A run would name the row of the exposure, where the user needs that of their own table."""
        for name in filter(self.rows.gaps.get, AMOUNTS):
            for row in np.flatnonzero(np.isnan(table.numbers(name, blank=np.nan))).tolist():
                if self.classifier.outcomes[positions[row]].taxonomies:
                    message = f"{table.where(row)}: {name} is empty; fill it in, with an estimate if need be."
                    raise InvalidInput(message, name, code="empty_cell")

    def _parts_and_reasons(self, positions: list[int]) -> tuple[list[Parts], list[str]]:
        outcomes = {position: self.classifier.outcomes[position] for position in set(positions)}
        parts = {at: tuple(zip(each.taxonomies, each.shares, strict=True)) for at, each in outcomes.items()}
        return [parts[at] for at in positions], [outcomes[at].note for at in positions]

    def _write(self, table: Table, positions: NDArray[np.intp]) -> None:
        distinct, outcome_of_row = np.unique(positions, return_inverse=True)
        outcomes = [self.classifier.outcomes[position] for position in distinct.tolist()]
        sizes = np.array([len(outcome.taxonomies) or 1 for outcome in outcomes])
        taxonomies = np.array([name for outcome in outcomes for name in outcome.taxonomies or [""]], dtype=object)
        shares = np.array([share for outcome in outcomes for share in outcome.shares or [0.0]])

        assets_of_row = sizes[outcome_of_row]
        rows = np.repeat(np.arange(len(table)), assets_of_row)
        within_row = np.arange(len(rows)) - (np.cumsum(assets_of_row) - assets_of_row)[rows]
        classes = (np.cumsum(sizes) - sizes)[outcome_of_row[rows]] + within_row
        parts = np.where(assets_of_row[rows] > 1, within_row + 1, 0)
        columns = self.rows.columns(table, rows, parts, taxonomies[classes].tolist(), shares[classes])
        self._exposure.write(csv_lines(columns, kept=columns[1]))
        self.ids.add(Table(Layout(table.layout.path, "", ["id"], 0, ",", {}), range(len(rows)), columns[:1]))

        left_out = rows[shares[classes] == 0].tolist()
        given = [for_csv([cells_at(table, i)[row] for row in left_out]) for i in range(self.rows.width)]
        lines = [str(table.lines[row]) for row in left_out]
        reasons = for_csv([outcomes[outcome_of_row[row]].note for row in left_out])
        self._left_out.write(csv_lines([*given, lines, reasons]))


def _warn_of_gaps(run: _Run, layout: Layout) -> None:
    for name, cells in run.unread.items():
        if not layout.positions(name) and name != "design":
            warn(
                Note(
                    "absent_column",
                    f"{layout.source} has no column {name}; if it is under another title, give --columns {name}=TITLE.",
                    1,
                )
            )
        if cells:
            examples = ", ".join(map(excerpt, list(cells)[:NAMED]))
            warn(Note("unread_cells", f"{layout.source}: {name} is taken as unknown where it is such as {examples}."))
    if not layout.positions("number"):
        warn(Note("no_number_column", f"{layout.source} has no column number, so each row counts as one building.", 1))
    for name, count in run.rows.gaps.items():
        if count:
            warn(
                Note(
                    "empty_cells",
                    f"Assets with an empty {name}: {count:,}. They stay empty; fill them in for a run that needs {name}.",
                    count / run.tally.total_rows,
                )
            )
    if run.rows.unknown_uses:
        uses = sorted(run.rows.unknown_uses)
        warn(
            Note(
                "unknown_uses", f"These uses are not known, and stay as they are under occupancy: {some(uses, NAMED)}."
            )
        )
    differing = run.tally.rows_with_other_storeys()
    if differing:
        warn(
            Note(
                "height_differs",
                f"{layout.source}, first in row {min(differing)}: the class states another height than storeys, and holds.",
            )
        )
    if any(len(outcome.shares) > 1 for outcome in run.classifier.outcomes):
        repeated = some(run.rows.carried_titles, 10)
        warn(
            Note(
                "repeated_in_split",
                f"Split rows divide buildings, values and occupants. These are repeated, not divided: {repeated}.",
            )
        )


def _check_outputs(outputs: Sequence[Path], inputs: Sequence[Path | None], overwrite: bool) -> None:
    for path in outputs:
        if any(given and given.resolve() == path.resolve() for given in inputs):
            raise InvalidInput(f"{path} is an input, and a result would replace it; choose another name.", "out")
        refuse_existing(path, overwrite)


def classify_table(
    path: Path,
    country: str,
    out: Path,
    scheme: Path | None = None,
    eras: Eras | None = None,
    overwrite: bool = False,
    surveyed: int | None = None,
    register: Register | None = None,
) -> Classification:
    """Write the exposure to `out`, and beside it NAME.scheme.csv and, if any row gets no class, NAME.unmatched.csv.

    `eras` replace the country's own. A scheme that is passed in is never written over. Ages count from `surveyed`.
    The table's own rows are entered in `register`, for a run that follows at once and needs every amount.
    """
    place = find_country(country)
    if out.suffix.lower() != ".csv":
        raise InvalidInput(f"{out} is to be a CSV table; end its name with .csv.", "out")
    scheme_out, unmatched_out = out.with_suffix(".scheme.csv"), out.with_suffix(".unmatched.csv")
    keeps_scheme = scheme is not None and scheme.resolve() == scheme_out.resolve()
    outputs = [out, unmatched_out] if keeps_scheme else [out, unmatched_out, scheme_out]
    _check_outputs(outputs, [path, scheme], overwrite)
    rules = Scheme(eras_of(place.code) if eras is None else eras, scheme)
    typed: deque[Table] = deque()  # the chunks that are being worked on, before their amounts are rewritten
    chunks = as_totals_and_years(_kept_in(typed, _chunks(path, rules)), surveyed)
    first = next(chunks)
    size = Exposure(path, [path])
    with ExitStack() as files:
        draft, unmatched_draft = (files.enter_context(new_file(each, overwrite)) for each in (out, unmatched_out))
        with (
            draft.open("w", encoding="utf-8", newline="") as exposure,
            unmatched_draft.open("w", encoding="utf-8-sig", newline="") as left_out,
        ):
            rows = ExposureRows(first, lambda: as_totals_and_years(_chunks(path, rules), surveyed))
            run = _Run(rules, rows, first.layout, exposure, left_out)
            run.register = register
            for table in progress(
                chain([first], chunks), "Classifying", share=lambda: size.share_read(run.tally.total_rows)
            ):
                run.add(table, typed.popleft())
        ledger.check_mapping()
        if not keeps_scheme:
            write_file(scheme_out, rules.text(), overwrite)

    classes, unmatched = run.tally.classes(), run.tally.unmatched()
    if unmatched:
        share = percent(sum(each.share for each in unmatched))
        warn(
            Note(
                "unclassified_buildings",
                f"{share} of the buildings have no class and are NOT in {out}; their rows are in {unmatched_out}.",
                sum(each.share for each in unmatched),
            )
        )
    else:
        unmatched_out.unlink()
    if not classes:
        out.unlink()
    elif not rules.eras.levels and eras is None and run.tally.unknown().code_level:
        warn(
            Note(
                "no_eras",
                f"No eras of seismic design are known for {place.name}; give yours, as in --eras CDL=1970,CDM=2000.",
                1,
            )
        )
    for doubt in class_doubts(run.tally, rules.eras):
        warn(doubt)
    _warn_of_gaps(run, first.layout)
    repeated = run.ids.warning(_lazily_read(out))
    if repeated:
        warn(repeated)
    return Classification(
        country=place.code,
        rows=run.tally.total_rows,
        buildings=run.tally.total,
        classified=sum(each.buildings for each in classes),
        classes=classes,
        unmatched=unmatched,
        unknown=run.tally.unknown(),
        assumed=run.tally.assumed(),
        eras=rules.eras.account if rules.eras.levels else None,
        exposure=str(out) if classes else None,
        scheme=str(scheme_out),
        unmatched_file=str(unmatched_out) if unmatched else None,
    )


def _lazily_read(exposure: Path) -> Iterator[Table]:
    """Our own file, which is opened only if it is needed, and to which the user's `columns` do not apply."""
    with ledger.keeping({}):
        chunks = read_chunks(exposure, ("id",))
    yield from chunks
