"""Inventories in the standard layouts of data/standards.toml, put into our names and words."""

import math
import re
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from fragcat.errors import warn
from fragcat.exposure.classes.column_text import numerals
from fragcat.exposure.classes.derived_columns import translated, with_column, with_layout
from fragcat.exposure.classes.vocabulary import DATA, is_unstated
from fragcat.reading.tabular import Layout, Only, Table, column_key
from fragcat.schema.notes import Note
from fragcat.schema.text import listed

DESCRIBING = ("material", "system", "storeys", "year", "occupancy")  # the file's own cells of these are kept too


def _fits(cell: str, pattern: str) -> bool:
    ends = re.fullmatch(r"(\d+)-(\d+)", pattern)
    if ends:
        return bool(re.fullmatch(r"[0-9]{1,9}", cell)) and int(ends[1]) <= int(cell) <= int(ends[2])
    return cell.startswith(pattern[:-1]) if pattern.endswith("*") else cell == pattern


def _code(cell: str) -> str:
    """Without the decimals that a spreadsheet gives a whole number."""
    return re.sub(r"(?<=\d)[.,]0{1,2}$", "", cell).casefold()


@dataclass(frozen=True)
class Standard:
    name: str
    signs: list[list[str]]
    columns: dict[str, list[str]]
    sums: dict[str, list[str]] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    cells: dict[str, dict[str, str]] = field(default_factory=dict)
    placeholders: dict[str, list[str]] = field(default_factory=dict)
    currency: str | None = None
    caveat: str = ""

    def meaning(self, name: str, cell: str) -> str:
        """A cell in our words. One that the standard does not list stays as it is."""
        code = _code(cell)
        if code in self.placeholders.get(name, ()):
            return ""
        for words, patterns in self.cells.get(name, {}).items():
            if any(_fits(code, pattern) for pattern in listed(patterns.casefold())):
                return words
        return "" if is_unstated(cell) else cell


@cache
def standards() -> list[Standard]:
    file = tomllib.loads((DATA / "standards.toml").read_text(encoding="utf-8"))
    return [Standard(**entry) for entry in file["standard"]]


def standard_of(layout: Layout) -> Standard | None:
    titles = {title.casefold().replace(" ", "") for title in layout.titles}
    for standard in standards():
        if any(titles.issuperset(map(str.casefold, sign)) for sign in standard.signs):
            return standard
    return None


def _sources(standard: Standard, layout: Layout) -> dict[str, list[str]]:
    """By our name, the standard's columns that the table has. The user's own choice of a column holds."""
    titles = {column_key(title): title for title in layout.titles}
    chosen = {column_key(ours): column_key(theirs) for ours, theirs in layout.book.mapping.items()}
    sources = {}
    for name, theirs in (standard.columns | standard.sums).items():
        keys = [key for key in map(column_key, theirs) if key in titles]
        if name in chosen:
            keys = [key for key in keys if key == chosen[name] and name not in standard.sums]
        else:
            keys = [key for key in keys if key not in chosen.values()]
        if keys and (name not in standard.sums or len(keys) == len(theirs)):
            sources[name] = [titles[key] for key in keys]
    return sources


def _cells(table: Table, title: str) -> Sequence[str]:
    table.layout.use.taken.setdefault(title, title)
    return table.cells_at(table.layout.titles.index(title))


def _in_our_words(table: Table, standard: Standard, name: str, titles: list[str]) -> Table:
    if name in standard.sums:
        parts = [table.numbers(title, blank=math.nan, least=0) for title in titles]
        return with_column(table, name, numerals(np.sum(parts, axis=0)))
    if len(titles) == 1 and name not in standard.cells and name not in standard.placeholders:
        return table
    given = [table.cells_at(table.layout.position(name)), *(_cells(table, title) for title in titles[1:])]
    cells, *others = (translated(column, partial(standard.meaning, name)) for column in given)
    for other in others:
        cells = [first or second for first, second in zip(cells, other, strict=True)]
    return with_column(table, name, cells) if name in DESCRIBING else table.with_cells(name, cells)


def in_our_terms(chunks: Iterable[Table], standard: Standard, layout: Layout) -> Iterator[Table]:
    sources = _sources(standard, layout)
    declared = {name: titles[0] for name, titles in sources.items() if name not in standard.sums}
    aliases = {**layout.aliases, **dict.fromkeys(standard.ignored, Only())}
    ours = replace(layout, declared={**layout.declared, **declared}, aliases=aliases)
    warn(Note("known_standard", f"{layout.source} is read as {standard.name}. {standard.caveat}".strip()))
    rows, placeholders = 0, Counter[tuple[str, str]]()
    for chunk in chunks:
        table = with_layout(chunk, ours)
        rows += len(table)
        for name in standard.placeholders.keys() & sources.keys():
            for cell, count in Counter(table.texts(name)).items():
                if _code(cell) in standard.placeholders[name]:
                    placeholders[name, _code(cell)] += count
        for name, titles in sources.items():
            table = _in_our_words(table, standard, name, titles)
        yield table
    for (name, cell), count in placeholders.items():
        message = (
            f"{layout.source}: {sources[name][0]} is {cell} in {count:,} of {rows:,} rows, which is taken as a "
            f"placeholder for unknown; where it is true, write {int(cell) + 1}."
        )
        warn(Note("placeholder_cells", message, count / rows))
