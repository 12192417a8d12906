"""A job's exposure and sites, placed so that OpenQuake gives each asset the site that fragcat gave it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from fragcat.catalogue.formats import nrml
from fragcat.errors import InvalidInput
from fragcat.exposure.consequences.stakes import MONEY, PEOPLE
from fragcat.files import csv_text
from fragcat.risk.job.contents import Contents
from fragcat.risk.job.model import LOSS_TYPES, JobModel
from fragcat.risk.job.names import Names
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, Indices
from fragcat.shaking.sites import Sites

DECIMALS = 5  # the engine rounds coordinates to these
PERIODS = ("day", "transit", "night")
NEXT_TO_NONE = 1e-9  # buildings; the engine divides by their number
PLAIN_ID = re.compile(r"[A-Za-z0-9_:-]{1,45}")
RESERVED = ("id", "lon", "lat", "taxonomy", "number", "area", "residents", "site_id", "ordinal", *PERIODS, *LOSS_TYPES)


@dataclass(frozen=True)
class Placing:
    sites: Sites
    lon: Floats  # of the assets
    lat: Floats
    reach_km: float  # from any asset to its site
    notes: list[str]


def _rounded(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    return np.where(np.abs(lon) > 180, lon - np.sign(lon) * 360, lon).round(DECIMALS), lat.round(DECIMALS)


def place(contents: Contents, all_sites: Sites | None, used: Indices) -> Placing:
    """With no sites, one intensity holds everywhere, and the first asset's place stands for it."""
    notes: list[str] = []
    nowhere = np.zeros(len(contents.sites))
    lon, lat = _rounded(*(contents.places or (nowhere, nowhere)))
    if not contents.places:
        notes.append(Note("job_no_places", "The exposure has no lon and lat, so the job puts every asset at 0, 0."))
    sites = Sites(*_rounded(all_sites.lon[used], all_sites.lat[used])) if all_sites else Sites(lon[:1], lat[:1])
    if len(np.unique(sites.lon + 1j * sites.lat)) < len(used):
        raise InvalidInput("Two sites of the ground motion lie within a metre, and are one to OpenQuake; keep one.")
    own = np.searchsorted(used, contents.sites)
    doubtful = (sites.nearest(lon, lat)[1] != own) | sites.tied(lon, lat)
    if doubtful.any():
        lon, lat = np.where(doubtful, sites.lon[own], lon), np.where(doubtful, sites.lat[own], lat)
        notes.append(
            Note(
                "job_assets_moved",
                f"The job puts assets that OpenQuake could give another site, {doubtful.sum():,} in all, at the site in "
                "use. They lie midway between sites, or in a zone.",
                doubtful.mean(),
            )
        )
    return Placing(sites, lon, lat, float(sites.nearest(lon, lat)[0].max()), notes)


def time_event(contents: Contents) -> str | None:
    """The engine's name for the occupants' column. It is a label only, so one that names no time is called night."""
    counted = [stake for stake in contents.stakes if stake.name in ("deaths", "injured")]
    if not counted:
        return None
    title = " ".join(counted[0].columns).lower()
    return next((period for period in PERIODS if period in title), "night")


class JobAssets:
    def __init__(self, model: JobModel, placing: Placing) -> None:
        self.model, self.contents, self.placing = model, model.contents, placing
        self.period = time_event(self.contents)
        self.amounts = self._amounts()
        tag_names = Names(r"\W", RESERVED)
        self.tags = {tag_names.of(tag, tag): cells for tag, cells in list(self.contents.labels.items())[2:]}
        self.notes = list(placing.notes)
        self.ids = self._ids()
        if not self.contents.buildings.all():
            self.notes.append(
                Note(
                    "job_empty_assets",
                    f"Assets with no buildings have {NEXT_TO_NONE:g} in the job, since OpenQuake divides by it.",
                )
            )

    def _amounts(self) -> dict[str, Floats]:
        """By the engine's column. With no values, it still needs a column for the curves' loss type."""
        columns = {self.model.categories[0]: np.zeros(len(self.contents.sites))}
        for stake, amounts in zip(self.contents.stakes, self.contents.amounts.T, strict=True):
            if stake.kind == MONEY:
                columns[self.model.loss_types[stake.name]] = amounts
            elif stake.name == "displaced":
                columns["residents"] = amounts
            elif stake.kind == PEOPLE and self.period:
                columns[self.period] = amounts
        return columns

    def _ids(self) -> list[str]:
        ids = self.contents.labels["id"]
        names = [name for name, _, _, _ in self._parts(ids)]
        if len(set(names)) == len(names) and all(map(PLAIN_ID.fullmatch, ids)):
            return ids
        self.notes.append(
            Note(
                "job_assets_numbered",
                "OpenQuake needs ids that are distinct, short and plain, so the job numbers the assets; the column "
                "given_id of assets.csv has yours.",
            )
        )
        return [f"a{row}" for row in range(len(ids))]

    def _parts(self, ids: list[str]) -> Iterator[tuple[str, int, str, float]]:
        """Each row of the job: its id, its asset, its class and its share of that asset."""
        for row, group in enumerate(self.contents.group_of.tolist()):
            parts = self.model.parts[group]
            for number, part in enumerate(parts, 1):
                yield (f"{ids[row]}-{number}" if len(parts) > 1 else ids[row]), row, part.taxonomy, part.share

    def _table(self) -> str:
        given = self.contents.labels["id"]
        labels = {tag: [re.sub(r"\s+", " ", cell) or "?" for cell in cells] for tag, cells in self.tags.items()}
        if self.ids is not given:
            labels["given_id"] = given
        numbers = np.column_stack([self.contents.buildings.clip(NEXT_TO_NONE), *self.amounts.values()])
        lon, lat = self.placing.lon.tolist(), self.placing.lat.tolist()
        rows = (
            [name, lon[row], lat[row], taxonomy, *(numbers[row] * share).tolist()]
            + [cells[row] for cells in labels.values()]
            for name, row, taxonomy, share in self._parts(self.ids)
        )
        return csv_text(["id", "lon", "lat", "taxonomy", "number", *self.amounts, *labels], rows, for_engine=True)

    def _header(self) -> str:
        root = Element("nrml", xmlns=nrml.NAMESPACE)
        model = SubElement(root, "exposureModel", id="fragcat", category="buildings", taxonomySource="GEM")
        SubElement(model, "description").text = "Written by fragcat. Each value is that of the whole row."
        costs = SubElement(SubElement(model, "conversions"), "costTypes")
        for category in self.model.categories:
            SubElement(costs, "costType", name=category, type="aggregated", unit=self.contents.currency or "unstated")
        if self.period:
            SubElement(model, "occupancyPeriods").text = self.period
        if self.tags:
            SubElement(model, "tagNames").text = " ".join(self.tags)
        SubElement(model, "assets").text = "assets.csv"
        return nrml.serialised(root)

    def files(self) -> dict[str, str]:
        return {"exposure.xml": self._header(), "assets.csv": self._table()}
