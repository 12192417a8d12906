"""The level of seismic design that a cell states, and its place in a class."""

import re
import tomllib
from functools import cache, lru_cache

from fragcat.exposure.classes.vocabulary import DATA, is_unstated, plain
from fragcat.schema.hazus import CODE_LEVELS
from fragcat.schema.taxonomy import glossary
from fragcat.schema.traits import DESIGNS

_LEVEL_CODES = [code for code in DESIGNS if code != "DBD"]  # isolation is a device, and stays whatever the level
_LEVEL_IN_CLASS = re.compile(
    rf"(?i)\+(?:{'|'.join(_LEVEL_CODES)})(?=[+/]|$)|(?<=/)(?:{'|'.join(_LEVEL_CODES)})(?:\+|(?=/|$))"
)


@cache
def _words() -> tuple[set[str], dict[str, str]]:
    """The fillers, and the code of each phrase."""
    file = tomllib.loads((DATA / "design.toml").read_text(encoding="utf-8"))
    codes = {plain(phrase): code for code, listed in file["levels"].items() for phrase in listed.split(",")}
    codes.update({code.lower(): code for code in DESIGNS})
    codes.update({name.lower(): code for name, code in CODE_LEVELS.items()})
    return set(plain(file["fillers"]).split()), codes


@lru_cache(maxsize=4096)
def level_of(text: str) -> str | None:
    """GEM's code; empty where the cell states nothing, and None for words that are not known. `none` is no design."""
    fillers, codes = _words()
    phrase = " ".join(word for word in plain(text).split() if word not in fillers)
    return codes.get(phrase, "" if is_unstated(text) else None)


def with_level(taxonomy: str, level: str) -> str:
    """GEM writes the level after the system, as in CR/LFM+CDL."""
    parts = taxonomy.split("/")
    for position, part in enumerate(parts):
        if part in glossary() and glossary()[part].attribute == "system":
            parts[position] = f"{part}+{level}"
            return "/".join(parts)
    return f"{taxonomy}/{level}"


def without_level(taxonomy: str) -> str:
    bare, removed = _LEVEL_IN_CLASS.subn("", taxonomy)
    return without_level(bare) if removed else "/".join(filter(None, bare.split("/")))
