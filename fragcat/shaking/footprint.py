"""The rectangle that a ShakeMap covers. Nothing is known of the shaking outside it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from fragcat.schema.measures import Measure
from fragcat.schema.probability import Floats

# Ours: where damage begins. An intensity from 5.5 rounds to VI, which ShakeMap calls strong.
STRONG = {Measure("PGA"): 0.1, Measure("MMI"): 5.5}
DECIMALS = 4  # of the coordinates in grid.xml


class Extent(Protocol):
    """Where a map of shaking has values."""

    name: ClassVar[str]

    @property
    def strong(self) -> NDArray[np.bool_]: ...

    def holds(self, lon: Floats, lat: Floats) -> NDArray[np.bool_]: ...

    def drawn_in(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]: ...


def strong_sites(count: int, medians: Mapping[Measure, Floats]) -> NDArray[np.bool_]:
    strong = np.zeros(count, dtype=bool)
    for measure in STRONG.keys() & medians.keys():
        strong |= medians[measure].ravel() >= STRONG[measure]
    return strong


@dataclass(frozen=True)
class Footprint:
    """In degrees, between the outermost nodes. `width` runs east from `west`, over the date line if need be."""

    name: ClassVar[str] = "ShakeMap"
    west: float
    width: float
    south: float
    north: float
    margin: float  # half a cell, for which a node still stands
    strong: NDArray[np.bool_]  # by node

    def _east_of_middle(self, lon: Floats) -> Floats:
        return (lon - self.west - self.width / 2 + 180) % 360 - 180

    def holds(self, lon: Floats, lat: Floats) -> NDArray[np.bool_]:
        across = np.abs(self._east_of_middle(lon)) <= self.width / 2 + self.margin
        return across & (lat >= self.south - self.margin) & (lat <= self.north + self.margin)

    def drawn_in(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """Each place itself or, for one outside, the point of the edge that faces it."""
        half = self.width / 2
        return self.west + half + self._east_of_middle(lon).clip(-half, half), lat.clip(self.south, self.north)

    def __str__(self) -> str:
        west, east = ((lon + 180) % 360 - 180 for lon in (self.west, self.west + self.width))
        return f"lon {west:.2f} to {east:.2f}, lat {self.south:.2f} to {self.north:.2f}"


def footprint_of(lon: Floats, lat: Floats, medians: Mapping[Measure, Floats]) -> Footprint | None:
    """From the nodes, since a cropped map may still state its old bounds. A single node has no extent."""
    meridians = np.sort(lon.round(DECIMALS) % 360)
    gaps = np.diff(meridians, append=meridians[0] + 360)
    widest = int(gaps.argmax())  # the part of the globe that the map leaves out
    steps = [each[each > 10**-DECIMALS / 2] for each in (np.delete(gaps, widest), np.diff(np.sort(lat)))]
    spacings = [float(each.max()) for each in steps if len(each)]
    if not spacings:
        return None
    strong = strong_sites(len(lon), medians)
    west = float(meridians[(widest + 1) % len(meridians)])
    margin = max(spacings) / 2 + 10**-DECIMALS
    return Footprint(west, 360 - float(gaps[widest]), float(lat.min()), float(lat.max()), margin, strong)
