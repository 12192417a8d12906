"""Which columns of an exposure count the people who are indoors, and those who live there."""

import re
from typing import NamedTuple

from fragcat.errors import InvalidInput
from fragcat.reading.tabular import Layout, column_key

RESIDENTS, AVERAGE = "residents", "average"
PERIODS = ("night", "day", "transit")
_TITLES = {period: rf"(occupants(perasset)?|value)?{period}|{period}occupants" for period in PERIODS}
_TITLES[RESIDENTS] = r"(value)?residents"
_TITLES[AVERAGE] = r"(value)?occupants(perasset)?(avg|average)|(avg|average)occupants"
_TITLES["occupants"] = r"(value|total)?occupants(perasset|total)?"


class Occupants(NamedTuple):
    """Deaths and injuries are of those indoors at the time. People lose their home wherever they are."""

    indoors: tuple[str, ...]  # the columns whose mean they are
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


def _average(layout: Layout) -> tuple[str, ...]:
    """A column of the average; or else the times of day, where there are both day and night."""
    stated = _column(layout, AVERAGE)
    if stated:
        return (stated,)
    night, day, transit = (_column(layout, period) for period in PERIODS)
    return tuple(filter(None, (night, day, transit))) if night and day else ()


def _indoors(layout: Layout, asked: str | None, any_hour: bool) -> tuple[str, ...]:
    period = (asked or "").lower()
    if period in PERIODS:
        column = _column(layout, period)
    elif asked and layout.positions(asked):
        column = asked
    elif asked:
        return _average(layout) if period == AVERAGE else ()
    elif any_hour and _average(layout):
        return _average(layout)
    else:
        column = _first(layout, "night", "occupants", RESIDENTS, "day", AVERAGE)
    return (column,) if column else ()


def is_average(layout: Layout, occupants: Occupants) -> bool:
    return occupants.indoors == _average(layout)


def find_occupants(layout: Layout, asked: str | None, any_hour: bool = False) -> Occupants | None:
    """By default those of the night, or the average where earthquakes may come at any hour."""
    indoors = _indoors(layout, asked, any_hour)
    if asked and not indoors:
        raise InvalidInput(
            f"--occupants is {asked}, but {layout.source} has no such column, only {', '.join(layout.titles[:30])}; "
            "name one of them.",
            "occupants",
        )
    if not indoors:
        return None
    return Occupants(indoors, _first(layout, RESIDENTS, "occupants", "night") or indoors[0])
