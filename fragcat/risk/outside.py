"""Assets outside a map of shaking, or where it has no value. They are counted apart, and take no shaking."""

from dataclasses import dataclass
from pathlib import Path

from fragcat.errors import InvalidInput
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, Indices
from fragcat.schema.text import percent
from fragcat.shaking.footprint import Extent

NEARLY_NONE = 0.01  # ours: of the assets


@dataclass
class Outside:
    """What lies outside the map, and so in no total."""

    assets: int = 0
    buildings: float = 0.0
    value: float | None = 0.0
    share: float = 0.0  # of the exposure's buildings
    buildings_beyond_strong_edge: float = 0.0  # those that face a part of the edge where the shaking is strong


class OutsideCount:
    def __init__(self, footprint: Extent) -> None:
        self.footprint = footprint
        self.total = Outside()
        self.all_assets = 0
        self.all_buildings = 0.0
        self.inside_if_swapped = 0

    def add(self, places: tuple[Floats, Floats], nodes: Indices, buildings: Floats, values: Floats | None) -> None:
        """Every asset is given, inside or not. `nodes` are those of the map that face them."""
        lon, lat = places
        outside = ~self.footprint.holds(lon, lat)
        self.all_assets += len(lon)
        self.all_buildings += float(buildings.sum())
        self.inside_if_swapped += int(self.footprint.holds(lat, lon).sum())
        total = self.total
        total.assets += int(outside.sum())
        total.buildings += float(buildings[outside].sum())
        total.value = None if values is None or total.value is None else total.value + float(values[outside].sum())
        total.share = total.buildings / (self.all_buildings or 1)
        total.buildings_beyond_strong_edge += float(buildings[outside & self.footprint.strong[nodes]].sum())

    def refuse_misplaced(self, exposure: Path) -> None:
        """A small map in a large country holds few assets too, so a few are refused only if swapping would help."""
        inside = self.all_assets - self.total.assets
        swapped = self.inside_if_swapped > self.all_assets / 2
        if inside and not (swapped and inside < NEARLY_NONE * self.all_assets):
            return
        remedy = "Check that lon and lat are not swapped, and that the map is of this region."
        if swapped:
            remedy = "With lon and lat swapped most would: exchange the two columns."
        raise InvalidInput(
            f"{exposure}: {inside:,} of {self.all_assets:,} assets lie inside the {self.footprint.name} "
            f"({self.footprint}). {remedy}",
            "lon",
            code="no_site_nearby",
        )

    def notes(self) -> list[str]:
        total, name = self.total, self.footprint.name
        if not total.assets:
            return []
        assets = "1 asset lies" if total.assets == 1 else f"{total.assets:,} assets lie"
        notes: list[str] = [
            Note(
                "outside_shakemap",
                f"{assets} outside the {name}, with {total.buildings:,.0f} buildings ({percent(total.share)} of all). "
                "No total counts them.",
                total.share,
            )
        ]
        if total.buildings_beyond_strong_edge:
            notes.append(
                Note(
                    "strong_at_edge",
                    f"The shaking is still strong at the {name}'s edge (0.1 g or intensity VI), and "
                    f"{total.buildings_beyond_strong_edge:,.0f} buildings lie beyond that part of it. The totals may "
                    "miss damage there; use a wider map if there is one.",
                    total.buildings_beyond_strong_edge / self.all_buildings,
                )
            )
        return notes
