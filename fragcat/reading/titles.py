"""The titles of columns, to compare and to list, and those of data/titles.toml, which every reader knows."""

import tomllib
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import product
from pathlib import Path

from fragcat.schema.text import slug

MONEY = ("value", "structural", "nonstructural", "contents")
SAME = {"count": "number"}  # two of our names for one thing


@lru_cache(maxsize=4096)
def column_key(title: str) -> str:
    """What is left of a header without its case, accents, spaces and punctuation."""
    return slug(title, ".").replace("_", "") or title.strip().lower()


@cache
def known_titles() -> dict[str, Sequence[str]]:
    """By our name for a column, its other titles."""
    file = tomllib.loads((Path(__file__).parent / "data" / "titles.toml").read_text(encoding="utf-8"))
    titles = {name: listed.split(", ") for name, listed in file["titles"].items()}
    parts = {name: listed.split(", ") for name, listed in file["parts"].items()}
    for name in ("storeys", "number", "occupants"):
        titles[name] += [" ".join(words) for words in product(parts["counts"], ["", *parts["of"]], titles[name])]
    for name in MONEY:
        titles[name] += [" ".join(words) for words in product(titles[name], parts["currencies"])]
    return dict(titles)


@cache
def known_keys(name: str) -> frozenset[str]:
    """The keys of the titles that mean this name in any table."""
    name = SAME.get(name, name)
    return frozenset(map(column_key, (name, *known_titles()[name]))) if name in known_titles() else frozenset()


def known_as(key: str) -> str | None:
    """Our name for the column whose title has this key."""
    return next((name for name in known_titles() if key in known_keys(name)), None)


def some(titles: Sequence[str], most: int, last_joint: str = ", ") -> str:
    """A list that is short enough for a message."""
    shown = [" ".join(title.split())[:100] for title in titles[:most]]
    if len(titles) > most:
        return f"{', '.join(shown)} and {len(titles) - most:,} more"
    return last_joint.join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))
