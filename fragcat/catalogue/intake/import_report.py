"""The account that an import gives of every entry."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from fragcat.catalogue.formats.entry import Entry
from fragcat.catalogue.storage.writing import Outcome
from fragcat.schema.as_json import OPTIONAL
from fragcat.schema.curve import Curve


@dataclass(frozen=True)
class FlaggedCurve:
    id: str
    name: str
    blocking: bool
    reason: str
    codes: list[str]


@dataclass(frozen=True)
class RejectedEntry:
    name: str
    where: str
    reason: str


@dataclass(frozen=True)
class SkippedFile:
    file: str
    reason: str


@dataclass(frozen=True)
class ImportedRates:
    consequence: str
    classes: int
    licence: str
    added: bool  # or else found unchanged


@dataclass(frozen=True)
class ImportReport:
    """The counts are of entries: a curve and its forms in other measures count once."""

    added: int
    revised: int
    unchanged: int
    ids: list[str]
    revised_ids: list[str]
    forms: int
    forms_blocked: int
    flagged: list[FlaggedCurve]
    licences: list[str]
    linked: int  # curves that have a copy in the catalogue
    rejected: list[RejectedEntry]
    skipped: list[SkippedFile] | None = field(default=None, metadata=OPTIONAL)  # None where no files were read
    rates: list[ImportedRates] | None = field(default=None, metadata=OPTIONAL)
    repeats: int | None = field(default=None, metadata=OPTIONAL)  # entries that were folded into one that they repeat


@dataclass
class JudgedEntries:
    """The entries of an import, by what is to become of them."""

    accepted: list[Entry] = field(default_factory=list)
    rejected: list[Entry] = field(default_factory=list)
    restated: list[Curve] = field(default_factory=list)  # stored curves whose export came back as it left


def _flagged(curve: Curve) -> FlaggedCurve:
    blocking_first = sorted(curve.flags, key=lambda flag: not flag.blocking)
    reason = "; ".join(flag.message for flag in blocking_first)
    return FlaggedCurve(curve.id, curve.name, curve.blocked, reason, [flag.code for flag in curve.flags])


def _revised_ids(entries: Sequence[Entry], outcome: Outcome) -> list[str]:
    """An entry is revised if its curve was there before, and that curve or one of its forms has changed."""
    new = set(outcome.added)
    changed = new.union(outcome.revised)
    known = [entry for entry in entries if entry.curves[0].id not in new]
    return [entry.curves[0].id for entry in known if any(form.id in changed for form in entry.curves)]


def account_for(judged: JudgedEntries, outcome: Outcome, copies: set[str]) -> ImportReport:
    """`copies` holds the id of every curve in the catalogue that is linked to a copy."""
    curves = [entry.curves[0] for entry in judged.accepted]
    forms = [form for entry in judged.accepted for form in entry.curves[1:]]
    doubted = [replace(entry.curves[0], flags=entry.curves[0].flags + entry.doubts) for entry in judged.accepted]
    new = set(outcome.added)
    added = sum(curve.id in new for curve in curves)
    revised_ids = _revised_ids(judged.accepted, outcome)
    ids = [curve.id for curve in (*curves, *judged.restated)]
    return ImportReport(
        added=added,
        revised=len(revised_ids),
        unchanged=len(ids) - added - len(revised_ids),
        ids=ids,
        revised_ids=revised_ids,
        forms=len(forms),
        forms_blocked=sum(form.blocked for form in forms),
        flagged=[_flagged(curve) for curve in doubted if curve.flags],
        licences=sorted({curve.study.licence for curve in curves}),
        linked=len(copies.intersection(ids)),
        rejected=[RejectedEntry(entry.name, entry.where, entry.reason) for entry in judged.rejected],
        repeats=sum(entry.repeats for entry in judged.accepted) or None,
    )
