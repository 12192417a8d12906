"""fragcat's own table, in CSV or xlsx: a row per limit state."""

import json
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from fragcat.catalogue.formats.entry import Entry, distinct_ids, id_part, id_prefix, rejected
from fragcat.catalogue.formats.parameters import Pair
from fragcat.catalogue.formats.split_curves import warn_of_splits
from fragcat.catalogue.quality import COMPUTED
from fragcat.errors import InvalidInput, excerpt, warn
from fragcat.files import sheet_text
from fragcat.reading.inputs import check_size
from fragcat.reading.numerals import parse_numbers
from fragcat.reading.tabular import Only, Preferred, Table, read_table
from fragcat.schema import limits
from fragcat.schema.curve import Curve, LimitState, Study
from fragcat.schema.geography import parse_places
from fragcat.schema.labels import VOCABULARY, make_label
from fragcat.schema.measures import parse_measure, unit_factor
from fragcat.schema.notes import Note
from fragcat.schema.records import read_curve, read_limit_state, read_study
from fragcat.schema.taxonomy import parse_taxonomy

REQUIRED = ("name", "taxonomy", "im", "limit_state")
PARAMETERS = ("median", "dispersion", "mean", "stddev")
LISTS = ("levels", "probabilities")
RANGE = ("im_min", "im_max", "no_damage_limit")
_CITATION = ("authors", "year", "title", "publication", "doi", "url", "licence", "credit")
STUDY = (*_CITATION, "country", "earthquakes")
ABOUT = ("id", "collection", "method", "component", "damage_scale", "form_of", "notes")
PER_CURVE = ("name", "taxonomy", "im", "period", "unit", *RANGE, *STUDY, *ABOUT, *VOCABULARY, "label_origin")
PER_CURVE += ("flags", "derivation")
ALIASES = {
    "im": ["imt", "intensity_measure"],
    "unit": ["units"],
    "limit_state": ["damage_state", "ls"],
    "dispersion": ["beta", "β"],
    "stddev": ["std_dev", "standard_deviation"],
    "licence": ["license"],
    "authors": ["author"],
    "country": Preferred(["countries", "region"]),
    "publication": ["journal"],
    "id": Only(),  # a reference is a paper here, and the year is that paper's
    "year": Only(),
}


def read(path: Path) -> list[Entry]:
    check_size(path)
    return read_entries(read_table(path, REQUIRED, ALIASES))


def _groups(table: Table, columns: dict[str, list[str]]) -> list[list[int]]:
    """The rows of each curve in a table with a row per limit state. With no names, class and measure tell them apart."""
    named = any(columns["id"]) or any(columns["name"])
    keys = ("id", "name") if named else ("taxonomy", "im", "period")
    groups: dict[tuple[str, ...], list[int]] = {}
    for row in range(len(table)):
        key = tuple(columns[name][row].upper() if name == "im" else columns[name][row] for name in keys)
        # Its curve would pass for whole without this row.
        if named and not any(key):
            raise table.problem(row, "name", "repeat the curve's name on each of its rows")
        for name in () if named else ("taxonomy", "im"):
            if not columns[name][row] and any(columns[name]):
                raise table.problem(row, name, "repeat it on each of the curve's rows")
        groups.setdefault(key, []).append(row)
    return list(groups.values())


def _name_from_class(curves: Sequence["_Rows"]) -> None:
    """Where a class comes in several measures, the name gives the measure too."""
    unnamed = [curve.cells for curve in curves if not curve.cells["name"]]
    times = Counter(cells["taxonomy"] for cells in unnamed)
    for cells in unnamed:
        measure = f" {cells['im']} {cells['period']}" if times[cells["taxonomy"]] > 1 else ""
        cells["name"] = (cells["taxonomy"] + measure).strip()


def read_entries(table: Table, defaults: Mapping[str, str] | None = None, pairs: Sequence[Pair] = ()) -> list[Entry]:
    """`defaults` fill a curve's empty cells. `pairs` are the columns of parameters, where those are not our own."""
    parameters = [name for pair in pairs for name in pair.names] or [*PARAMETERS, *LISTS]
    unused = table.unused((*PER_CURVE, *parameters, "limit_state"))
    if unused:
        warn(
            Note(
                "columns_not_read",
                f"{table.layout.source}: the columns {excerpt(', '.join(unused), 200)} are not ours and were not read. "
                "To have one read, give --columns OURS=THEIRS.",
            )
        )
        table.layout.use.explained.update(unused)
    wide = any(pair.state for pair in pairs)
    per_state = () if wide else (*LISTS, "limit_state")
    columns = {name: table.texts(name) for name in (*PER_CURVE, *per_state)}
    # Names that look the same are the same, or one curve would be split in two.
    columns["name"] = [" ".join(unicodedata.normalize("NFC", name).split()) for name in columns["name"]]
    if wide:
        groups = [[row] for row in range(len(table))]
    else:
        groups = _groups(table, columns)
        warn_of_splits(table, columns, [rows for rows in groups if not columns["id"][rows[0]]])
    curves = [_Rows(table, columns, rows, pairs) for rows in groups]
    for curve in curves:
        curve.fill(defaults or {})
    _name_from_class(curves)
    entries = [curve.entry() for curve in curves]
    named = [entry for entry in entries if entry.restates]
    return [*named, *distinct_ids(entry for entry in entries if not entry.restates)]


class _Rows:
    """The rows of one curve. All of their problems are gathered, not only the first."""

    def __init__(self, table: Table, columns: dict[str, list[str]], rows: list[int], pairs: Sequence[Pair]) -> None:
        self.table, self.columns, self.rows, self.pairs = table, columns, rows, pairs
        self.problems: list[InvalidInput] = []
        self.row_of = {name: next((row for row in rows if columns[name][row]), rows[0]) for name in PER_CURVE}
        self.cells = {name: columns[name][row] for name, row in self.row_of.items()}
        self.default_year: float | None = None

    def fill(self, defaults: Mapping[str, str]) -> None:
        cells, taxonomy = self.cells, defaults.get("taxonomy")
        if taxonomy and cells["taxonomy"] not in ("", taxonomy):
            own = parse_taxonomy(cells["taxonomy"])
            if own.material and not own.partly_understood:
                warn(
                    Note(
                        "file_overrules_option",
                        f"{self.table.where(self.rows[0])}: taxonomy is {excerpt(cells['taxonomy'])} in the file, not "
                        f"{excerpt(taxonomy)}. The file's value was kept; to change it, change the file.",
                    )
                )
            else:  # the paper's own word for the class is a name
                if own.material:
                    label = f"{self.table.where(self.rows[0])}: {excerpt(cells['taxonomy'])}"
                    message = f"{label} is only partly understood, so its class is {excerpt(taxonomy)}, as given."
                    warn(Note("label_replaced", message))
                cells.update(name=cells["name"] or cells["taxonomy"], taxonomy=taxonomy)
        for name in ("taxonomy", "im", "unit", "authors"):
            cells[name] = cells[name] or defaults.get(name, "")
        if defaults.get("year"):
            self.default_year = float(defaults["year"])

    @contextmanager
    def noting(self, row: int) -> Iterator[None]:
        try:
            yield
        except InvalidInput as problem:
            self.problems.append(InvalidInput(f"{self.table.where(row)}: {problem}", problem.field))

    def parsed(self, name: str, parse: Callable[[str], Any]) -> Any:
        with self.noting(self.row_of[name]):
            return parse(self.cells[name])
        return None

    def number(self, name: str) -> Any:
        return self.parsed(name, lambda _: self.table.number(self.row_of[name], name))

    def limit_state(self, row: int) -> dict[str, Any]:
        state: dict[str, Any] = {"name": self.columns["limit_state"][row]}
        with self.noting(row):
            state |= {name: self.table.number(row, name) for name in PARAMETERS}
            state |= {name: parse_numbers(self.columns[name][row], name) for name in LISTS}
            read_limit_state(state)
        return state

    def printed_states(self) -> list[dict[str, Any]]:
        states = []
        for row, pair in product(self.rows, self.pairs):
            with self.noting(row):
                state = pair.read(self.table, row)
                if state:
                    state["name"] = state["name"] or self.columns["limit_state"][row]
                    read_limit_state(state)
                    states.append(state)
        return states

    def as_printed(self) -> dict[str, Any]:
        """The table's own numbers, where a logarithm or a mean with a dispersion became a median."""
        converted = [pair for pair in self.pairs if pair.holds != "median" and not pair.is_moments]
        printed = [
            {name: self.table.number(row, name) for name in pair.names} for row, pair in product(self.rows, converted)
        ]
        return {"printed": printed} if printed else {}

    def labels(self) -> dict[str, dict[str, str]]:
        parts = [part.rpartition("=") for part in self.cells["label_origin"].split(";")]
        origins = {variable.strip(): origin.strip() for variable, _, origin in parts}
        labels = {}
        for variable in VOCABULARY:
            if self.cells[variable].lower() not in ("", "unknown"):
                origin = origins.get(variable) or origins.get("") or "contributor"
                with self.noting(self.row_of[variable]):
                    labels[variable] = vars(make_label(variable, self.cells[variable], origin))
        return labels

    def study(self) -> Study | None:
        cells, year = self.cells, self.number("year")
        year = self.default_year if year is None else year
        record: dict[str, Any] = {name: cells[name] for name in _CITATION}
        record |= {
            "id": "unknown",
            "year": int(year) if year is not None and year.is_integer() else year,
            "places": self.parsed("country", parse_places),
            "earthquakes": [name.strip() for name in cells["earthquakes"].split(";") if name.strip()],
            "labels": self.labels(),
        }
        with self.noting(self.row_of["year"]):
            return read_study(record)
        return None

    def note_disagreements(self) -> None:
        """What belongs to the whole curve may be repeated on its rows, but not changed."""
        for name in PER_CURVE:
            value = self.columns[name][self.row_of[name]]
            others = [row for row in self.rows if self.columns[name][row] not in ("", value)]
            if others:
                line = self.table.lines[self.row_of[name]]
                remedy = f"row {line} of this curve has {excerpt(value)}; make them agree, or give the curves different names"
                self.problems.append(self.table.problem(others[0], name, remedy))

    def entry(self) -> Entry:
        cells, table, first = self.cells, self.table, self.rows[0]
        where = table.where(first)
        if len(self.rows) > limits.LIMIT_STATES:
            problem = f"{excerpt(cells['name'])} has {len(self.rows)} limit states; the limit is {limits.LIMIT_STATES}."
            return rejected(where, cells["name"], [InvalidInput(problem, "limit_state")])
        self.note_disagreements()
        if not cells["taxonomy"] and cells["component"] != "non-structural" and not cells["id"]:
            self.problems.append(table.problem(first, "taxonomy", "give the building class, such as MUR/LWAL/HEX:2"))
        period = f"({cells['period']})" if cells["period"] and cells["im"].upper() in ("SA", "SD", "AVGSA") else ""
        if not cells["im"]:
            self.problems.append(table.problem(first, "im", "give the intensity measure, such as PGA or SA(0.3)"))
        measure = cells["im"] and self.parsed("im", lambda text: parse_measure(text + period))
        if measure:
            self.parsed("unit", lambda text: unit_factor(measure, text))
        record: dict[str, Any] = {name: cells[name] for name in ("name", "taxonomy", "unit", *ABOUT)}
        record |= {name: self.number(name) for name in RANGE}
        record |= {name: self.parsed(name, _json_cell) for name in ("flags", "derivation")}
        states = self.printed_states() if self.pairs else [self.limit_state(row) for row in self.rows]
        study = self.study()
        if study and not self.problems:
            prefix = id_prefix(cells["collection"] or "user")
            source = f"{prefix}.{study.work[:60]}" if study.first_author else prefix
            record |= {"id": cells["id"] or f"{source}.{id_part(cells['name'])}", "im": str(measure)}
            record["published"] = self.as_printed()
            with self.noting(first):
                curve = read_curve(record | {"limit_states": states}, replace(study, id=source))
                return Entry(where, curve.name, (curve,), restates=cells["id"] or None)
        return rejected(where, cells["name"], self.problems)


def _json_cell(text: str) -> Any:
    try:
        return json.loads(text or "null")
    except (ValueError, RecursionError):
        raise InvalidInput(f"{excerpt(text)} is not as fragcat exported it; empty the cell.", "flags") from None


def _state_cells(state: LimitState) -> dict[str, Any]:
    return {
        "limit_state": state.name,
        "median": state.median,
        "dispersion": state.dispersion,
        "levels": " ".join(map(repr, state.levels)),
        "probabilities": " ".join(map(repr, state.probabilities)),
    }


def curve_rows(curve: Curve) -> list[dict[str, Any]]:
    study, labels = curve.study, curve.stated_labels
    flags = [vars(flag) for flag in curve.flags if flag.code not in COMPUTED]
    about: dict[str, Any] = {name: getattr(study, name) for name in _CITATION}
    about |= {"country": "; ".join(curve.applies_to), "earthquakes": "; ".join(study.earthquakes)}
    about |= {name: getattr(curve, name) for name in (*RANGE, *ABOUT[1:])}
    about |= {name: labels[name].value if name in labels else "" for name in VOCABULARY}
    about["label_origin"] = "; ".join(f"{name}={labels[name].origin}" for name in VOCABULARY if name in labels)
    about["flags"] = json.dumps(flags) if flags else ""
    about["derivation"] = json.dumps(curve.derivation) if curve.derivation else ""
    start = {"id": curve.id, "name": curve.name, "taxonomy": curve.taxonomy, "im": str(curve.im), "unit": curve.im.unit}
    return [{**start, **_state_cells(state), **about} for state in curve.limit_states]


def write(curves: Sequence[Curve]) -> str:
    rows = [row for curve in curves for row in curve_rows(curve)]
    return sheet_text(list(rows[0]), (list(row.values()) for row in rows))
