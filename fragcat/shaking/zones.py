"""One earthquake's shaking as polygons, such as isoseismals or microzones, with a field for each measure."""

import json
from pathlib import Path

import numpy as np

from fragcat.errors import InvalidInput, warn
from fragcat.reading import layer_files, units
from fragcat.reading.layers import SHAPE, holds_zones, layer_chunks
from fragcat.reading.numerals import MISSING
from fragcat.reading.outlines import Outlines, Polygon, from_geojson
from fragcat.reading.regions import District, first_holders
from fragcat.reading.tabular import Table
from fragcat.reading.titles import some
from fragcat.schema import limits
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, Indices
from fragcat.shaking import file_kinds
from fragcat.shaking.areas import area_sites
from fragcat.shaking.shaking_columns import measure_titles, shaking_column
from fragcat.shaking.sites import ALIASES, Sites

EDGE_POINTS = 8  # to each side of a zone


def zone_table(path: Path) -> Table | None:
    """None for a file that is no layer of zones."""
    if not layer_files.kind_of(path):
        return None
    chunks = layer_chunks(path, (), ALIASES, limits.ZONES + 1, {}, shapes=True)
    table = next(chunks)
    if not holds_zones(table.layout):
        return None
    if len(table) > limits.ZONES:
        raise InvalidInput(f"{path} has over {limits.ZONES:,} zones, which is the limit; give a GeoTIFF, or points.")
    return table


def _measure_titles(table: Table) -> dict[Measure, str]:
    layout = table.layout
    kind = file_kinds.kind_of_header(layout.titles)
    if kind and kind != file_kinds.FIELDS:
        raise kind.refusal(layout.path)
    if layout.positions("event_id") and len(set(table.texts("event_id"))) > 1:
        raise InvalidInput(f"{layout.source} has zones of several events; keep those of one.", "event_id")
    titles = measure_titles(layout)
    if not titles:
        own = [title for title in layout.titles if title not in layout.use.explained]
        raise InvalidInput(
            f"{layout.source} has no field named for a measure, such as PGA or MMI, only {some(own, 12) or 'outlines'}; "
            "say which holds the shaking, as in --columns PGA=TITLE.",
            "im",
        )
    return titles


def _with_values(table: Table, titles: list[str]) -> Table:
    """A zone that lacks a measure is as good as no zone."""
    rows = zip(*map(table.texts, titles), strict=True)
    filled = [row for row, cells in enumerate(rows) if not any(cell.lower() in MISSING for cell in cells)]
    if not filled:
        raise InvalidInput(f"{table.layout.source} has no zone with a value of {some(titles, 8, ' and ')}; add them.")
    if len(filled) < len(table):
        message = f"Zones with no value of shaking: {len(table) - len(filled):,}. They are left out of the map."
        warn(Note("zones_without_value", f"{table.layout.source}: {message}"))
    return table.some_rows(filled)


def _levels(table: Table, titles: dict[Measure, str], unit: str | None) -> dict[Measure, Floats]:
    options = units.option_by_measure(list(titles), unit)
    fields = {}
    for measure, title in titles.items():
        column = shaking_column(table.layout, title, measure, {}, options[measure], openquake=False)
        levels = column.levels(table)
        column.judge(levels, table.layout.source)
        if not column.unit and measure.unit not in ("", "m"):  # a length has been warned of
            message = f"{title} states no unit, and was read in {measure.unit}. If it is in another, give --unit."
            warn(Note("unit_assumed", f"{table.layout.source}: {message}", 1))
        fields[measure] = levels[:, None]
    return fields


def _outlines(table: Table) -> Outlines:
    shapes = table.texts(SHAPE)
    if "" in shapes:
        raise InvalidInput(f"{table.where(shapes.index(''))} is no polygon; give it an outline, or delete it.", SHAPE)
    last_rows = {shape: row for row, shape in enumerate(shapes)}
    for row, shape in enumerate(shapes):
        if last_rows[shape] != row:
            raise InvalidInput(f"{table.where(row)} has the outline of another zone; keep one.", SHAPE)
    return from_geojson(list(map(json.loads, shapes)), table.where)


def _inner_point(polygon: Polygon) -> tuple[float, float]:
    """A third along the first stretch inside, at half the height: zones around an epicentre share their centroid."""
    lat = (polygon[0][:, 1].min() + polygon[0][:, 1].max()) / 2
    starts, ends = np.concatenate([ring[:-1] for ring in polygon]), np.concatenate([ring[1:] for ring in polygon])
    crossing = (starts[:, 1] <= lat) != (ends[:, 1] <= lat)
    (x0, y0), (x1, y1) = starts[crossing].T, ends[crossing].T
    lons = np.sort(x0 + (lat - y0) * (x1 - x0) / (y1 - y0))
    return float((2 * lons[0] + lons[1]) / 3 if len(lons) else polygon[0][0, 0]), float(lat)


def _edges(zones: list[District]) -> tuple[Sites, Indices]:
    steps = np.linspace(0, 1, EDGE_POINTS, endpoint=False)[:, None, None]
    points, owners = [], []
    for number, zone in enumerate(zones):
        for ring in (ring for polygon in zone.polygons for ring in polygon):
            points.append((ring[:-1] + steps * np.diff(ring, axis=0)).reshape(-1, 2))
            owners.append(np.full(len(points[-1]), number))
    return Sites(*np.concatenate(points).T), np.concatenate(owners)


def read_zones(table: Table, unit: str | None) -> tuple[Sites, dict[Measure, Floats]]:
    """Where zones overlap the smallest holds, so that isoseismals may be drawn one over the other."""
    titles = _measure_titles(table)
    table = _with_values(table, list(titles.values()))
    table = table.some_rows(np.argsort(_outlines(table).centres_and_areas()[2], kind="stable").tolist())
    fields = _levels(table, titles, unit)
    zones = [District("", polygons) for polygons in _outlines(table).polygons()]
    inside = Sites(*np.array([_inner_point(zone.polygons[0]) for zone in zones]).T)
    overlap = Note(
        "zones_overlap",
        f"{table.layout.source}: some assets lie in several zones, and take the smallest one's shaking.",
    )
    told: list[Note] = []

    def locate(lon: Floats, lat: Floats) -> Indices:
        holders, in_several = first_holders(zones, lon, lat)
        if in_several and not told:
            told.append(overlap)
            warn(overlap)
        return np.where(holders < len(zones), holders, -1)

    return area_sites(inside, locate, *_edges(zones), fields), fields
