"""The header of a table: which row it is, and which column a name means."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from fragcat.errors import InvalidInput, did_you_mean, excerpt
from fragcat.reading import ledger
from fragcat.reading.optional_columns import STAND_INS
from fragcat.reading.titles import column_key, known_keys, some

__all__ = ["Aliases", "Declared", "Layout", "Only", "Preferred", "choose_header", "column_key"]

MOST_COLUMNS = 1_500
Aliases = Mapping[str, Sequence[str]]
Declared = Mapping[str, str]  # our name for a column, and its title in the file
# Readers find columns of shaking by going through the titles, so the user's name for one must become its title.
SHAKING = re.compile(r"(?i)(gmv[_ ]?)?(pg[avd]|mmi|mcs|ems-?98|(avg)?s[ad](?=[_ ]?[(\d]))([\W\d_].*)?")
UNIT_AT_END = re.compile(r"(?i)\s*[\[(][^\d\[(][^\[(]*[\])]$|[_ ](%?g|pctg|gal|c?m[/_]?s(2|²)?|[cm]?m)$")


class Preferred(tuple[str, ...]):
    """Aliases in order of preference, for files that rightly hold several. Our own name comes before them all."""


class Only(tuple[str, ...]):
    """Aliases of a name that means something else here than for a building, so that the shared titles do not hold."""


def too_wide(source: str, line: int, width: int) -> InvalidInput:
    return InvalidInput(
        f"{source}, row {line}: it has {width:,} columns, and a table may have {MOST_COLUMNS:,}; "
        "delete those that are not needed, or give a row to each item in place of a column.",
        "file",
        code="too_many_columns",
    )


def _positions_by_key(titles: Sequence[str]) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = {}
    for i, title in enumerate(titles):
        positions.setdefault(column_key(title), []).append(i)
    return positions


@dataclass
class Layout:
    """Where a table is in its file, and how it is written. `delimiter` is empty for a sheet."""

    path: Path
    source: str
    titles: list[str]
    header_row: int
    delimiter: str
    aliases: Aliases
    encoding: str = ""
    preamble: str = ""  # what stands above the header
    marks: set[str] = field(default_factory=set)  # decimal marks seen so far
    declared: Declared = field(default_factory=dict)
    written: list[str] = field(default_factory=list)  # the file's own titles, where the user's mapping changed any
    book: ledger.Ledger = field(default_factory=ledger.current, repr=False, compare=False)
    use: ledger.Use = field(default_factory=ledger.Use, repr=False, compare=False)

    @property
    def width(self) -> int:
        """How many columns have a title."""
        return len(self.titles) - self.titles.count("")

    @property
    def is_typed(self) -> bool:
        """Whether its numbers were stored as numbers, so that a point in one is a decimal point."""
        return not self.delimiter

    def where(self, line: int) -> str:
        return f"{self.source}, row {line}"

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        return _positions_by_key(self.titles)

    @cached_property
    def _written_by_key(self) -> dict[str, list[int]]:
        return _positions_by_key(self.written) if self.written else self._by_key

    def _titled(self, title: str) -> list[int]:
        """The columns with exactly this title; failing that, with this title in any case and punctuation."""
        titles = self.written or self.titles
        like = self._written_by_key.get(column_key(title), [])
        return [i for i in like if titles[i] == title] or like

    def with_mapping(self) -> "Layout":
        """Give each column that the user maps to a measure that measure's title, with the unit of its own."""
        if self.written or self.width > MOST_COLUMNS:
            return self
        titles = list(self.titles)
        for ours, theirs in self.book.mapping.items():
            positions = self._titled(theirs)
            if SHAKING.fullmatch(ours) and len(positions) == 1:
                unit = None if UNIT_AT_END.search(ours) else UNIT_AT_END.search(self.titles[positions[0]])
                for i, title in enumerate(self.titles):
                    if title == titles[i] and _bare(title) == _bare(ours):
                        titles[i] = ""
                titles[positions[0]] = ours + (unit[0] if unit else "")
        if titles != self.titles:
            self.written, self.titles = self.titles, titles
            vars(self).pop("_by_key", None)
        return self

    def recorded(self) -> "Layout":
        """Enter the table in the command's ledger, now that this row is known to be its header."""
        if self.width > MOST_COLUMNS:
            raise too_wide(self.source, self.header_row, self.width)
        self.use = self.book.use_of(self.path, self.source, list(self.written or self.titles))
        return self

    def _claims(self) -> dict[str, list[int]]:
        """The declared columns that are here, by the key of our name. The user's mapping beats the reader's."""
        pairs = (*self.declared.items(), *self.book.mapping.items())
        return {column_key(ours): self._titled(theirs) for ours, theirs in pairs if self._titled(theirs)}

    def _like(self, name: str, claims: Mapping[str, list[int]]) -> list[list[int]]:
        """For each spelling of a name that is here, its columns. Those declared to be something else are left out."""
        claimed = {i for ours, positions in claims.items() if not SHAKING.fullmatch(ours) for i in positions}

        def free(key: str) -> list[int]:
            return [i for i in self._by_key.get(key, ()) if i not in claimed or self.titles[i] == name]

        spellings = dict.fromkeys(map(column_key, (name, *self.aliases.get(name, ()))))
        like = list(filter(None, map(free, spellings)))
        if like or isinstance(self.aliases.get(name), Only):
            return like
        shared = [i for key in self._shared_keys(name) for i in free(key)]
        return [shared] if len(shared) == 1 else []  # of several, none is guessed at

    def _shared_keys(self, name: str) -> set[str]:
        """The titles here that any reader knows for a name, unless this reader has another use for them."""
        keys = self._by_key.keys() & known_keys(name)
        if keys:
            keys -= {column_key(title) for ours, titles in self.aliases.items() for title in (ours, *titles)}
        return keys

    def positions(self, name: str) -> list[int]:
        """The column declared for a name, or else all that could be meant."""
        claims = self._claims()
        if column_key(name) in claims:
            return claims[column_key(name)]
        like = self._like(name, claims)
        if isinstance(self.aliases.get(name), Preferred):
            like = like[:1]
        like = [positions for positions in like if column_key(self.titles[positions[0]]) not in STAND_INS] or like
        return sorted(i for positions in like for i in positions)

    def only_position(self, name: str) -> int:
        positions = self.positions(name)
        where = self.where(self.header_row)
        titles = [self.titles[i] for i in positions]
        if len(set(titles)) > 1:
            raise InvalidInput(
                f"{where}: {name} heads two columns or more, as {some(titles, 10, ' and ')}; "
                f"say which to read, as in --columns {name}={titles[0][:60]}, or keep one.",
                name,
                code="repeated_column",
            )
        if len(titles) > 1:
            raise InvalidInput(f"{where}: {name} heads two columns; keep one.", name, code="repeated_column")
        if not positions:
            listed = ", ".join(title[:40] for title in self.titles[:20] if title)
            raise InvalidInput(
                f"{where}: there is no column {name}, only {excerpt(listed, 300)}; "
                f"add it, or name yours with --columns {name}=TITLE.{did_you_mean(name, self.titles)}",
                name,
                code="missing_column",
            )
        return positions[0]

    def position(self, name: str) -> int:
        """The one column that a name means, which from now on counts as read."""
        position = self.only_position(name)
        titles = self.written or self.titles
        if name not in self.use.taken and titles[position] in self.use.titles:
            self.use.taken[name] = titles[position]
            others = [titles[i] for like in self._like(name, self._claims()) for i in like if i != position]
            if others:
                self.use.passed_over[name] = others
        for ours, theirs in self.book.mapping.items():
            asked_for = column_key(ours) == column_key(name) or SHAKING.fullmatch(ours)
            if asked_for and position in self._titled(theirs):
                self.book.mapped.add(ours)
        return position


def _bare(title: str) -> str:
    """The key of a title of shaking, without OpenQuake's prefix or a unit."""
    return column_key(UNIT_AT_END.sub("", title)).removeprefix("gmv")


def choose_header(layouts: Iterable[Layout], required: Sequence[str], path: Path) -> Layout:
    """The first row that holds all required columns; failing that, complain about the likeliest."""
    filled = [layout.with_mapping() for layout in layouts if any(layout.titles)]
    wide = next((layout for layout in filled if layout.width > MOST_COLUMNS), None)
    if not filled:
        raise InvalidInput(f"{path} holds no table; give a header row and rows under it.")

    def likelihood(layout: Layout) -> tuple[int, int, int]:
        required_present = sum(bool(layout.positions(name)) for name in required)
        return required_present, min(layout.width, 2), -layout.header_row  # a lone cell is more likely a caption

    narrow = sorted((layout for layout in filled if layout.width <= MOST_COLUMNS), key=lambda layout: layout.header_row)
    unbeaten = next((layout for layout in narrow if likelihood(layout)[:2] == (len(required), 2)), None)
    best = unbeaten or max(narrow, key=likelihood, default=filled[0])
    # A wide row under a header may be one cell of coordinates, parted by another delimiter than the table's.
    is_found = best.width <= MOST_COLUMNS and all(map(best.positions, required))
    if wide and not is_found and (best.width < 2 or wide.header_row <= best.header_row):
        raise too_wide(wide.source, wide.header_row, wide.width)
    for name in required:
        best.only_position(name)
    return best.recorded()
