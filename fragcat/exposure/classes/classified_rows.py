"""The columns of a classified exposure: ours under the names that risk runs read, and the user's as they were."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from fragcat.errors import listening
from fragcat.exposure.assets import ALIASES
from fragcat.exposure.classes.column_text import are_counts, cells_at, for_csv, numerals, read_numbers
from fragcat.exposure.classes.vocabulary import MONEY, occupancy_code
from fragcat.exposure.consequences.value_columns import currencies, stated_currency
from fragcat.reading.layers import FLOOR_AREA, FOOTPRINT
from fragcat.reading.tabular import Table, column_key
from fragcat.schema.probability import Floats

COORDINATES = {"lon": 180, "lat": 90}  # the largest value of each
AMOUNTS = (*MONEY, "occupants", "day", "night")
# Keys of the other titles that risk runs take for amounts. They keep their titles, but a split divides them too.
_OTHER_AMOUNT = re.compile(
    r"(cost|value)?((non)?structural|contents|businessinterruption)(cost|value)?"
    r"|(total)?(building|repl|replacement)?value|(total|building|totalrepl|(total)?replacement)cost|totalareasqm|valuearea"
    r"|(value|total)?(occupants(perasset|total)?|residents)|(occupants(perasset)?|value)?(day|night|transit)(occupants)?"
)
_occupancy = lru_cache(maxsize=4096)(occupancy_code)


def is_amount(title: str) -> bool:
    """The title may end with a currency, as COST_CONTENTS_NZD does."""
    key = column_key(title)
    return bool(_OTHER_AMOUNT.fullmatch(key[:-3] if key[-3:].upper() in currencies() else key))


def _with_currency(name: str, title: str) -> str:
    currency = stated_currency(title) if name in MONEY else None
    return f"{name}_{currency}" if currency else name


def _read_numbers(table: Table, name: str) -> tuple[Floats, Sequence[str]]:
    if name in COORDINATES:
        return read_numbers(table, name, -COORDINATES[name], COORDINATES[name], required=False)
    return read_numbers(table, name, 0, math.inf, required=name == "number")


class ExposureRows:
    """Turns each chunk of the user's table into columns of the exposure, and counts the gaps in them."""

    def __init__(self, table: Table, read_again: Callable[[], Iterable[Table]]) -> None:
        layout = table.layout
        self._read_again = read_again
        names = ("id", "number", *COORDINATES, *AMOUNTS)
        self._ours = {name: layout.position(name) for name in names if layout.positions(name)}
        self._has_occupancy = bool(layout.positions("occupancy"))
        self.width = max(i for i, title in enumerate(layout.titles) if title) + 1
        others = [i for i in range(self.width) if i not in self._ours.values()]
        areas = layout.use.explained & {FOOTPRINT, FLOOR_AREA}  # those that were measured on a layer
        other_amounts = [i for i in others if is_amount(layout.titles[i]) or layout.titles[i] in areas]
        self._carried = [i for i in others if i not in other_amounts]
        self._numeric = {name: position for name, position in self._ours.items() if name not in ("id", "number")}
        self._numeric.update({layout.titles[i]: layout.position(layout.titles[i]) for i in other_amounts})
        self.header = ["id", "taxonomy", "number"]
        self.header += [_with_currency(name, layout.titles[position]) for name, position in self._numeric.items()]
        if self._has_occupancy:
            self.header.append("occupancy")
        self.carried_titles = self._free_titles([layout.titles[i] for i in self._carried])
        self.header += self.carried_titles
        self.gaps: Counter[str] = Counter()  # empty cells, by column
        self.unknown_uses: set[str] = set()

    def _free_titles(self, titles: list[str]) -> list[str]:
        """A column that would be taken for one of ours, such as the words under `taxonomy`, gets a prefix."""
        taken = {column_key(title) for title in (*self.header, *ALIASES["taxonomy"], *ALIASES["number"])}
        free = []
        for title in titles:
            while column_key(title) in taken:
                title = f"source_{title}"
            taken.add(column_key(title))
            free.append(title)
        return free

    def buildings(self, table: Table) -> Floats:
        return _read_numbers(table, "number")[0] if "number" in self._ours else np.ones(len(table))

    def _counts(self, table: Table) -> Sequence[str]:
        return _read_numbers(table, "number")[1] if "number" in self._ours else ["1"] * len(table)

    @cached_property
    def _ids_like_ours(self) -> set[str]:
        """The table's own ids that a new one could repeat. They cost a second reading, once a new id is needed."""
        if "id" not in self._ours:
            return set()
        with listening():
            ids = (name for table in self._read_again() for name in table.texts("id"))
            return {name for name in ids if ":" in name or name.startswith("row")}

    def _new_id(self, name: str) -> str:
        while name in self._ids_like_ours:
            name += "_"
        return name

    def _ids(self, table: Table) -> list[str]:
        ids = table.texts("id") if "id" in self._ours else [""] * len(table)
        if all(ids):
            return ids
        return [given or self._new_id(f"row{line}") for given, line in zip(ids, table.lines, strict=True)]

    def _occupancies(self, table: Table) -> list[str]:
        words = cells_at(table, table.layout.position("occupancy"))
        codes = {}
        for word in set(words):
            code = _occupancy(word.strip())
            if code is None:
                self.unknown_uses.add(word)
            codes[word] = word if code is None else code
        return list(map(codes.__getitem__, words))

    def columns(
        self, table: Table, rows: NDArray[np.intp], parts: NDArray[np.intp], taxonomies: list[str], shares: Floats
    ) -> list[Sequence[str]]:
        """For each asset, `rows` is its row in the table, and `parts` its number in a split row or else 0.

        A row without a class is one asset with an empty taxonomy, which the caller leaves out.
        """
        is_split = len(rows) > len(table)

        def repeated(cells: Sequence[str]) -> Sequence[str]:
            return [cells[row] for row in rows.tolist()] if is_split else cells

        ids = repeated(self._ids(table))
        if is_split:
            numbered = zip(ids, parts.tolist(), strict=True)
            ids = [self._new_id(f"{name}:{part}") if part else name for name, part in numbered]
        columns = [for_csv(ids), for_csv(taxonomies)]
        columns.append(numerals(self.buildings(table)[rows] * shares) if is_split else self._counts(table))
        for name, position in self._numeric.items():
            if not is_split and name not in COORDINATES and are_counts(cells_at(table, position)):
                columns.append(cells_at(table, position))
                continue
            values, texts = _read_numbers(table, name)
            self.gaps[name] += int(np.isnan(values[rows[shares > 0]]).sum())
            is_divided = is_split and name not in COORDINATES
            columns.append(numerals(values[rows] * shares) if is_divided else repeated(texts))
        if self._has_occupancy:
            columns.append(for_csv(repeated(self._occupancies(table))))
        return columns + [for_csv(repeated(cells_at(table, position))) for position in self._carried]
