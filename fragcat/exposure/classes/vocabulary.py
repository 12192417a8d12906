"""The words and column titles of data/words.toml, in the form in which they are looked up."""

import re
import tomllib
import unicodedata
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from fragcat.reading.tabular import Aliases, Preferred
from fragcat.reading.titles import MONEY as MONEY
from fragcat.reading.titles import known_titles

DATA = Path(__file__).parent / "data"


def unaccented(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def plain(text: str) -> str:
    """Without case, accents and punctuation. Marks that may change the meaning, such as `?`, stay as words."""
    return " ".join(re.findall(r"[^\W_]+|[^\w\s.,;:()/'’\"–—-]", unaccented(text)))


@cache
def _file() -> dict[str, Any]:
    return tomllib.loads((DATA / "words.toml").read_text(encoding="utf-8"))


def _entries(listed: str) -> list[str]:
    return [entry.strip() for entry in listed.split(",")]


@cache
def phrases(name: str) -> frozenset[str]:
    """A list at the top of the file, or one in a section, such as `bounds.below`."""
    section, _, key = name.rpartition(".")
    listed = _file()[section][key] if section else _file()[key]
    return frozenset(map(plain, _entries(listed)))


@cache
def meanings(section: str) -> dict[str, str]:
    """Each phrase of a section, and the key under which it stands."""
    return {plain(entry): key for key, listed in _file()[section].items() for entry in _entries(listed)}


@cache
def categories() -> dict[str, tuple[str, str]]:
    """The cells that are known only whole, each with its class and what that takes for granted."""
    return {plain(cell): (each["taxonomy"], each["note"]) for each in _file()["category"] for cell in each["cells"]}


def is_unstated(text: str) -> bool:
    return plain(text) in ("", "?") or plain(text) in phrases("unstated")


def occupancy_code(text: str) -> str | None:
    """GEM's code for a use in words. A GEM or Hazus code is kept, and None is a word that is not known."""
    if is_unstated(text):
        return ""
    codes = "|".join([*_file()["occupancy"], "ASS"])
    if re.fullmatch(rf"(?i)({codes})(:?\d{{1,2}}[A-F]?)?", text):
        return text
    return meanings("occupancy").get(plain(text))


@cache
def headers() -> Aliases:
    titles = {name: listed for name, listed in known_titles().items() if name != "taxonomy"}
    for name, listed in _file()["headers"].items():
        titles[name] = Preferred([*titles.get(name, ()), *_entries(listed)])
    pupils = product(["", *_entries(_file()["titles"]["counted"])], ["", "de", "of"], sorted(phrases("titles.pupils")))
    titles["occupants"] = [*titles["occupants"], *map(" ".join, pupils)]
    return titles
