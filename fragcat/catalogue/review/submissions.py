"""Curves that wait for a curator, and the record of every decision."""

import json
import secrets
import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fragcat.catalogue.formats.entry import Entry, id_part
from fragcat.catalogue.quality import assessed
from fragcat.catalogue.review.corrections import Correction, changes_between, corrected
from fragcat.catalogue.review.private import new_link, now, private, private_path, required_reason, short_text
from fragcat.catalogue.store import Catalogue
from fragcat.errors import InvalidInput, excerpt
from fragcat.schema.as_json import as_json
from fragcat.schema.curve import Curve
from fragcat.schema.labels import Label
from fragcat.schema.records import curve_record, read_curve

COLLECTION = "contributed"
MOST_CURVES = 200


@dataclass(frozen=True)
class SubmissionSummary:
    """What a curator sees of a submission: the ids of its curves, and the decision once it has taken effect."""

    number: int
    time: str
    status: str
    contact: str
    curves: list[str]
    curator: str | None = None
    reason: str | None = None
    decided: str | None = None


@dataclass(frozen=True)
class Submission:
    number: int
    token: str
    time: str
    contact: str
    curves: list[Curve]
    status: str
    curator: str | None
    reason: str | None
    decided: str | None
    link: str = ""  # the secret part of the contributor's address for the decision
    original: list[Curve] = field(default_factory=list)  # as sent; `curves` has the corrections
    corrections: list[Correction] = field(default_factory=list)

    def position_of(self, name: str) -> int:
        for position, curve in enumerate(self.curves):
            if name.strip().lower() in (curve.id, curve.name.lower()):
                return position
        names = excerpt(", ".join(curve.name for curve in self.curves), 300)
        raise InvalidInput(f"Submission {self.number} has no curve {excerpt(name)}; it has {names}.", "curve")

    def summary(self) -> SubmissionSummary:
        ids = [curve.id for curve in self.curves]
        summary = SubmissionSummary(self.number, self.time, self.status, self.contact, ids)
        if self.status == "pending":
            return summary
        return replace(summary, curator=self.curator, reason=self.reason, decided=self.decided)

    def record(self) -> dict[str, Any]:
        return as_json(self.summary())


def _as_text(curves: Sequence[Curve]) -> str:
    return json.dumps([curve_record(curve) for curve in curves])


def _from_text(text: str) -> list[Curve]:
    return [read_curve(record) for record in json.loads(text)]


def _submission(link: sqlite3.Connection, row: sqlite3.Row) -> Submission:
    original = curves = _from_text(row["curves"])
    corrections = []
    for step in link.execute("SELECT * FROM correction WHERE number = ? ORDER BY rowid", [row["number"]]):
        before, curves = curves, _from_text(step["curves"])
        corrections.append(Correction(step["time"], step["curator"], step["reason"], changes_between(before, curves)))
    return Submission(**dict(row, curves=curves), original=original, corrections=corrections)


def as_contributed(curves: Sequence[Curve]) -> list[Curve]:
    """Whatever a file claims, its curves join the contributed collection, and its labels are the contributor's."""
    if not 1 <= len(curves) <= MOST_CURVES:
        raise InvalidInput(f"There are {len(curves):,} curves; a submission holds 1 to {MOST_CURVES}.", "file")

    def own(labels: dict[str, Label]) -> dict[str, Label]:
        return {name: replace(label, origin="contributor") for name, label in labels.items()}

    contributed: dict[str, Curve] = {}
    for curve in curves:
        source = f"{COLLECTION}.{curve.study.work[:60]}" if curve.study.first_author else COLLECTION
        name = f"{source}.{id_part(curve.name)}"
        if name in contributed:
            raise InvalidInput(f"Two curves would be {name}; give each a name of its own.", "name")
        study = replace(curve.study, id=source, labels=own(curve.study.labels))
        contributed[name] = assessed(
            replace(
                curve,
                id=name,
                collection=COLLECTION,
                study=study,
                labels=own(curve.labels),
                form_of=None,
                derivation={},
            )
        )
    return list(contributed.values())


class Queue:
    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue

    def add(self, curves: Sequence[Curve], contact: str) -> int:
        """The submission's number. Sending the same thing twice gives the first number again."""
        content = _as_text(curves)
        contact = short_text(contact, "contact")
        with private(self.catalogue.path) as link:
            same = "SELECT number FROM submission WHERE status = 'pending' AND curves = ? AND contact = ?"
            earlier = link.execute(same, [content, contact]).fetchone()
            if earlier:
                return int(earlier[0])
            insert = "INSERT INTO submission (token, time, contact, curves, link) VALUES (?, ?, ?, ?, ?)"
            return link.execute(insert, [secrets.token_hex(8), now(), contact, content, new_link()]).lastrowid or 0

    def _read(self, link: sqlite3.Connection, where: str, values: Sequence[object]) -> list[Submission]:
        # The catalogue's own log says what was accepted, so a crash between the two files loses nothing.
        accepted = [row[0] for row in self.catalogue.sql("SELECT note FROM change WHERE action = 'accept'")]
        settle = """UPDATE submission SET status = 'accepted'
            WHERE status = 'pending' AND token IN (SELECT value FROM json_each(?))"""
        link.execute(settle, [json.dumps(accepted)])
        rows = link.execute(f"SELECT * FROM submission WHERE {where} ORDER BY number", values)
        return [_submission(link, row) for row in rows.fetchall()]

    def _one(self, link: sqlite3.Connection, number: int, pending: bool = False) -> Submission:
        fits_sqlite = abs(number) < 2**62
        matches = self._read(link, "number = ?", [number if fits_sqlite else 0])
        if not matches:
            raise InvalidInput(f"There is no submission {number}; see `fragcat review list`.", "number")
        submission = matches[0]
        if pending and submission.status != "pending":
            raise InvalidInput(
                f"Submission {number} was {submission.status} already, by {submission.curator}.", "number"
            )
        return submission

    def submissions(self, decided: bool = False) -> list[Submission]:
        if not private_path(self.catalogue.path).exists():
            return []
        with private(self.catalogue.path) as link:
            return self._read(link, "status = 'pending' OR ?", [decided])

    def get(self, number: int) -> Submission:
        with private(self.catalogue.path) as link:
            return self._one(link, number)

    def by_link(self, secret: str) -> Submission | None:
        with private(self.catalogue.path) as link:
            return next(iter(self._read(link, "link = ?", [secret])), None)

    def correct(self, number: int, fields: Mapping[int, Mapping[str, str]], curator: str, reason: str) -> Submission:
        """Change a submission that waits. `fields` holds new values by the position of their curve."""
        reason = required_reason(reason)
        with private(self.catalogue.path) as link:
            before = self._one(link, number, pending=True).curves
            after = as_contributed(
                [corrected(curve, fields.get(position, {})) for position, curve in enumerate(before)]
            )
            if not changes_between(before, after):
                raise InvalidInput("The correction changes nothing; give a new value for at least one field.")
            link.execute(
                "INSERT INTO correction VALUES (?, ?, ?, ?, ?)", [number, now(), curator, reason, _as_text(after)]
            )
            return self._one(link, number)

    def _refuse_withdrawn(self, submission: Submission) -> None:
        withdrawals = self.catalogue.withdrawals()
        for curve in submission.curves:
            if curve.id in withdrawals:
                why = withdrawals[curve.id].message.rstrip(".")
                raise InvalidInput(f"{curve.id} was {why}. Restore it first, or correct this curve's name.", "number")

    def decide(self, number: int, accept: bool, curator: str, reason: str) -> Submission:
        from fragcat.catalogue.intake.importing import store_entries

        reason = required_reason(reason)
        with private(self.catalogue.path) as link:
            waiting = self._one(link, number, pending=True)
            if accept:
                self._refuse_withdrawn(waiting)
            noted = [curator, reason, now(), "pending" if accept else "rejected", number]
            link.execute(
                "UPDATE submission SET curator = ?, reason = ?, decided = ?, status = ? WHERE number = ?", noted
            )
        with private(self.catalogue.path) as link:
            if accept:
                waiting = self._one(link, number, pending=True)
                entries = [Entry(curve.name, curve.name, (curve,)) for curve in waiting.curves]
                store_entries(
                    self.catalogue, entries, f"submission {number}", strict=True, action="accept", note=waiting.token
                )
            return self._one(link, number)
