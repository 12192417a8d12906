"""Which of some polygons holds each place."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fragcat.reading.outlines import Polygon
from fragcat.schema.probability import Floats


def _in_polygon(polygon: Polygon, lons: Floats, lats: Floats) -> NDArray[np.bool_]:
    """The even-odd rule: a place is inside if a ray to its east crosses the rings an odd number of times.

    `lats` ascend. An edge holds its southern end and not its northern, so a shared border belongs to one side only.
    """
    inside = np.zeros(len(lons), bool)
    for ring in polygon:
        rising = (ring[:-1, 1] < ring[1:, 1])[:, None]
        souths, norths = np.where(rising, ring[:-1], ring[1:]), np.where(rising, ring[1:], ring[:-1])
        starts, stops = np.searchsorted(lats, souths[:, 1]), np.searchsorted(lats, norths[:, 1])
        for edge in np.flatnonzero(starts < stops):
            level = slice(starts[edge], stops[edge])
            east, north = norths[edge] - souths[edge]
            inside[level] ^= lons[level] < souths[edge, 0] + (lats[level] - souths[edge, 1]) * east / north
    return inside


@dataclass(frozen=True)
class District:
    name: str
    polygons: list[Polygon]

    @cached_property
    def corners(self) -> Floats:
        return np.concatenate([polygon[0] for polygon in self.polygons])

    def holds(self, lons: Floats, lats: Floats) -> NDArray[np.intp]:
        """The positions of the places inside it. `lats` ascend."""
        (west, south), (east, north) = self.corners.min(axis=0), self.corners.max(axis=0)
        start, stop = np.searchsorted(lats, [south, north])
        near = start + np.flatnonzero((lons[start:stop] >= west) & (lons[start:stop] <= east))
        if not len(near):
            return near
        inside = [_in_polygon(polygon, lons[near], lats[near]) for polygon in self.polygons]
        return near[np.any(inside, axis=0)]


def first_holders(districts: Sequence[District], lons: Floats, lats: Floats) -> tuple[NDArray[np.intp], int]:
    """Each place's first district, or the number of districts for none; and how many places lie in several."""
    order = np.argsort(lats)
    lons, lats = lons[order], lats[order]
    first = np.full(len(order), len(districts))
    holders = np.zeros(len(order), int)
    for number, district in reversed(list(enumerate(districts))):
        held = order[district.holds(lons, lats)]
        first[held] = number
        holders[held] += 1
    return first, int((holders > 1).sum())
