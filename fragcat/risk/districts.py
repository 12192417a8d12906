"""A run's results, summed by the districts of a boundary file as the assets go by."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fragcat.errors import InvalidInput
from fragcat.risk.boundaries import Boundaries, District
from fragcat.risk.results import COLLAPSED, LOSS
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.schema.text import figure, percent

OUTSIDE = "(outside every district)"
SUMMED = ("buildings", "damaged_buildings", "value", LOSS, "deaths", "injured", "injured_all", "displaced", COLLAPSED)
MOST_NAMED = 5


class DistrictSums:
    """Each array has a place for every district, and a last one for the assets outside them all."""

    def __init__(self, boundaries: Boundaries) -> None:
        self.boundaries = boundaries
        self._names = [*(district.name for district in boundaries.districts), OUTSIDE]
        self._assets = np.zeros(len(self._names), int)
        self._sums: dict[str, Floats] = {}
        self._unknown: dict[str, Floats] = {}  # the assets that have no rate
        self._first_outside: list[str] = []
        self._in_several = 0

    def add(self, ids: Sequence[str], numbers: Mapping[str, Floats], places: tuple[Floats, Floats] | None) -> None:
        if not places:
            raise InvalidInput("The exposure has no lon and lat, so no asset has a district; add them.", "boundaries")
        districts, in_several = self.boundaries.locate(*places)
        size = len(self._names)
        self._in_several += in_several
        self._assets += np.bincount(districts, minlength=size)
        outside = np.flatnonzero(districts == size - 1)[: MOST_NAMED - len(self._first_outside)]
        self._first_outside += [ids[row] for row in outside]
        columns = {name: numbers[name] for name in SUMMED if name in numbers}
        columns["damaged_buildings"] = numbers["buildings"] - numbers["no_damage"]
        if LOSS in columns:
            columns["priced_value"] = np.where(np.isnan(columns[LOSS]), 0, columns["value"])
        for name, column in columns.items():
            known = np.bincount(districts, np.nan_to_num(column), size).astype(float)
            unknown = np.bincount(districts, np.isnan(column), size).astype(float)
            self._sums[name] = self._sums.get(name, 0.0) + known
            self._unknown[name] = self._unknown.get(name, 0.0) + unknown

    def _share(self, place: int) -> float | None:
        """The loss over the value that has a loss ratio or, with no loss, the damaged buildings over all."""
        part, whole = (LOSS, "priced_value") if LOSS in self._sums else ("damaged_buildings", "buildings")
        return float(self._sums[part][place] / self._sums[whole][place]) if self._sums[whole][place] else None

    def _row(self, place: int) -> dict[str, Any]:
        assets = int(self._assets[place])
        row: dict[str, Any] = {"district": self._names[place], "assets": assets}
        for name in SUMMED:
            if name not in self._sums:
                continue
            unknown = int(self._unknown[name][place])
            row[name] = None if assets and unknown == assets else float(self._sums[name][place])
            if self._unknown[name].any():
                row[f"{name}_assets_with_no_rate"] = unknown
        row["loss_ratio" if LOSS in self._sums else "share_damaged"] = self._share(place)
        return row

    def rows(self) -> list[dict[str, Any]]:
        """With the last row, which is there only if some assets are outside, they add up to the run's totals."""
        count = len(self._names) if self._assets[-1] else len(self._names) - 1
        return [self._row(place) for place in range(count)]

    def shaded(self) -> list[tuple[District, float | None]]:
        """Each district with its share for a map; nothing where none has one."""
        shares = [(district, self._share(place)) for place, district in enumerate(self.boundaries.districts)]
        return shares if any(share is not None for _, share in shares) else []

    def warnings(self) -> list[str]:
        warnings: list[str] = []
        outside, buildings = self._assets[-1], self._sums["buildings"]
        if outside:
            warnings.append(
                Note(
                    "outside_districts",
                    f"Outside every district: {outside:,} of {self._assets.sum():,} assets, with {figure(buildings[-1])} "
                    f"buildings ({percent(buildings[-1] / (buildings.sum() or 1))}), such as "
                    f"{', '.join(self._first_outside)}. They count in the totals, and have a row of their own by district.",
                    buildings[-1] / (buildings.sum() or 1),
                )
            )
        if outside == self._assets.sum():
            warnings.append(
                Note(
                    "no_district_holds_assets",
                    "No district holds an asset. Check that the boundaries give longitude before latitude.",
                    1,
                )
            )
        if self._in_several:
            warnings.append(
                Note(
                    "in_several_districts",
                    f"Assets that lie in several districts: {self._in_several:,}. Each counts in the first of them in the file.",
                    self._in_several / self._assets.sum(),
                )
            )
        return warnings
