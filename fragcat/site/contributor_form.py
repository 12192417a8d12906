"""Reading the contributor's form: a file, a pasted table or one typed curve, and the fields that fill their gaps."""

import base64
import json
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from fragcat.catalogue.formats import table
from fragcat.catalogue.intake.supplied import Supplied, read_supplied
from fragcat.errors import InvalidInput, excerpt, listening
from fragcat.reading.tabular import Layout, Table
from fragcat.schema.curve import Curve
from fragcat.schema.labels import VOCABULARY
from fragcat.schema.limits import UPLOAD_BYTES
from fragcat.schema.notes import Note
from fragcat.schema.records import read_study
from fragcat.site.context import Form
from fragcat.site.uploads import uploaded

STATE_ROWS, LONGEST_FIELD = 5, 1000
PUBLICATION = ("title", "publication", "doi")
SUPPLIED_TEXT = ("authors", "country", "licence", "method", "im", "unit", "taxonomy", "mu")
FIELDS = (
    "name",
    "taxonomy",
    "im",
    "unit",
    "authors",
    "year",
    *PUBLICATION,
    "country",
    "licence",
    *VOCABULARY,
    "method",
)
PASTE_NAME = "pasted_table"
Problems = dict[str, list[str]]


@dataclass
class Reading:
    """What a form gave. A browser forgets a chosen file, so `parsed` carries it to the next post."""

    curves: list[Curve] = field(default_factory=list)
    problems: Problems = field(default_factory=lambda: defaultdict(list))
    notes: list[str] = field(default_factory=list)
    parsed: str = ""
    file_name: str = ""

    @property
    def has_problems(self) -> bool:
        return any(self.problems.values())


def _rows_with_numbers(typed: dict[str, str]) -> list[int]:
    return [k for k in range(STATE_ROWS) if typed[f"first{k}"].strip() or typed[f"second{k}"].strip()]


def _read_typed(typed: dict[str, str], reading: Reading) -> None:
    """The form as a small table for the usual reader, whose problems are then put beside their fields."""
    pair = ("mean", "stddev") if typed["pair"] == "moments" else ("median", "dispersion")
    if not typed["name"].strip():
        reading.problems["name"].append("Give the curve a name.")
    used = _rows_with_numbers(typed) or [0]
    cells = dict(typed) | {"name": typed["name"].strip() or "unnamed"}
    columns: list[Sequence[str]] = [[cells.get(name, "")] * len(used) for name in FIELDS]
    columns += [[typed[f"{part}{k}"] for k in used] for part in ("state", "first", "second")]
    layout = Layout(Path(), "form", [*FIELDS, "limit_state", *pair], 0, "", {})
    with listening() as heard:
        (entry,) = table.read_entries(Table(layout, used, columns))
    reading.notes += heard
    for problem in entry.problems:
        row, message = re.findall(r"(?s)(?:form, row (\d): )?(.+)", str(problem))[0]
        beside = problem.field if problem.field in FIELDS else f"state{row or 0}"
        reading.problems[beside].append(message)
    reading.curves = list(entry.curves)


def _supplied(typed: dict[str, str], problems: Problems) -> Supplied:
    """Each field is checked alone, so that all problems show at once."""
    year = typed["year"].strip()
    is_year = bool(re.fullmatch(r"[0-9]{4}", year))
    if year and not is_year:
        problems["year"].append(f"The year is {excerpt(year)}; give it with four digits, or leave it empty.")
    supplied = Supplied(year=int(year) if is_year else None)
    parts: dict[str, dict] = {name: {name: typed[name].strip()} for name in SUPPLIED_TEXT}
    parts["year"] = {"year": supplied.year}
    parts["model"] = {"labels": {name: typed[name] for name in VOCABULARY}}
    for name, part in parts.items():
        try:
            Supplied(**part).checked()
            supplied = replace(supplied, **part)
        except InvalidInput as problem:
            problems[problem.field if problem.field in VOCABULARY else name].append(str(problem))
    return supplied


def _with_publication(curve: Curve, typed: dict[str, str], notes: list[str]) -> Curve:
    given = read_study({"id": "supplied", **{name: typed[name] for name in PUBLICATION}})
    study = curve.study
    for name in PUBLICATION:
        own, wanted = getattr(study, name), getattr(given, name)
        if not own:
            study = replace(study, **{name: wanted})
        elif wanted and wanted != own:
            notes.append(
                Note(
                    "files_value_kept",
                    f"{name} is {excerpt(own)} in the file, not {excerpt(wanted)}. The file's value was kept.",
                )
            )
    return replace(curve, study=study)


def _read_file(upload: Form, beside: str, typed: dict[str, str], reading: Reading) -> None:
    supplied = _supplied(typed, reading.problems)
    if reading.has_problems:
        return

    def note(message: str, field_name: str | None, path: Path) -> None:
        reading.problems["mu" if field_name == "mu" else beside].append(message.replace(str(path), path.name))

    try:
        with uploaded(upload, reading.notes) as path:
            try:
                entries = read_supplied(path, supplied)
            except InvalidInput as problem:
                note(str(problem), problem.field, path)
                return
    except InvalidInput as problem:
        reading.problems[beside].append(str(problem))
        return
    for entry in entries:
        if entry.curves:
            reading.curves.append(_with_publication(entry.curves[0], typed, reading.notes))
        else:
            asks_mu = any(problem.field == "mu" for problem in entry.problems)
            note(entry.reason, "mu" if asks_mu else None, path)


def _carried_file(text: str) -> Form:
    try:
        name, encoded = json.loads(text)
        upload = Form(file_name=str(name), file=base64.b64decode(encoded, validate=True))
    except (ValueError, TypeError, RecursionError):
        raise InvalidInput("The file was lost on the way; choose it again.", "file") from None
    if len(upload.file) > UPLOAD_BYTES:
        raise InvalidInput("The file is too large; choose a smaller one.", "file")
    return upload


def keep_file(form: Form, reading: Reading) -> Form | None:
    """The file that was chosen now or earlier, unless the visitor has taken it away."""
    if form.fields["action"] == "forget":
        return None
    if form.file or form.file_name:
        upload = form
    elif form.fields["parsed"]:
        upload = _carried_file(form.fields["parsed"])
    else:
        return None
    if upload.file:
        reading.file_name = upload.file_name[-100:]
        reading.parsed = json.dumps([reading.file_name, base64.b64encode(upload.file).decode()])
    return upload


def read_form(typed: dict[str, str], upload: Form | None, reading: Reading) -> None:
    """Put the curves into `reading`, or else the problems, each under the name of its field."""
    for name, text in typed.items():
        if len(text) > LONGEST_FIELD and name not in ("parsed", "pasted"):
            reading.problems[name].append(f"Shorten this to {LONGEST_FIELD:,} characters.")
    pasted = typed["pasted"].encode(errors="replace")
    if len(pasted) > UPLOAD_BYTES:
        raise InvalidInput("The table is too large; send it in parts.", "pasted")
    ways = {"a file": upload, "a pasted table": pasted.strip(), "typed numbers": _rows_with_numbers(typed)}
    given = [way for way, content in ways.items() if content]
    if len(given) > 1:
        raise InvalidInput(f"The form holds {' and '.join(given)}; keep only one of them.")
    if pasted.strip():
        _read_file(Form(file_name=PASTE_NAME, file=pasted), "pasted", typed, reading)
    elif upload or (typed["action"] == "upload" and not given):
        _read_file(upload or Form(), "file", typed, reading)
    else:
        _read_typed(typed, reading)
