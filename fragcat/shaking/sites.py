"""The places for which there is hazard, and which of them is nearest to an asset."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fragcat.errors import InvalidInput, warn
from fragcat.reading import inputs
from fragcat.reading.layers import holds_zones
from fragcat.reading.numerals import parse_numbers
from fragcat.reading.tabular import Table, read_table
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, Indices
from fragcat.shaking.footprint import Extent
from fragcat.shaking.nearby import Buckets

EARTH_KM = 6371.0
ALIASES = {
    "lon": ["longitude"],
    "lat": ["latitude"],
    "site_id": ["sid", "custom_site_id"],
    "event_id": ["eid", "event"],
}


def coordinates(table: Table, blank: float | None = None) -> tuple[Floats, Floats]:
    lon = table.numbers("lon", blank=blank, least=-180, most=360)
    return lon, table.numbers("lat", blank=blank, least=-90, most=90)


def coordinates_with_gaps(table: Table) -> tuple[Floats, Floats]:
    """NaN for an empty cell. The columns themselves must be there."""
    return coordinates(table, np.nan if "lon" in table and "lat" in table else None)


def _in_space(lon: Floats, lat: Floats) -> Floats:
    """R (cos φ cos λ, cos φ sin λ, sin φ) in km, for the longitude λ and latitude φ in degrees on a sphere."""
    lon, lat = np.radians(lon), np.radians(lat)
    return EARTH_KM * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


@dataclass(frozen=True)
class Sites:
    lon: Floats
    lat: Floats
    footprint: Extent | None = None  # of a map of shaking

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(_in_space(self.lon, self.lat))

    @cached_property
    def _buckets(self) -> Buckets:
        return Buckets(_in_space(self.lon, self.lat))

    def nearest(self, lon: Floats, lat: Floats) -> tuple[Floats, Indices]:
        """The distance in km, in a straight line as in OpenQuake, and the site."""
        places = _in_space(lon, lat)
        distances, sites = self._buckets.nearest(places)
        unsettled = sites < 0
        if unsettled.any():
            distances[unsettled], sites[unsettled] = self._tree.query(places[unsettled], workers=-1)
        return distances, sites

    def tied(self, lon: Floats, lat: Floats) -> Any:
        """Whether a second site is as near as the nearest, to within two metres."""
        distances, _ = self._tree.query(_in_space(lon, lat), k=2)
        return distances[:, 1] - distances[:, 0] < 0.002


def site_coordinates(table: Table) -> tuple[Floats, Floats]:
    """A place may be nearer to the centre of another zone than to that of its own, so zones make no sites."""
    if holds_zones(table.layout):
        raise InvalidInput(
            f"{table.layout.source} holds zones, which only a scenario's --ground-motion takes; give points here."
        )
    return coordinates(table)


def distinct_sites(table: Table) -> Sites:
    lon, lat = site_coordinates(table)
    first = np.zeros(len(table), dtype=bool)
    first[np.unique(lon + 1j * lat, return_index=True)[1]] = True
    table.require(first, "lon", "an earlier row has the same place; keep one")
    return Sites(lon, lat)


def _headless_sites(path: Path) -> tuple[Sites, dict[str, int]]:
    """With no header, OpenQuake sorts the sites before it numbers them."""
    with inputs.located(path):
        lines = [line for line in inputs.read_text(path).splitlines() if line.strip()]
        points = sorted(parse_numbers(line.replace(",", " "), "lon")[:2] for line in lines)
    if any(len(point) < 2 or abs(point[1]) > 90 for point in points):
        raise InvalidInput(f"{path}: each line needs a longitude and a latitude; mend it, or add a header lon,lat.")
    return Sites(*np.array(points).T), {str(row): row for row in range(len(points))}


def _site_ids(path: Path, table: Table, id_column: str) -> Sequence[str]:
    if id_column == "custom_site_id":
        return table.texts(id_column, required=True)
    rows = [str(row) for row in range(len(table))]
    if "site_id" not in table:
        return rows
    ids = table.texts("site_id", required=True)
    if ids != rows:
        warn(
            Note(
                "site_order",
                f"{path}: site_id is not the order of the rows. fragcat follows site_id; OpenQuake would follow the rows.",
            )
        )
    return ids


def read_sites(path: Path, id_column: str) -> tuple[Sites, dict[str, int]]:
    """The sites, and the position of each by the id that the ground motion uses: its own, or else its row from 0."""
    # Two or three bare numbers. Decimal commas would make four or more, and need the header.
    headless = r"[-+]?[\d.]+([, \t]+[-+]?[\d.]+){1,2} *([\r\n]|$)"
    if not inputs.is_workbook(path) and re.match(headless, inputs.first_text(path)):
        return _headless_sites(path)
    table = read_table(path, ("lon", "lat"), ALIASES | {"site_id": ["sid"]})
    ids = _site_ids(path, table, id_column)
    positions = {name: row for row, name in enumerate(ids)}
    is_last = np.array([positions[name] == row for row, name in enumerate(ids)])
    table.require(is_last, id_column, "a later row has it too; keep one")
    return distinct_sites(table), positions
