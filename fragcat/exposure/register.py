"""The user's own rows, kept beside the assets that were made of them, so that results can be given back row by row."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fragcat.errors import listening
from fragcat.exposure.assets import Exposure
from fragcat.exposure.classes.column_text import for_csv
from fragcat.exposure.classes.vocabulary import phrases, plain
from fragcat.reading.tabular import Layout, Table, column_key
from fragcat.schema.probability import Floats

Parts = tuple[tuple[str, float], ...]  # the classes of a row, each with its share


def _name_title(table: Table) -> str | None:
    """Of several names, such as a region's and a building's, the one that tells most rows apart."""
    layout = table.layout
    if "name" in map(column_key, layout.book.mapping) and layout.positions("name"):
        return layout.titles[layout.position("name")]
    titles = [plain(title) for title in layout.titles]
    named = [i for i, title in enumerate(titles) if phrases("titles.name").intersection(title.split())]
    named += [i for i, title in enumerate(titles) if title in phrases("titles.named_thing")]
    return layout.titles[max(named, key=lambda i: len(set(table.cells_at(i))))] if named else None


def _id_title(layout: Layout) -> str | None:
    """A title such as Código is too vague for the run's ids, but serves to tell the user which building is meant."""
    if layout.positions("id"):
        return layout.titles[layout.position("id")]
    return next((title for title in layout.titles if plain(title) in phrases("titles.code")), None)


@dataclass
class Register:
    """A row that is split among classes has several assets, and one with no class has none."""

    titles: list[str] = field(default_factory=list)  # of the user's columns, but for the id and the name
    ids: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)  # of each row under `titles`, as a line of CSV
    parts: list[Parts] = field(default_factory=list)
    why_no_class: dict[int, str] = field(default_factory=dict)
    _name_title: str | None = None
    _buildings: list[Floats] = field(default_factory=list)
    _owners: list[NDArray[np.intp]] = field(default_factory=list)
    _distinct: dict[Parts, Parts] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def buildings(self) -> Floats:
        return np.concatenate(self._buildings)

    @property
    def owners(self) -> NDArray[np.intp]:
        """The row of each asset, in the order of the exposure."""
        return np.concatenate(self._owners)

    def label(self, row: int) -> str:
        """Its name, with its id where the name alone would not find it."""
        name = self.names[row]
        if not name:
            return self.ids[row]
        return name if self.names.count(name) == 1 else f"{name} ({self.ids[row]})"

    def _add_cells(self, table: Table, typed: Table) -> None:
        layout = typed.layout
        if not self.ids:
            self._name_title = _name_title(typed)
        id_title = _id_title(table.layout)
        name_title = self._name_title if self._name_title in layout.titles else None
        written = (layout.written or layout.titles)[: len(typed.row(0))]
        own = {title: i for i, title in enumerate(written) if title and layout.titles[i] not in (id_title, name_title)}
        if not self.ids:
            self.titles = list(own)
        empty = [""] * len(table)
        given = table.texts(id_title) if id_title else empty
        self.ids += [name or f"row{line}" for name, line in zip(given, table.lines, strict=True)]
        self.names += typed.texts(name_title) if name_title else empty
        columns = [for_csv(typed.cells_at(own[title])) if title in own else empty for title in self.titles]
        self.cells += map(",".join, zip(*columns, strict=True)) if columns else empty

    def add(
        self, table: Table, typed: Table, buildings: Floats, parts: Sequence[Parts], reasons: Sequence[str] = ()
    ) -> None:
        """A chunk as it was read and as it was `typed`. `reasons` are read for the rows that have no class."""
        start = len(self)
        self._add_cells(table, typed)
        self._buildings.append(buildings)
        self.parts += map(self._distinct.setdefault, parts, parts)
        sizes = np.fromiter(map(len, parts), np.intp, len(parts))
        self._owners.append(np.repeat(np.arange(start, len(self)), sizes))
        self.why_no_class.update({start + row: reasons[row] for row in np.flatnonzero(sizes == 0).tolist()})


def register_of(exposure: Exposure) -> Register:
    """Of an exposure that has its classes already: each row is one asset."""
    register = Register()
    with listening():  # the run gives the warnings
        for table in exposure.chunks(10_000):
            parts = [((taxonomy, 1.0),) for taxonomy in table.texts("taxonomy", True)]
            register.add(table, table, exposure.buildings(table), parts)
    return register
