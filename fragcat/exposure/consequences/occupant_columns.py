"""Which columns of an exposure count the people who are indoors, and those who live there."""

import re
from typing import NamedTuple

from fragcat.errors import InvalidInput
from fragcat.reading.tabular import Layout, column_key

RESIDENTS = "residents"
PERIODS = ("night", "day", "transit")
_TITLES = {period: rf"(occupants(perasset)?|value)?{period}|{period}occupants" for period in PERIODS}
_TITLES[RESIDENTS] = r"(value)?residents"
_TITLES["occupants"] = r"(value|total)?occupants(perasset|total)?"


class Occupants(NamedTuple):
    """Deaths and injuries are of those indoors at the time. People lose their home wherever they are."""

    indoors: str
    living_there: str


def _column(layout: Layout, name: str) -> str | None:
    """What to ask a table for: our name where the user or the XML declares a column for it, or else the title."""
    if name in (*layout.declared, *layout.book.mapping) and layout.positions(name):
        return name
    titles = [title for title in layout.titles if re.fullmatch(_TITLES[name], column_key(title))]
    if len(titles) > 1:
        raise InvalidInput(
            f"{layout.source}: {' and '.join(titles)} both count the {name}; name one with --occupants.", "occupants"
        )
    titles = titles or [layout.titles[position] for position in layout.positions(name)]
    return titles[0] if titles else None


def _first(layout: Layout, *names: str) -> str | None:
    return next(filter(None, (_column(layout, name) for name in names)), None)


def has_occupants(layout: Layout) -> bool:
    """Whether a run would find some by default."""
    names = [name for name in _TITLES if name != "transit"]
    titled = any(re.fullmatch(_TITLES[name], column_key(title)) for name in names for title in layout.titles)
    return titled or any(map(layout.positions, names))


def find_occupants(layout: Layout, asked: str | None) -> Occupants | None:
    """By default, those of the night. A column that is named by its title counts for both."""
    period = (asked or "").lower()
    if asked and period not in PERIODS:
        indoors = asked if layout.positions(asked) else None
    elif asked:
        indoors = _column(layout, period)
    else:
        indoors = _first(layout, "night", "occupants", RESIDENTS, "day")
    if asked and not indoors:
        raise InvalidInput(
            f"--occupants is {asked}, but {layout.source} has no such column, only {', '.join(layout.titles[:30])}; "
            "name one of them.",
            "occupants",
        )
    if not indoors:
        return None
    if asked and period not in PERIODS:
        return Occupants(indoors, indoors)
    return Occupants(indoors, _first(layout, RESIDENTS, "occupants", "night") or indoors)
