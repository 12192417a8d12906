"""Exposure: a list of classes, a table, GEM's published CSV, or OpenQuake's XML with its tables."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from fragcat.errors import InvalidInput, excerpt, listening, warn
from fragcat.exposure.repeated_ids import SeenIds
from fragcat.exposure.tags import SAMPLE, find_tags
from fragcat.progress import progress
from fragcat.reading import inputs, layer_files
from fragcat.reading.nrml import find_model
from fragcat.reading.tabular import Layout, Table, column_key, read_chunks, table_of
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.schema.taxonomy import parse_taxonomy

ALIASES = {
    "taxonomy": ["gem_taxonomy", "building_class", "class"],
    "number": ["buildings", "count", "value-number", "number_of_buildings", "n_buildings", "num_buildings"],
    "id": ["asset_id"],
    "lon": ["longitude"],
    "lat": ["latitude"],
    "structural": ["value-structural", "cost_structural_usd", "value"],
    "nonstructural": ["value-nonstructural", "cost_nonstructural_usd"],
    "contents": ["value-contents", "cost_contents_usd"],
    "business_interruption": ["value-business_interruption"],
    "area": ["value-area", "total_area_sqm"],
    "country": ["id_0"],
}
COST_TYPES = ("aggregated", "per_asset", "per_area")


@dataclass
class Exposure:
    """Where the assets are, and how their value is stated. They are read in chunks, as often as needed."""

    path: Path
    files: list[Path]
    aliases: dict[str, list[str]] = field(default_factory=lambda: ALIASES)
    cost_type: str = "aggregated"
    area_type: str = "aggregated"
    tags: list[str] | None = None
    inline: Table | None = None
    declared: dict[str, str] = field(default_factory=dict)  # the XML's field map: our name, and the column's title
    other_cost_types: dict[str, str] = field(default_factory=dict)  # by loss category; `cost_type` is structural's
    cost_units: dict[str, str] = field(default_factory=dict)  # by loss category, as the XML states them

    def chunks(self, size: int = 50_000) -> Iterator[Table]:
        if self.inline:
            yield self.inline
        for file in self.files:
            for table in read_chunks(file, ("taxonomy",), self.aliases, size, declared=self.declared):
                self._check_declared(table)
                yield table

    def _check_declared(self, table: Table) -> None:
        """A column with a like name must not stand in for one that the field map names."""
        titles = set(map(column_key, table.layout.titles))
        remapped = table.layout.book.mapping  # by the user, which beats the file's own map
        for name, title in self.declared.items():
            if name in ALIASES and name not in remapped and column_key(title) not in titles:
                raise InvalidInput(
                    f"{table.layout.source} has no column {excerpt(title)}, which {self.path.name} declares for "
                    f"{name}; add the column, or correct exposureFields.",
                    name,
                )

    @cached_property
    def default_tags(self) -> tuple[list[str], list[str]]:
        """The XML's tags or else the table's labels; and the labels that have too many values to sum by."""
        if self.tags:
            return self.tags, []
        with listening():  # a first look; the reading proper gives the warnings
            return find_tags(next(self.chunks(SAMPLE)), ALIASES)

    @cached_property
    def _rows(self) -> float:
        """About how many there are, from the size of the files."""
        starts = [inputs.head(file, 100_000) for file in self.files]
        return sum(
            file.stat().st_size * max(start.count(b"\n"), start.count(b"\r")) / len(start)
            for file, start in zip(self.files, starts, strict=True)
        )

    def share_read(self, rows: int) -> float:
        return min(rows / max(self._rows, 1), 1.0)

    def buildings(self, table: Table) -> Floats:
        return table.numbers("number", least=0) if "number" in table else np.ones(len(table))

    def values(self, table: Table, category: str = "structural") -> Floats | None:
        """The value of each whole row in one loss category, by the cost types of OpenQuake's exposure model.

        aggregated: cost. per_asset: cost * number. per_area: cost * area, times number if the area is per_asset.
        """
        if category not in table:
            return None
        cost_type = self.cost_type if category == "structural" else self.other_cost_types.get(category, "aggregated")
        values = table.numbers(category, least=0)
        if cost_type == "per_area":
            values = values * table.numbers("area", least=0)
        per_building = cost_type == "per_asset" or (cost_type == "per_area" and self.area_type == "per_asset")
        return values * self.buildings(table) if per_building else values


def _inline(path: Path, assets: list[Element]) -> Table:
    rows: list[dict[str, Any]] = []
    for asset in assets:
        row = dict(asset.attrib)
        for part in asset.iter():
            if part.tag in ("location", "tags"):
                row |= part.attrib
            elif part.tag == "cost":
                row[part.get("type", "")] = part.get("value", "")
            elif part.tag == "occupancy":
                row[part.get("period", "")] = part.get("occupants", "")
        rows.append(row)
    titles = dict.fromkeys(name for row in rows for name in row)
    if "number" in titles:  # as in OpenQuake, an asset that states none is one building
        rows = [{"number": "1"} | row for row in rows]
    return table_of(path, "assets", {title: [row.get(title, "") for row in rows] for title in titles}, ALIASES)


def _field_map(path: Path, model: Element) -> dict[str, str]:
    declared: dict[str, str] = {}
    for element in model.iter("field"):
        name = element.get("oq", "").strip().removeprefix("value-")
        title = element.get("input", "").strip()
        if title and declared.setdefault(name, title) != title:
            raise InvalidInput(f"{path}: exposureFields gives both {declared[name]} and {title} for {name}; keep one.")
    return declared


def _cost_types(path: Path, model: Element) -> dict[str, str]:
    """By loss category, and for the area."""
    kinds = {}
    for element in (*model.iter("costType"), *model.iter("area")):
        name, kind = element.get("name", "area"), element.get("type", "")
        if kind not in COST_TYPES:
            raise InvalidInput(
                f"{path}: the cost type is {excerpt(kind)} for {name}; write aggregated, per_asset or per_area."
            )
        kinds[name] = kind
    return kinds


def _linked_files(path: Path, model: Element) -> list[Path]:
    files: dict[Path, Path] = {}
    for name in (model.findtext("assets") or "").split():
        file = path.parent / name
        if file.resolve() in files:
            raise InvalidInput(
                f"{path} lists {excerpt(name)} twice, which repeats the id of every asset; list it once."
            )
        files[file.resolve()] = file
    return list(files.values())


def _from_xml(path: Path, allow_links: bool) -> Exposure:
    model = find_model(path, inputs.read_xml(path), "exposureModel")
    renamed = _field_map(path, model)
    kinds = _cost_types(path, model)
    exposure = Exposure(
        path,
        files=[],
        cost_type=kinds.get("structural", "aggregated"),
        area_type=kinds.get("area", "aggregated"),
        tags=[renamed.get(name, name) for name in (model.findtext("tagNames") or "").split()],
        declared=renamed,
        other_cost_types=kinds,
        cost_units={cost.get("name", ""): cost.get("unit", "").strip() for cost in model.iter("costType")},
    )
    assets = list(model.iter("asset"))
    if assets:
        exposure.inline = _inline(path, assets)
        return exposure
    exposure.files = _linked_files(path, model) if allow_links else []
    if not exposure.files:
        raise InvalidInput(f"{path.name} holds no assets of its own; give the CSV table of assets.")
    return exposure


def _class_list(path: Path) -> Table | None:
    """A file that is nothing but classes, one a line. Commas in them part nothing."""
    first = re.split(r"[\r\n]", inputs.first_text(path))[0].strip().strip('"')
    building = parse_taxonomy(first[:1000])
    if not building.material or " " in first or len(building.unknown) > len(building.tokens):
        return None
    lines = {
        i: line.strip().strip('"') for i, line in enumerate(inputs.read_text(path).splitlines(), 1) if line.strip()
    }
    # A count after a comma; the end of HBET:1,3 is none.
    if all(re.search(r"(?<!BET:\d)(?<!BET:\d\d)[,;\t] *[\d.]+$", line) for line in lines.values()):
        raise InvalidInput(f"{path} has no header; add a first row such as taxonomy,number.")
    return Table(Layout(path, str(path), ["taxonomy"], 0, ",", ALIASES), list(lines), [list(lines.values())])


def open_exposure(path: Path, allow_links: bool = True) -> Exposure:
    """`allow_links` lets an XML header name other files; an upload must not."""
    if inputs.is_workbook(path) or layer_files.kind_of(path):
        return Exposure(path, [path])
    if inputs.is_xml(path):
        return _from_xml(path, allow_links)
    listed = _class_list(path)
    return Exposure(path, [] if listed else [path], inline=listed)


def count_classes(exposure: Exposure) -> dict[tuple[str, str], float]:
    """Buildings by country, as far as the file names one, and taxonomy."""
    counts: dict[tuple[str, str], float] = defaultdict(float)
    seen = SeenIds()
    for table in progress(exposure.chunks(), "Reading the exposure"):
        seen.add(table)
        if "number" not in table and len(table.layout.titles) > 1:
            warn(
                Note(
                    "no_number_column",
                    f"{table.layout.source} has no column number, so each row counts as one building.",
                    1,
                )
            )
        keys = zip(table.texts("country"), table.texts("taxonomy", True), strict=True)
        for row, (key, number) in enumerate(zip(keys, exposure.buildings(table).tolist(), strict=True)):
            if key not in counts:
                with inputs.located(table.where(row)):
                    parse_taxonomy(key[1])
            counts[key] += number
    repeated = seen.warning(exposure.chunks())
    if repeated:
        warn(repeated)
    return counts
