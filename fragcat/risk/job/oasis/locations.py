"""The assets of an Oasis job: OED locations, the lookup of their shaking and curves, and the way back to their ids."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fragcat.catalogue.loss_category import NONSTRUCTURAL, STRUCTURAL
from fragcat.errors import InvalidInput
from fragcat.exposure.consequences.rates import BUILDING
from fragcat.exposure.consequences.stakes import MONEY
from fragcat.exposure.consequences.value_columns import CONTENTS
from fragcat.files import csv_text, sheet_text
from fragcat.risk.job.contents import Contents
from fragcat.risk.job.oasis.vulnerability import Vulnerability
from fragcat.schema.geography import countries, country_code
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, Indices

PERIL = "QEQ"  # OED's code for earthquake shaking
NO_CURRENCY = "XXX"  # ISO 4217's code for none


class Coverage(NamedTuple):
    number: int
    column: str


BUILDING_TIV, OTHER_TIV = Coverage(1, "BuildingTIV"), Coverage(2, "OtherTIV")
COVERAGES = {
    BUILDING: BUILDING_TIV,
    STRUCTURAL: BUILDING_TIV,
    NONSTRUCTURAL: BUILDING_TIV,
    CONTENTS: Coverage(3, "ContentsTIV"),
    "business_interruption": Coverage(4, "BITIV"),
}
# Keys found by LocNumber stay right when rows are sorted or removed. A file of keys goes by Oasis's own numbering.
LOOKUP = {
    "model": {"supplier_id": "fragcat", "model_id": "scenario", "model_version": "1"},
    "builtin_lookup_type": "new_lookup",
    "keys_data_path": "./",
    "step_definition": {
        "peril": {
            "type": "split_loc_perils_covered",
            "columns": ["LocPerilsCovered"],
            "parameters": {"model_perils_covered": [PERIL]},
        },
        "keys": {
            "type": "merge",
            "columns": ["LocNumber"],
            "parameters": {
                "file_path": "%%KEYS_DATA_PATH%%/lookup.csv",
                "id_columns": ["coverage_type", "area_peril_id", "vulnerability_id"],
            },
        },
    },
    "strategy": ["peril", "keys"],
}


def _alike(contents: Contents, one: int, other: int) -> bool:
    all_rates = (rates for group in contents.groups for rates in group.rates)
    return all(np.array_equal(rates[one], rates[other]) for rates in all_rates)


def coverages(contents: Contents) -> dict[Coverage, list[int]]:
    """The stakes of money in each. A coverage has one function, so stakes share it only if their ratios are equal."""
    held: dict[Coverage, list[int]] = {}
    for place, stake in enumerate(contents.stakes):
        if stake.kind != MONEY:
            continue
        wanted = (COVERAGES.get(stake.name, OTHER_TIV), OTHER_TIV)
        fitting = [each for each in wanted if each not in held or _alike(contents, held[each][0], place)]
        if not fitting:
            raise InvalidInput(f"Oasis has no coverage left for the value {stake.name}; give fewer values.", "value")
        held.setdefault(fitting[0], []).append(place)
    if not any(contents.amounts[:, places].any() for places in held.values()):
        raise InvalidInput(
            "Oasis computes losses alone, and this run has none. Give the exposure a column of values, such as "
            "structural, and loss ratios with --consequences; or use --engine openquake for damage.",
            "value",
            code="no_loss",
        )
    return dict(sorted(held.items()))


def _place(places: tuple[Floats, Floats], asset: int) -> tuple[float, float]:
    """OED takes no longitude beyond 180."""
    lon, lat = (float(coordinate[asset]) for coordinate in places)
    return lon - 360 if lon > 180 else lon, lat


@dataclass(frozen=True)
class Part:
    """The share of a group's assets whose curves are in one measure. The arrays have a row for each asset."""

    share: float
    areas: Indices
    functions: list[int]  # for each coverage
    losses: Floats  # the means that Oasis should give


class Locations:
    """Oasis never sees a user's text: it fails on ids that are all digits, so the job numbers the locations."""

    def __init__(self, contents: Contents, vulnerability: Vulnerability) -> None:
        self.contents, self.vulnerability = contents, vulnerability
        self.coverages = coverages(contents)
        self.values = np.column_stack([contents.amounts[:, places].sum(axis=1) for places in self.coverages.values()])
        order = np.argsort(contents.group_of, kind="stable")
        members = np.split(order, np.bincount(contents.group_of).cumsum()[:-1])
        self.parts = [list(self._parts(group, assets)) for group, assets in enumerate(members)]
        codes = [country_code(group.country) for group in contents.groups]
        self.countries = [countries()[code].alpha2 if code else "" for code in codes]
        self.count = sum(len(part.areas) for parts in self.parts for part in parts)
        self.loss = float(sum(part.losses.sum() for parts in self.parts for part in parts))

    def _parts(self, number: int, assets: Indices) -> Iterator[Part]:
        """A location takes one measure, so an asset whose curves are in several becomes a location for each."""
        group, sites = self.contents.groups[number], self.contents.sites[assets]
        footprint = self.vulnerability.footprint
        for measure, field in footprint.fields.items():
            share = sum(branch.weight for branch in group.branches if branch.curve.im == measure)
            if not share:
                continue
            functions = [self.vulnerability.number(group, measure, places[0]) for places in self.coverages.values()]
            ratios = [footprint.mean(measure, sites, self.vulnerability.mean_ratios[each]) for each in functions]
            losses = share * (self.values[assets] * np.column_stack(ratios)).sum(axis=1)
            yield Part(share, field.first_area + field.rows(sites), functions, losses)

    def _each(self) -> Iterator[tuple[str, int, Part, int]]:
        """In the exposure's order: a location's number, its asset, its part, and its row in that part."""
        digits = len(str(len(self.values)))
        rows: dict[int, int] = defaultdict(int)
        for asset, group in enumerate(self.contents.group_of.tolist()):
            parts = self.parts[group]
            for place, part in enumerate(parts, 1):
                suffix = f"-{place}" if len(parts) > 1 else ""
                yield f"L{asset + 1:0{digits}}{suffix}", asset, part, rows[group]
            rows[group] += 1

    def _oed(self) -> str:
        """With no NumberOfBuildings, which must be whole: each value is that of the whole row."""
        contents = self.contents
        header = ["PortNumber", "AccNumber", "LocNumber", "CountryCode", "LocPerilsCovered", "LocCurrency"]
        header += [coverage.column for coverage in self.coverages]
        header += ["Longitude", "Latitude"] if contents.places else []
        rows = []
        for name, asset, part, _ in self._each():
            country = self.countries[contents.group_of[asset]]
            values = (self.values[asset] * part.share).tolist()
            place = _place(contents.places, asset) if contents.places else ()
            rows.append(["P1", "A1", name, country, PERIL, contents.currency or NO_CURRENCY, *values, *place])
        return csv_text(header, rows, for_engine=True)

    def _lookup(self) -> str:
        rows = (
            (name, coverage.number, part.areas[row], function)
            for name, _, part, row in self._each()
            for coverage, function in zip(self.coverages, part.functions, strict=True)
        )
        return csv_text(["LocNumber", "coverage_type", "area_peril_id", "vulnerability_id"], rows, for_engine=True)

    def _ids(self) -> str:
        labels = self.contents.labels
        rows = (
            [name, *(cells[asset] for cells in labels.values()), part.share, float(part.losses[row])]
            for name, asset, part, row in self._each()
        )
        return sheet_text(["LocNumber", *labels, "share_of_asset", "mean_loss"], rows)

    def files(self) -> dict[str, str]:
        return {
            "location.csv": self._oed(),
            "location_ids.csv": self._ids(),
            "keys_data/lookup.csv": self._lookup(),
            "keys_data/lookup.json": json.dumps(LOOKUP, indent=2) + "\n",
        }

    def notes(self) -> list[str]:
        notes: list[str] = []
        if OTHER_TIV in self.coverages:
            names = " and ".join(self.contents.stakes[place].name for place in self.coverages[OTHER_TIV])
            message = (
                f"The value {names} has loss ratios of its own, so it stands in OtherTIV, which OED means for "
                "outbuildings. Mind that if you add insurance terms."
            )
            notes.append(Note("job_loss_type_renamed", message))
        if any(len(parts) > 1 for parts in self.parts):
            message = (
                "A location takes one measure of shaking, so an asset whose curves are in several shares its value "
                "among locations such as L1-1 and L1-2. Add their losses; a deductible or limit would apply to each."
            )
            notes.append(Note("job_assets_split", message))
        worthless = ~self.values.any(axis=1)
        if worthless.any():
            message = f"Oasis leaves assets with no value, {worthless.sum():,} in all, out of its results."
            notes.append(Note("job_assets_without_value", message, 0))
        if not all(self.countries):
            message = (
                "OED requires a CountryCode, which is left blank where no country is known, so run.sh turns "
                "Oasis's check of OED off. The loss does not depend on it. To fill it, add a column country."
            )
            notes.append(Note("job_no_country", message, 0))
        return notes
