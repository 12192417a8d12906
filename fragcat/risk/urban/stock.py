"""A town's buildings and their parts, from a table, a GIS layer or INSPIRE GML."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fragcat.errors import InvalidInput
from fragcat.reading import inputs, layer_files
from fragcat.reading.inspire import read_inspire
from fragcat.reading.layers import SHAPE, layer_chunks
from fragcat.reading.tabular import Preferred, Table, read_chunks, table_of
from fragcat.risk.outputs import Places
from fragcat.schema.probability import Floats
from fragcat.shaking.sites import Indices, coordinates

Parts = dict[str, list[tuple[int, float]]]  # by building: the storeys and the footprint, in m², of each part
MOST_STOREYS = 200
ALIASES = {
    "id": Preferred(["building", "building_id", "reference", "localid"]),  # a cadastre has several
    "year": ["year_built", "construction_year"],
    "storeys": ["floors", "stories", "number_of_floors", "numberoffloorsaboveground"],
    "floor_area_m2": ["gross_floor_area", "floor_area", "gross_area"],
    "footprint_m2": ["footprint"],
    "material": ["materials", "structural_material", "construction_material", "material_estructural"],
    "lon": ["longitude"],
    "lat": ["latitude"],
}


@dataclass
class Stock:
    """Some buildings. An unknown year is NaN; a building with no known storeys has no part."""

    ids: Sequence[str]
    groups: Sequence[str]
    years: Floats
    floor_area: Floats  # gross, as stated; NaN where it has to come from the parts
    owners: Indices  # of each part
    part_storeys: Indices
    part_areas: Floats
    places: Places | None
    shapes: Sequence[str] | None
    materials: Sequence[str] = ()  # as written; empty without such a column


def _tables(path: Path, required: Sequence[str], parts: bool, size: int) -> Iterator[Table]:
    if layer_files.kind_of(path):
        return layer_chunks(path, required, ALIASES, size, {}, shapes=True)
    if inputs.is_xml(path):
        table = table_of(path, "features", read_inspire(path, parts), ALIASES)
        table.layout.use.explained.update(table.layout.titles)  # the titles are ours, so none hides another column
        return iter([table])
    return read_chunks(path, required, ALIASES, size)


def _storeys(table: Table) -> Indices:
    return table.numbers("storeys", blank=0, least=0, most=MOST_STOREYS, whole=True).astype(np.intp)


def _shapes(table: Table) -> Sequence[str] | None:
    """The outlines that our own reader added, if every building has one."""
    shapes = table.texts(SHAPE) if SHAPE in table.layout.use.explained else [""]
    return shapes if all(shapes) else None


def building_ids(table: Table, before: int = 0) -> Sequence[str]:
    """The column id. Without one, b1, b2 and so on, counting on from the `before` buildings of earlier chunks."""
    if "id" in table:
        return table.texts("id", True)
    return [f"b{before + row + 1}" for row in range(len(table))]


def read_parts(path: Path) -> Parts:
    parts: Parts = {}
    for table in _tables(path, ("id", "storeys", "footprint_m2"), True, 50_000):
        ids = table.texts("id", True)
        storeys = _storeys(table).tolist()
        footprints = table.numbers("footprint_m2", least=0).tolist()
        for building, part_storeys, footprint in zip(ids, storeys, footprints, strict=True):
            parts.setdefault(building, []).append((part_storeys, footprint))
    return parts


def _require_sizes(path: Path, table: Table) -> None:
    """With no file of parts, the buildings must state their own storeys and area."""
    if not any(table.texts("storeys")) and "shape" in table:
        raise InvalidInput(f"{path} states no storeys; give the file of building parts with --parts.", "parts")
    table.layout.position("storeys")
    table.layout.position("footprint_m2" if "footprint_m2" in table else "floor_area_m2")


def _take_parts(
    parts: Parts, ids: Sequence[str], storeys: Indices, footprint: Floats
) -> tuple[Indices, Indices, Floats]:
    """The owner, storeys and footprint of each part. A building with no parts listed is one part itself."""
    listed = []
    for row, building in enumerate(ids):
        for part in parts.pop(building, [(storeys[row], footprint[row])]):
            listed.append((row, *part))
    owners, part_storeys, part_areas = zip(*listed, strict=True)
    return np.array(owners), np.array(part_storeys), np.array(part_areas)


def read_stock(path: Path, parts: Parts, by: str | None, size: int) -> Iterator[Stock]:
    """Parts are taken out of `parts` as their buildings come; what is left belongs to no building."""
    before = 0
    with_parts = bool(parts)
    for table in _tables(path, ("year",), False, size):
        table.layout.position("year")
        if with_parts:
            ids: Sequence[str] = table.texts("id", True)
        else:
            _require_sizes(path, table)
            ids = building_ids(table, before)
        storeys = _storeys(table)
        floor_area = table.numbers("floor_area_m2", blank=np.nan, least=0)
        footprint = table.numbers("footprint_m2", blank=np.nan, least=0)
        footprint = np.where(np.isnan(footprint), floor_area / np.maximum(storeys, 1), footprint)
        owners = np.arange(len(table))
        if with_parts:
            owners, storeys, footprint = _take_parts(parts, ids, storeys, footprint)
        above_ground = (storeys > 0) & (footprint > 0)
        if by:
            table.layout.position(by)
        years = table.numbers("year", blank=np.nan, least=0, most=2200, whole=True)
        yield Stock(
            ids=ids,
            groups=table.texts(by or "group"),
            years=np.where(years > 0, years, np.nan),
            floor_area=floor_area,
            owners=owners[above_ground],
            part_storeys=storeys[above_ground],
            part_areas=footprint[above_ground],
            places=coordinates(table) if "lon" in table else None,
            shapes=_shapes(table),
            materials=table.texts("material") if "material" in table else (),
        )
        before += len(table)
