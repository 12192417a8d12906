"""The things to know on a report's first page: its foremost notes, in words for a reader who does not run fragcat."""

import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from fragcat.schema.foremost_notes import PASSED_OVER, foremost
from fragcat.schema.notes import Note
from fragcat.schema.text import percent

WORDS = Path(__file__).parent / "data" / "plain_notes.toml"
UNREAD = "Part of the input was not used, and might change the figures. The notes further down say which."


@cache
def _words() -> dict[str, str]:
    return dict(tomllib.loads(WORDS.read_text(encoding="utf-8"))["words"])


def _plainly(note: Note) -> str:
    words = _words().get(note.code, UNREAD if note.code in PASSED_OVER else "")
    if not words or (note.share is None and "{share}" in words):
        return note.message
    return words.format(share=percent(note.share or 0).replace(".0 %", " %"))


def things_to_know(notes: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(map(_plainly, foremost(notes))))
