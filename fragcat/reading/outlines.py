"""The geometries of some features as flat arrays, with the centre and the area of each."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fragcat.errors import InvalidInput, excerpt
from fragcat.schema.probability import Floats, Indices

LON_LAT = "OGC:CRS84"
OUTER, HOLE, OPEN = 1, -1, 0  # what a run of points is; an open one is a point or a line
EQUATOR_M, ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669437999014  # WGS 84
Polygon = list[Floats]  # closed rings, the outer one first
Where = Callable[[int], str]  # names a feature by its position


@lru_cache(maxsize=16)
def transformer(source: str, target: str = LON_LAT, east_first: bool = True) -> Any:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(source, target, always_xy=east_first)
    except ProjError:
        raise InvalidInput(
            f"Its coordinate system is {excerpt(source)}, which is not known; save it with an EPSG code.",
            code="unknown_projection",
        ) from None


def _square_degree_m2(lat: Floats) -> Floats:
    """M N cos φ (π/180)², with the ellipsoid's radii of curvature M and N at the latitude φ."""
    phi = np.radians(lat)
    radii = EQUATOR_M**2 * (1 - ECCENTRICITY_SQUARED) / (1 - ECCENTRICITY_SQUARED * np.sin(phi) ** 2) ** 2
    return np.asarray(radii * np.cos(phi) * np.radians(1) ** 2)


@dataclass(frozen=True)
class Outlines:
    """A run is a ring, a line or a point. Runs come in the order of their features, and a feature may have none."""

    count: int  # of features
    points: Floats  # a row each, run after run
    lengths: Indices  # of each run
    roles: Indices  # of each run: OUTER, HOLE or OPEN
    owners: Indices  # of each run: its feature

    @cached_property
    def _starts(self) -> Indices:
        return np.cumsum(self.lengths) - self.lengths

    @cached_property
    def _point_owners(self) -> Indices:
        return np.repeat(self.owners, self.lengths)

    @property
    def present(self) -> NDArray[np.bool_]:
        return np.bincount(self.owners, minlength=self.count) > 0

    def in_degrees(self, system: str | None, where: Where, east_first: bool = True) -> "Outlines":
        """With no `system`, the coordinates have to be longitude and latitude already."""
        points = self.points
        if system and len(points):
            points = np.column_stack(transformer(system, LON_LAT, east_first).transform(*points.T))
        sound = (points[:, 0] >= -180.001) & (points[:, 0] <= 360) & (np.abs(points[:, 1]) <= 90)
        if sound.all():
            return replace(self, points=points)
        first = int(sound.argmin())
        problem = "do not fit its coordinate system" if system else "are not degrees, and no projection is stated"
        x, y = self.points[first]
        raise InvalidInput(
            f"{where(int(self._point_owners[first]))}: its coordinates ({x:.10g}, {y:.10g}) {problem}; "
            "assign the right projection in a GIS and save it again.",
            code="not_degrees",
        )

    def centres_and_areas(self) -> tuple[Floats, Floats, Floats]:
        """The centroid's longitude and latitude, and the area in m² less any holes; NaN where there is none.

        The shoelace formula, in degrees from each feature's first point, scaled to the ellipsoid at the centroid.
        """
        owners = self._point_owners
        origins = np.full((self.count, 2), np.nan)
        features, firsts = np.unique(owners, return_index=True)
        origins[features] = self.points[firsts]
        x, y = (self.points - origins[owners]).T
        x = np.where(np.abs(x) > 180, x - np.copysign(360, x), x)  # over the date line
        following = np.arange(1, len(x) + 1)
        following[self._starts + self.lengths - 1] = self._starts
        crosses = x * y[following] - x[following] * y
        runs = np.repeat(np.arange(len(self.lengths)), self.lengths)
        windings = np.sign(np.bincount(runs, crosses, len(self.lengths)))
        crosses *= (windings * self.roles)[runs]

        def summed(values: Floats) -> Floats:
            return np.bincount(owners, values, self.count).astype(float)

        areas = summed(crosses) / 2
        has_area = areas > 1e-16
        areas[~has_area] = np.nan
        corners = np.maximum(summed(np.ones(len(x))), 1)
        lon, lat = (
            origin + np.where(has_area, summed((d + d[following]) * crosses) / (6 * areas), summed(d) / corners)
            for origin, d in zip(origins.T, (x, y), strict=True)
        )
        return np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon), lat, areas * _square_degree_m2(lat)

    def polygons(self) -> list[list[Polygon]]:
        """Of each feature; none for a point or a line."""
        polygons: list[list[Polygon]] = [[] for _ in range(self.count)]
        for ring, role, owner in zip(np.split(self.points, self._starts[1:]), self.roles, self.owners, strict=False):
            if role == OUTER:
                polygons[owner].append([])
            if role != OPEN:
                polygons[owner][-1].append(ring if (ring[0] == ring[-1]).all() else np.vstack([ring, ring[0]]))
        return polygons

    def shapes(self) -> list[str]:
        """Each feature's polygons as GeoJSON, or nothing."""
        shapes = []
        for polygons in self.polygons():
            rings = [[_wound(ring, outer=i == 0) for i, ring in enumerate(polygon)] for polygon in polygons]
            shape = json.dumps({"type": "MultiPolygon", "coordinates": rings}, separators=(",", ":"))
            shapes.append(shape if polygons else "")
        return shapes


def _wound(ring: Floats, outer: bool) -> Any:
    """GeoJSON winds an outer ring anticlockwise, and a hole clockwise."""
    x, y = (ring - ring[0]).T
    anticlockwise = x[:-1] @ y[1:] > x[1:] @ y[:-1]
    return (ring if anticlockwise == outer else ring[::-1]).round(7).tolist()


def _runs(geometry: Any) -> Iterator[tuple[int, Sequence[Any]]]:
    kind = geometry["type"]
    if kind == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _runs(part)
        return
    parts = geometry["coordinates"] if kind.startswith("Multi") else [geometry["coordinates"]]
    for part in filter(len, parts):
        if kind.endswith("Polygon"):
            yield from ((HOLE if i else OUTER, ring) for i, ring in enumerate(part))
        else:
            yield OPEN, {"Point": [part], "LineString": part}[kind.removeprefix("Multi")]


def from_geojson(geometries: Sequence[Any], where: Where) -> Outlines:
    points: list[tuple[float, float]] = []
    runs = []
    for feature, geometry in enumerate(geometries):
        try:
            for role, positions in _runs(geometry) if geometry else ():
                if len(positions) < (1 if role == OPEN else 3) or isinstance(positions[0], str):
                    raise ValueError
                points += [(float(position[0]), float(position[1])) for position in positions]
                runs.append((len(positions), role, feature))
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
            raise InvalidInput(
                f"{where(feature)}: its geometry is no point, line or polygon with rings of three or more points; "
                "mend it in a GIS, or delete it.",
                code="bad_geometry",
            ) from None
    lengths, roles, owners = np.array(runs, np.intp).reshape(-1, 3).T
    return Outlines(len(geometries), np.array(points, float).reshape(-1, 2), lengths, roles, owners)


def from_shapely(geometries: Any) -> Outlines:
    import shapely

    parts, owners = np.asarray(geometries, dtype=object), np.arange(len(geometries))
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():  # collections may nest
        parts, within = shapely.get_parts(parts, return_index=True)
        owners = owners[within]
    filled = shapely.get_num_coordinates(parts) > 0
    parts, owners = parts[filled], owners[filled]
    rings, of_part = shapely.get_rings(parts, return_index=True)
    others = np.flatnonzero(shapely.get_type_id(parts) != shapely.GeometryType.POLYGON)
    roles = np.concatenate([np.where(np.diff(of_part, prepend=-1) > 0, OUTER, HOLE), np.full(len(others), OPEN)])
    of_part = np.concatenate([of_part, others])
    order = np.argsort(of_part, kind="stable")
    runs = np.concatenate([rings, parts[others]])[order]
    lengths = shapely.get_num_coordinates(runs).astype(np.intp)
    return Outlines(len(geometries), shapely.get_coordinates(runs), lengths, roles[order], owners[of_part[order]])
