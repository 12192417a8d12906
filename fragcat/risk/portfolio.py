"""The assets of a run, a chunk at a time, each with its curves and its site. None is lost without a word."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fragcat.errors import InvalidInput, within
from fragcat.exposure.assets import Exposure, count_classes
from fragcat.exposure.consequences.stakes import MONEY, Stake, Stakes
from fragcat.exposure.repeated_ids import SeenIds
from fragcat.reading.tabular import Table
from fragcat.risk.caveats import ModelCaveats, model_caveats
from fragcat.risk.fragility import Branch, Fragility, check_measures
from fragcat.risk.mixtures import Mixture
from fragcat.risk.origins import Key
from fragcat.risk.outside import Outside, OutsideCount
from fragcat.risk.results import ExcludedAsset, Exclusions
from fragcat.schema.as_json import as_json
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.schema.text import percent
from fragcat.shaking.sites import Indices, Sites, coordinates, coordinates_with_gaps
from fragcat.shaking.totals import numbered

CHUNK = 50_000
MAX_DISTANCE_KM = 15.0
REMEDY = "or pass --skip-unmatched to leave them out and have them listed"
UNCHECKED_PERIODS = Note(
    "avgsa_periods_unchecked",
    "Neither the curves nor the shaking state the periods over which AvgSA is averaged, so the two ranges of periods "
    "were not checked. The result holds only if they are the same.",
    1,
)


@dataclass
class Assets:
    """`groups` index the portfolio's groups: assets with one class and the same tags."""

    labels: dict[str, Sequence[str]]  # id, taxonomy and the tags
    places: tuple[Floats, Floats] | None
    groups: Indices
    sites: Indices
    buildings: Floats
    values: Floats | None
    amounts: Floats | None = None  # by asset and stake
    rows: Indices | None = None  # their places in the exposure, from 0

    @property
    def at_stake(self) -> Floats:
        return self.values_or_zeros[:, None] if self.amounts is None else self.amounts

    @property
    def values_or_zeros(self) -> Floats:
        """For the sums alone: where there are no values, no loss is reported."""
        return np.zeros(len(self.groups)) if self.values is None else self.values


@dataclass
class Portfolio:
    exposure: Exposure
    fragility: Fragility
    sites: Sites | None
    measures: Sequence[Measure]
    by: Sequence[str] = ()
    max_distance_km: float = MAX_DISTANCE_KM
    skip_unmatched: bool = False
    tags: list[str] = field(default_factory=list)
    groups: dict[tuple[str, ...], int] = field(default_factory=dict)  # by country, taxonomy, tags and the stakes' keys
    branches: list[tuple[Branch, ...]] = field(default_factory=list)  # of each group
    excluded: list[ExcludedAsset] = field(default_factory=list)
    valued: bool = True
    notes: dict[str, None] = field(default_factory=dict)
    stakes: Stakes | None = None  # without them, the one stake is the value, at the branches' own loss ratios
    mixtures: list[Mixture] = field(default_factory=list)  # of each group
    _alike: dict[tuple[str, ...], Mixture] = field(default_factory=dict)  # groups that differ by tags alone share one
    _buildings_read: float = 0.0

    def __post_init__(self) -> None:
        within(self.max_distance_km, "max_distance", 0, 20_000)

    @cached_property
    def items(self) -> list[Stake]:
        return self.stakes.items if self.stakes else [Stake(self.fragility.loss_category, MONEY, ())]

    @cached_property
    def _beyond_map(self) -> OutsideCount | None:
        return OutsideCount(self.sites.footprint) if self.sites and self.sites.footprint else None

    def outside(self) -> Outside | None:
        """None where the shaking is no ShakeMap."""
        return self._beyond_map.total if self._beyond_map else None

    def _mixture(self, country: str, taxonomy: str, key_values: Sequence[str]) -> Mixture:
        key = (country, taxonomy, *key_values)
        if key not in self._alike:
            branches = self.fragility.branches(country, taxonomy)
            if self.stakes:
                rates = [
                    self.stakes.rates(taxonomy, key_values, branch.curve, branch.has_collapse) for branch in branches
                ]
            else:
                rates = [branch.steps.cumsum() for branch in branches]
            states = len(self.fragility.states) + any(branch.collapse for branch in branches)
            shape = (len(branches), len(self.items), states)
            self._alike[key] = Mixture(branches, np.array(rates, dtype=float).reshape(shape))
        return self._alike[key]

    def _grouped(self, table: Table) -> Indices:
        labels = map(table.texts, (*self.tags, *(self.stakes.keys if self.stakes else ())))
        keys = list(zip(table.texts("country"), table.texts("taxonomy", True), *labels, strict=True))
        groups = numbered(keys, self.groups)
        for country, taxonomy, *others in list(self.groups)[len(self.branches) :]:
            self.mixtures.append(self._mixture(country, taxonomy, tuple(others[len(self.tags) :])))
            self.branches.append(self.mixtures[-1].branches)
            check_measures(self.branches[-1], self.measures)
            if any(branch.curve.im == Measure("AvgSA") for branch in self.branches[-1]):
                self.notes[UNCHECKED_PERIODS] = None
            if not self.branches[-1] and not self.skip_unmatched:
                raise self._no_curve()
        return groups

    def _grouped_inside(self, table: Table, outside: NDArray[np.bool_]) -> Indices:
        """An asset outside the map needs no curve, and its tags get no row of totals. Its group is -1."""
        if not outside.any():
            return self._grouped(table)
        groups = np.full(len(table), -1)
        if not outside.all():
            groups[~outside] = self._grouped(table.some_rows(np.flatnonzero(~outside).tolist()))
        return groups

    def _no_curve(self) -> InvalidInput:
        counts = count_classes(self.exposure)
        missing = sorted(
            ((number, key[1]) for key, number in counts.items() if not self.fragility.branches(*key)), reverse=True
        )
        share = sum(number for number, _ in missing) / (sum(counts.values()) or 1)
        classes = "; ".join(name for _, name in missing[:8])
        if len(missing) > 8:
            classes += f" and {len(missing) - 8} more classes"
        return InvalidInput(
            f"{self.exposure.path}: there is no curve for {percent(share)} of the buildings: {classes}. "
            f"Map them to curves that the model holds, {REMEDY}.",
            "taxonomy",
            code="no_curve",
        )

    def _nearest_sites(
        self, table: Table, ids: Sequence[str], places: tuple[Floats, Floats] | None, outside: NDArray[np.bool_]
    ) -> tuple[Indices, NDArray[np.bool_]]:
        """Each asset's site, and whether that is too far away. Outside a map, it is the edge's node that faces it."""
        if not self.sites or not places:
            return np.zeros(len(table), np.intp), np.zeros(len(table), bool)
        if self.sites.footprint and outside.any():
            lon, lat = np.where(outside, self.sites.footprint.drawn_in(*places), places)
            places = lon, lat
        distances_km, sites = self.sites.nearest(*places)
        far = (distances_km > self.max_distance_km) & ~outside
        if far.any() and not self.skip_unmatched:
            row = int(np.argmax(far))
            raise InvalidInput(
                f"{table.where(row)}: asset {ids[row]} is {distances_km[row]:,.1f} km from the nearest site. Check that lon "
                f"and lat are not swapped; raise --max-distance from {self.max_distance_km:g}, {REMEDY}.",
                "lon",
                code="no_site_nearby",
            )
        return sites, far

    def _exclude(self, assets: Assets, row: int, reason: str) -> None:
        self.excluded.append(
            {
                "id": assets.labels["id"][row],
                "taxonomy": assets.labels["taxonomy"][row],
                "buildings": float(assets.buildings[row]),
                "value": None if assets.values is None else float(assets.values[row]),
                "reason": reason,
            }
        )

    def _choose_tags(self, table: Table) -> None:
        """The first table settles them, so that the groups of every later one are alike."""
        wanted, too_fine = (list(self.by), []) if self.by else self.exposure.default_tags
        wanted = [name for name in wanted if name.lower() != "taxonomy"]
        self.tags = [name for name in wanted if name in table]
        absent = [name for name in wanted if name not in table]
        if absent:
            self.notes[
                Note(
                    "tags_absent",
                    f"The exposure lists the tags {', '.join(absent)}, but has no such columns to sum by.",
                )
            ] = None
        if too_fine:
            self.notes[
                Note(
                    "tags_too_fine", f"There are no sums by {', '.join(too_fine)}: too many values. --by asks for them."
                )
            ] = None

    def _places(self, table: Table) -> tuple[tuple[Floats, Floats] | None, NDArray[np.bool_]]:
        """With the rows that have none, where those may be left out. They hold zeros, which no result sees."""
        if not self.sites and "lon" not in table:
            return None, np.zeros(len(table), bool)
        lon, lat = coordinates_with_gaps(table) if self.skip_unmatched else coordinates(table)
        return (np.nan_to_num(lon), np.nan_to_num(lat)), np.isnan(lon + lat)

    def _assets(self, table: Table, start: int) -> Assets:
        for name in self.by:
            table.layout.position(name)
        if not start:
            self._choose_tags(table)
        ids = table.texts("id", required=True) if "id" in table else [f"a{start + row}" for row in range(len(table))]
        places, unplaced = self._places(table)
        beyond = self._beyond_map
        outside = ~beyond.footprint.holds(*places) if beyond and places else np.zeros(len(table), bool)
        outside &= ~unplaced
        groups = self._grouped_inside(table, outside)
        sites, far = self._nearest_sites(table, ids, places, outside)
        if "number" not in table:
            self.notes[
                Note("one_building_a_row", "The exposure has no column number, so each row counts as one building.", 1)
            ] = None
        labels: dict[str, Sequence[str]] = {"id": ids, **{name: table.texts(name) for name in ("taxonomy", *self.tags)}}
        amounts = self.stakes.amounts(table) if self.stakes else None
        if amounts is not None and self.priced:
            values: Floats | None = amounts[:, [item.kind == MONEY for item in self.items]].sum(axis=1)
        elif self.stakes:
            values = self.stakes.values(table)
        else:
            values = self.exposure.values(table, self.fragility.loss_category)
        rows = np.arange(start, start + len(table))
        assets = Assets(labels, places, groups, sites, self.exposure.buildings(table), values, amounts, rows)
        self._buildings_read += float(assets.buildings.sum())
        self.valued &= assets.values is not None
        if beyond and places:
            placed = _taken(assets, np.flatnonzero(~unplaced)) if unplaced.any() else assets
            beyond.add(placed.places or places, placed.sites, placed.buildings, placed.values)
        return self._counted(assets, far, outside, unplaced)

    def _counted(
        self, assets: Assets, far: NDArray[np.bool_], outside: NDArray[np.bool_], unplaced: NDArray[np.bool_]
    ) -> Assets:
        """Those outside a map may be most of a country, so they are listed only where the unmatched were asked for."""
        no_curve = np.isin(assets.groups, [group for group, branches in enumerate(self.branches) if not branches])
        unmatched = far | no_curve | outside | unplaced
        if not unmatched.any():
            return assets
        if self.skip_unmatched:
            for row in np.flatnonzero(unmatched).tolist():
                unshaken = "no coordinates" if unplaced[row] else "no site nearby"
                self._exclude(assets, row, "no curve" if no_curve[row] else unshaken)
        return _taken(assets, np.flatnonzero(~unmatched))

    def chunks(self, size: int = CHUNK) -> Iterator[Assets]:
        start = 0
        seen = SeenIds()
        for table in self.exposure.chunks(size):
            assets = self._assets(table, start)
            seen.add(table)
            start += len(table)
            if len(assets.groups):
                yield assets
        repeated = seen.warning(self.exposure.chunks())
        if repeated:
            self.notes[repeated] = None
        if self._beyond_map:
            self._beyond_map.refuse_misplaced(self.exposure.path)
        if len(self.excluded) == start:
            raise InvalidInput(
                f"No asset of {self.exposure.path} has both a curve and a site nearby; check the inputs."
            )

    @property
    def priced(self) -> bool:
        if self.stakes:
            return any(item.kind == MONEY for item in self.items)
        return self.valued and self.fragility.priced

    def classes(self) -> dict[Key, list[int]]:
        """The groups of each class of the model."""
        spellings = defaultdict(list)
        for (country, taxonomy, *_), group in self.groups.items():
            spellings[country, taxonomy].append(group)
        classes: dict[Key, list[int]] = defaultdict(list)
        for spelling, groups in spellings.items():
            key = self.fragility.key(*spelling)
            if key:
                classes[key] += groups
        return dict(sorted(classes.items()))

    def model_caveats(self, buildings: Floats) -> ModelCaveats | None:
        """From the buildings that were counted in each group."""
        origins = self.fragility.origins
        if not origins:
            return None
        return model_caveats(
            [(key[1], origins.classes[key], float(buildings[groups].sum())) for key, groups in self.classes().items()]
        )

    def share_of_buildings(self, buildings: float) -> float:
        """Of all that were read, those left out included."""
        return buildings / (self._buildings_read or 1)

    def left_out(self) -> Exclusions:
        return Exclusions(
            assets=len(self.excluded),
            buildings=sum(asset["buildings"] or 0 for asset in self.excluded),
            value=sum(asset["value"] or 0 for asset in self.excluded),
            first=self.excluded[:100],
            rows=self.excluded,
        )

    def exclusions(self) -> dict[str, Any]:
        """What was left out, as JSON."""
        record: dict[str, Any] = as_json(self.left_out())
        return record

    def caveats(self) -> list[str]:
        caveats = [*self.notes, *self.fragility.notes]
        if self.fragility.origins:
            caveats += self.fragility.origins.notes
        if self._beyond_map:
            caveats += self._beyond_map.notes()
        if self.excluded:
            lost = self.left_out().buildings
            named = ", ".join(f"{asset['id']} ({asset['reason']})" for asset in self.excluded[:5])
            caveats.append(
                Note(
                    "left_out",
                    f"Left out of every total: {len(self.excluded):,} assets with {lost:,.0f} buildings, such as {named}.",
                    self.share_of_buildings(lost),
                )
            )
        if self.stakes:
            caveats += [note for note in self.stakes.notes if note not in caveats]
        elif not self.priced:
            category = self.fragility.loss_category
            reason = "give --consequences." if self.valued else f"the exposure has no column {category}."
            caveats.append(Note("no_loss", f"No loss was computed: {reason}", 1))
        return caveats


def _taken(assets: Assets, rows: Indices) -> Assets:
    return Assets(
        {name: [cells[row] for row in rows] for name, cells in assets.labels.items()},
        assets.places and (assets.places[0][rows], assets.places[1][rows]),
        assets.groups[rows],
        assets.sites[rows],
        assets.buildings[rows],
        None if assets.values is None else assets.values[rows],
        None if assets.amounts is None else assets.amounts[rows],
        None if assets.rows is None else assets.rows[rows],
    )


def by_tag(portfolio: Portfolio) -> Iterator[tuple[str, str, list[int]]]:
    """Each value of the taxonomy and of each tag, with its groups."""
    for position, tag in enumerate(("taxonomy", *portfolio.tags), 1):
        members = defaultdict(list)
        for key, group in portfolio.groups.items():
            if portfolio.branches[group]:
                members[key[position]].append(group)
        yield from ((tag, value, groups) for value, groups in sorted(members.items()))
