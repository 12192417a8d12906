"""A GIS layer as a table: its fields, then lon and lat and, for footprints, footprint_m2 and floor_area_m2."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain
from pathlib import Path

import numpy as np

from fragcat.errors import InvalidInput, warn
from fragcat.reading import inputs
from fragcat.reading.columns import Table
from fragcat.reading.header import Aliases, Declared, Layout
from fragcat.reading.layer_files import Batch, Layer, check_count, feature_names, open_layers
from fragcat.reading.numerals import parse_number
from fragcat.reading.outlines import Outlines, transformer
from fragcat.reading.titles import column_key, known_keys, some
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats

FOOTPRINT, FLOOR_AREA, SHAPE = "footprint_m2", "floor_area_m2", "shape"
LARGEST_USUAL_M2 = 20_000  # ours: outlines of a larger median are blocks or districts
SMALLEST_ZONE_M2 = 2_000  # ours: shaking on outlines of a smaller median is that of single buildings
MOST_STOREYS = 200


@dataclass
class LayerLayout(Layout):
    zones: bool = False  # whether shaking on its polygons holds over areas, not at points

    def where(self, line: int) -> str:
        return f"{self.source}, feature {line}" if line else self.source


def holds_zones(layout: Layout) -> bool:
    return isinstance(layout, LayerLayout) and layout.zones


def _usual_area_m2(outlines: Outlines) -> float:
    """0 where there is no polygon."""
    areas = outlines.centres_and_areas()[2]
    return float(np.nanmedian(areas)) if np.isfinite(areas).any() else 0.0


def decimals(values: Floats, places: int) -> list[str]:
    return ["" if value != value else f"{value:.{places}f}" for value in values.tolist()]


def chosen_layer(path: Path, layers: Sequence[Layer], fitting: Sequence[Layer]) -> tuple[str, Layer]:
    """The first that fits, and its name in messages."""
    layer = (fitting or layers)[0]
    if len(fitting) > 1:
        others = some([each.name for each in fitting[1:]], 8)
        message = f"{path}: only the layer {layer.name} was read; save {others} as files of their own to use them."
        warn(Note("several_layers", message, 1))
    source = f"{path}, layer {layer.name}" if len(layers) > 1 else str(path)
    check_count(source, layer)
    return source, layer


def in_degrees(source: str, layer: Layer, size: int) -> Iterator[Batch]:
    if layer.system and layer.has_geometry:
        with inputs.located(source):
            transformer(layer.system)
    before = 0
    for columns, stored in layer.batches(size):
        outlines = stored.in_degrees(layer.system, feature_names(source, before))
        if not before and layer.system is None and layer.has_geometry:
            message = (
                f"{source} states no projection, and was read as longitude and latitude. If it is in other "
                "coordinates, assign its projection in a GIS and save it again."
            )
            warn(Note("projection_assumed", message, 1))
        before += outlines.count
        yield columns, outlines


@lru_cache(maxsize=1024)
def _storeys(cell: str) -> float:
    """NaN for anything but one plain number: a range gives no floor area."""
    with suppress(InvalidInput):
        storeys = parse_number(cell.strip(), "storeys", "," if "," in cell else ".")
        if 1 <= storeys <= MOST_STOREYS:
            return storeys
    return np.nan


def _added_titles(own: Layout, columns: Sequence[Sequence[str]], usual_m2: float) -> list[str]:
    """A column that the user names, and an area that the layer states under our title, hold over the geometry's."""
    titles = ["lon", "lat"]
    counts = (cell.strip() for position in own.positions("number") for cell in columns[position])
    if 0 < usual_m2 <= LARGEST_USUAL_M2 and set(counts) <= {"", "1"}:
        by_storeys = len(own.positions("storeys")) == 1 and not own.positions("floor_area")
        with_storeys = [FOOTPRINT, FLOOR_AREA] if by_storeys else [FOOTPRINT]
        titles += [title for title in with_storeys if not own.positions(title)]
    named = set(map(column_key, own.book.mapping))
    return [title for title in titles if column_key(title) not in named]


def _set_aside(titles: Sequence[str], added: Sequence[str]) -> list[str]:
    """A layer's own coordinates may be stale or projected, so they yield their titles to the geometry's."""
    keys = {key for name in added for key in (column_key(name), *(known_keys(name) if name in ("lon", "lat") else ()))}
    return [f"source_{title}" if column_key(title) in keys else title for title in titles]


def _added_columns(titles: Sequence[str], outlines: Outlines, storeys: Sequence[str]) -> list[Sequence[str]]:
    lon, lat, footprint = outlines.centres_and_areas()
    makers = {
        "lon": lambda: decimals(lon, 7),
        "lat": lambda: decimals(lat, 7),
        FOOTPRINT: lambda: decimals(footprint, 2),
        FLOOR_AREA: lambda: decimals(footprint * np.fromiter(map(_storeys, storeys), float), 2),
        SHAPE: outlines.shapes,
    }
    return [makers[title]() for title in titles]


def _tables(layout: Layout, batches: Iterator[Batch], added: Sequence[str], storeys: Sequence[int]) -> Iterator[Table]:
    before = 0
    placeless: list[int] = []
    for columns, outlines in batches:
        lines = range(before + 1, before + 1 + outlines.count)
        before += outlines.count
        if "lon" in added:
            placeless += (np.flatnonzero(~outlines.present) + lines[0]).tolist()
        yield Table(layout, lines, columns + _added_columns(added, outlines, columns[storeys[0]] if storeys else ()))
    if placeless:
        message = (
            f"{layout.where(placeless[0])} has no geometry, so its lon and lat are empty. "
            f"Features without one: {len(placeless):,} of {before:,}."
        )
        warn(Note("no_geometry", message, len(placeless) / before))


def layer_chunks(
    path: Path, required: Sequence[str], aliases: Aliases, size: int | None, declared: Declared, shapes: bool = False
) -> Iterator[Table]:
    """From the first layer with the required columns.

    `shapes` is for readers that work with the outlines: the column shape, in GeoJSON, replaces the floor area.
    """

    def fields_of(layer: Layer) -> LayerLayout:
        return LayerLayout(
            path, str(path), [title.strip() for title in layer.titles], 0, "", aliases, declared=declared
        )

    def fits(layer: Layer) -> bool:
        return all(name in ("lon", "lat", FOOTPRINT) or fields_of(layer).positions(name) for name in required)

    layers = open_layers(path)
    source, layer = chosen_layer(path, layers, list(filter(fits, layers)))
    own = fields_of(layer)
    batches = in_degrees(source, layer, size or layer.count)
    first = next(batches, None)
    if first is None:
        raise InvalidInput(f"{source} has no features; give a file with content.")
    usual_m2 = _usual_area_m2(first[1])
    own.zones = usual_m2 > SMALLEST_ZONE_M2
    added = _added_titles(own, first[0], usual_m2) if layer.has_geometry else []
    if shapes and layer.has_geometry:
        added = [title for title in added if title != FLOOR_AREA] + [SHAPE]
    layout = replace(own, source=source, titles=[*_set_aside(own.titles, added), *added]).with_mapping()
    for name in required:
        layout.only_position(name)
    layout.recorded().use.explained.update(added)  # these titles are ours, so none hides another column
    return _tables(layout, chain([first], batches), added, own.positions("storeys"))
