"""What a user says about a file of curves. It fills what the file lacks, and never overrules it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fragcat.catalogue.collections import recipes
from fragcat.catalogue.formats.detect import check_format, detect
from fragcat.catalogue.formats.entry import Entry
from fragcat.catalogue.intake.importing import Reader, read_file
from fragcat.catalogue.quality import state_doubts
from fragcat.errors import InvalidInput, excerpt, warn
from fragcat.schema import fields
from fragcat.schema.curve import METHODS, Curve, Study
from fragcat.schema.geography import parse_places
from fragcat.schema.licences import UNKNOWN, standard_id
from fragcat.schema.measures import is_unit, parse_measure
from fragcat.schema.notes import Note
from fragcat.schema.records import read_study

MU = ("median", "mean", "log")
TABLES = ("csv", "xlsx")
USERS_FORMATS = (*TABLES, "json", "openquake", "nrml", "pelicun")
_UNSTATED = (None, "", (), UNKNOWN)


@dataclass(frozen=True)
class Supplied:
    """An empty field supplies nothing. The last four are for tables; `mu` says what a column μ holds: see `MU`."""

    authors: str = ""
    year: int | None = None
    country: str = ""  # one or more, parted by commas or semicolons
    licence: str = ""
    method: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)
    im: str = ""
    unit: str = ""
    taxonomy: str = ""
    mu: str = ""

    def study(self) -> Study:
        """The source, checked. A problem's `field` names the field."""
        record = {
            "id": "supplied",
            "authors": self.authors,
            "year": self.year,
            "licence": standard_id(self.licence),
            "places": list(parse_places(self.country)),
            "labels": {name: value for name, value in self.labels.items() if value},
        }
        return read_study(record)

    def checked(self) -> "Supplied":
        self.study()
        if self.im:
            parse_measure(self.im)
        if self.unit and not is_unit(self.unit):
            raise InvalidInput(f"{excerpt(self.unit)} is no known unit; write g, m/s2, cm/s2, cm/s, m or cm.", "unit")
        method = self.method and fields.choice({"method": self.method}, "method", METHODS, "")
        mu = self.mu and fields.choice({"mu": self.mu}, "mu", MU, "")
        return replace(self, method=method, mu=mu)


class _Filler:
    """Fills the curves of one file, and gathers where the file says something else."""

    def __init__(self, supplied: Supplied) -> None:
        self.supplied, self.study = supplied, supplied.study()
        self.disagreements: dict[str, str] = {}

    def settled(self, name: str, own: Any, given: Any) -> Any:
        if own in _UNSTATED:
            return own if given in _UNSTATED else given
        if given not in _UNSTATED and _meaning(name, own) != _meaning(name, given):
            self.disagreements.setdefault(name, f"{name} is {_shown(own)} in the file, not {_shown(given)}")
        return own

    def filled(self, curve: Curve) -> Curve:
        own, given = curve.study, self.study
        labels = dict(own.labels)
        for name, label in given.labels.items():
            if name in curve.stated_labels:
                self.settled(name, curve.stated_labels[name].value, label.value)
            else:
                labels[name] = label
        places = self.settled("country", curve.applies_to, given.places)
        study = replace(
            own,
            authors=self.settled("authors", own.authors, given.authors),
            year=self.settled("year", own.year, given.year),
            licence=self.settled("licence", own.licence, given.licence),
            places=own.places if curve.applies_to else places,
            labels=labels,
        )
        return replace(curve, study=study, method=self.settled("method", curve.method, self.supplied.method))


def _meaning(name: str, value: Any) -> Any:
    if name == "licence":
        return standard_id(value)
    return set(value) if isinstance(value, tuple) else str(value).casefold()


def _shown(value: Any) -> str:
    return excerpt(", ".join(value) if isinstance(value, tuple) else value)


def read_supplied(
    path: Path, supplied: Supplied, format: str | None = None, collection: str | None = None
) -> list[Entry]:
    """The entries of a file in any format, filled in. Where the file says something else, it stands, with a warning."""
    supplied = supplied.checked()
    kind = check_format(format) if format else detect(path)
    for_tables = {name: getattr(supplied, name) for name in ("im", "unit", "taxonomy", "mu") if getattr(supplied, name)}
    if for_tables and kind not in TABLES:
        warn(
            Note(
                "option_not_used",
                f"{path} is no table of curves and speaks for itself, so {', '.join(for_tables)} was not used.",
            )
        )
    # A table's ids are made from its authors and year, so its reader needs them.
    cells = {**for_tables, "authors": supplied.authors.strip(), "year": str(supplied.year or "")}
    entries = read_file(path, kind, collection, cells)
    filler = _Filler(supplied)
    entries = [replace(entry, curves=tuple(map(filler.filled, entry.curves))) for entry in entries]
    for disagreement in filler.disagreements.values():
        warn(
            Note(
                "file_overrules_option",
                f"{path}: {disagreement}. The file's value was kept; to change it, change the file.",
            )
        )
    if kind not in USERS_FORMATS:
        return entries
    return [replace(entry, doubts=state_doubts(entry.curves[0])) if entry.curves else entry for entry in entries]


def reader_for(source: Path, supplied: Supplied) -> Reader:
    """What an import reads each file of `source` with. A public collection takes nothing from the user."""
    if supplied != Supplied() and (not source.exists() or recipes.published_at(source)):
        raise InvalidInput(
            f"{source} is no file or folder of your own, so --authors and the like have nothing to fill; "
            "correct the path, or leave them out for a public collection."
        )
    return lambda path, format, collection: read_supplied(path, supplied, format, collection)
