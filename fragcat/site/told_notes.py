"""A job's notes on a page: the foremost in plain words, and all of them folded below."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from fragcat.reports.plain_notes import things_to_know
from fragcat.schema.notes import Note, weightiest_first
from fragcat.site.wording import for_upload


@dataclass(frozen=True)
class Told:
    first: list[str]
    rest: list[Note]  # weightiest first, in full; without those that `first` gives word for word


def told(records: Iterable[dict[str, Any]]) -> Told:
    notes = weightiest_first(Note(each["code"], for_upload(each["message"]), each["share"]) for each in records)
    first = things_to_know(notes)
    return Told(first, [note for note in notes if note not in first])
