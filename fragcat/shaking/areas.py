"""Shaking that holds over areas, such as zones or a raster's cells. A place takes that of the area it lies in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from fragcat.schema.measures import Measure
from fragcat.schema.probability import Floats, Indices
from fragcat.shaking.footprint import strong_sites
from fragcat.shaking.sites import Sites

Locate = Callable[[Floats, Floats], Indices]  # the area of each longitude and latitude, or -1


@dataclass(frozen=True)
class Areas:
    """Those that have a value. Nothing is known of the shaking anywhere else."""

    name: ClassVar[str] = "mapped shaking"
    locate: Locate
    edges: Sites  # points on or near the areas' edges
    edge_areas: Indices  # the area of each
    strong: NDArray[np.bool_]  # by area

    def holds(self, lon: Floats, lat: Floats) -> NDArray[np.bool_]:
        return self.locate(lon, lat) >= 0

    def drawn_in(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        return lon, lat

    def __str__(self) -> str:
        lon, lat = self.edges.lon, self.edges.lat
        return f"lon {lon.min():.2f} to {lon.max():.2f}, lat {lat.min():.2f} to {lat.max():.2f}"


@dataclass(frozen=True, kw_only=True)
class AreaSites(Sites):
    """A site inside each area."""

    areas: Areas

    def nearest(self, lon: Floats, lat: Floats) -> tuple[Floats, Indices]:
        """The area that holds each place, at no distance; for a place in none, the one that faces it."""
        sites, distances_km = self.areas.locate(lon, lat), np.zeros(len(lon))
        outside = sites < 0
        if outside.any():
            distances_km[outside], edges = self.areas.edges.nearest(lon[outside], lat[outside])
            sites[outside] = self.areas.edge_areas[edges]
        return distances_km, sites


def area_sites(
    inside: Sites, locate: Locate, edges: Sites, edge_areas: Indices, fields: Mapping[Measure, Floats]
) -> AreaSites:
    areas = Areas(locate, edges, edge_areas, strong_sites(len(inside.lon), fields))
    return AreaSites(inside.lon, inside.lat, areas, areas=areas)
