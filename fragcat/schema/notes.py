"""The one kind of note: a code for programs, a message for people, and the share of the result that it touches."""

from collections.abc import Iterable
from typing import Any, Self

GENERAL = "general"


class Note(str):
    """It is also its message, so a list of notes serves wherever a release gave a list of messages.

    `code` is in lower case with underscores, and outside scripts rely on it. `share` is from 0 to 1, or None where
    it is not known or the note changes no figure.
    """

    code: str
    share: float | None

    def __new__(cls, code: str, message: str, share: float | None = None) -> Self:
        note = super().__new__(cls, message)
        note.code = code
        note.share = None if share is None else min(float(share), 1.0)  # sums of shares may pass 1 by rounding
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (self.code, self.message, self.share)

    @classmethod
    def of(cls, text: str) -> "Note":
        """A plain message, from an old lock or a user's own code, gets the general code."""
        return text if isinstance(text, Note) else cls(GENERAL, text)

    @property
    def message(self) -> str:
        return str.__str__(self)

    def reworded(self, message: str) -> "Note":
        return Note(self.code, message, self.share)

    def touching(self, share: float | None) -> "Note":
        return Note(self.code, self.message, share)

    def record(self) -> dict[str, Any]:
        return {"code": self.code, "message": self.message, "share": self.share}


class CurveNote(Note):
    """A note on one curve of several. Its message names the curve, and `words` are the rest."""

    curve: str
    words: str

    def __new__(cls, code: str, curve: str, words: str, share: float | None = None) -> Self:
        note = super().__new__(cls, code, f"{curve}: {words}", share)
        note.curve, note.words = curve, words
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return CurveNote, (self.code, self.curve, self.words, self.share)


def without(code: str, notes: Iterable[str]) -> list[Note]:
    return [note for note in map(Note.of, notes) if note.code != code]


def weightiest_first(notes: Iterable[str]) -> list[Note]:
    """Each message once. Those with no share come last, and equals keep their order."""
    distinct = map(Note.of, dict.fromkeys(notes))
    return sorted(distinct, key=lambda note: 1 if note.share is None else -note.share)


def with_notes(data: dict[str, Any]) -> dict[str, Any]:
    """A result's JSON, with its `warnings` as notes too. Four verbs were released with other `notes`, and keep them."""
    warnings = data.get("warnings", [])
    key = "coded_notes" if "notes" in data else "notes"
    return data | {"warnings": warnings, key: [note.record() for note in weightiest_first(warnings)]}
