"""What is at stake in the assets of a run, and the share of it that each damage state takes."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fragcat.catalogue.limits_of_use import gives_true_collapse
from fragcat.catalogue.loss_category import NONSTRUCTURAL, STRUCTURAL
from fragcat.errors import InvalidInput, listening
from fragcat.exposure.assets import Exposure
from fragcat.exposure.consequences import stake_notes
from fragcat.exposure.consequences.nearest_class import EXACT, LEVELS, NONE
from fragcat.exposure.consequences.occupant_columns import find_occupants, has_occupants, is_average
from fragcat.exposure.consequences.rate_sources import Names, Stored, find_sources
from fragcat.exposure.consequences.rates import (
    BUILDING,
    COLLAPSED,
    COUNTS,
    DISPLACED,
    HAZUS,
    OCCUPANCY,
    Rates,
    Subject,
    first_served,
)
from fragcat.exposure.consequences.value_columns import Pricing, find_pricing
from fragcat.reading.tabular import Layout, Table
from fragcat.schema.curve import Curve
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.schema.rate_sets import Basis
from fragcat.schema.text import listed

MONEY, PEOPLE, BUILDINGS = "money", "people", "buildings"
Group = tuple[str, ...]  # a taxonomy, and the values of the keys


@dataclass(frozen=True)
class StakeOptions:
    """`consequences` and `value` are lists, or text with commas. `stored` fetches the rates of the catalogue `db`."""

    consequences: Names = ()
    value: str | Sequence[str] | None = ()
    occupants: str | None = None
    db: str | os.PathLike[str] | None = None
    stored: Stored | None = None
    any_hour: bool = False  # as in an average year, so that average occupants are the default
    unit_values: bool = False  # each building is worth 1, which gives loss ratios where no values are known


@dataclass(frozen=True)
class Stake:
    """Money is named by loss type; people are deaths, injured or displaced; buildings are collapsed."""

    name: str
    kind: str
    columns: tuple[str, ...]  # the exposure's own titles, whose sum is the amount; of people, their mean


@dataclass
class Stakes:
    """It keeps count of the amounts and rates that it gives out, so read `notes` and `about` after the run."""

    exposure: Exposure
    states: tuple[str, ...]
    items: list[Stake] = field(default_factory=list)
    keys: tuple[str, ...] = ()  # columns that rates depend on beside the taxonomy; read with `table.texts(key)`
    pricing: Pricing = field(default_factory=Pricing)
    sources: dict[str, list[Rates]] = field(default_factory=dict)  # of each item, in order of preference
    occupants: dict[str, tuple[str, ...]] = field(default_factory=dict)  # what to ask a table for, by item of people
    first_notes: list[str] = field(default_factory=list)
    last_notes: list[str] = field(default_factory=list)
    _counted: dict[Group, Floats] = field(default_factory=dict)  # the amount of each item
    _matches: dict[str, dict[Group, str]] = field(default_factory=dict)  # by item, the worst over a group's curves
    _uses: set[str] = field(default_factory=set)  # of Hazus
    _unknown_uses: set[str] = field(default_factory=set)

    @property
    def currency(self) -> str | None:
        return self.pricing.currency

    def _column(self, table: Table, name: str) -> Floats:
        values = self.exposure.values(table, name)
        if values is None:
            raise InvalidInput(
                f"{table.layout.source} has no column {name}, unlike the exposure's first table; add it.", name
            )
        return values

    def _value(self, table: Table, loss_type: str) -> Floats:
        value: Floats = np.sum([self._column(table, column.name) for column in self.pricing.columns[loss_type]], axis=0)
        for column in self.pricing.less if loss_type == STRUCTURAL else ():
            value = value - self._column(table, column.name)
            table.require(value >= 0, column.name, "that is more than the total value, so correct one of them")
        return value

    def values(self, table: Table) -> Floats | None:
        """The money at stake in each whole row, whether or not there are ratios to price it."""
        parts = [self._value(table, loss_type) for loss_type in self.pricing.columns]
        return np.sum(parts, axis=0) if parts else None

    def amounts(self, table: Table) -> Floats:
        """Rows by items: the value, occupants or number of buildings of each whole row."""
        people = {name: table.numbers(name, least=0) for name in set().union(*self.occupants.values())}
        amounts = np.empty((len(table), len(self.items)))
        for position, item in enumerate(self.items):
            if item.kind == MONEY and item.columns:
                amounts[:, position] = self._value(table, item.name)
            elif item.kind == PEOPLE:
                amounts[:, position] = np.mean([people[name] for name in self.occupants[item.name]], axis=0)
            else:
                amounts[:, position] = self.exposure.buildings(table)
        if any(item.kind != MONEY for item in self.items):
            self._count(table, amounts)
        return amounts

    def _count(self, table: Table, amounts: Floats) -> None:
        groups = list(zip(*map(table.texts, ("taxonomy", *self.keys)), strict=True))
        numbers = {group: number for number, group in enumerate(dict.fromkeys(groups))}
        rows = np.fromiter(map(numbers.__getitem__, groups), np.intp, len(groups))
        sums = np.array([np.bincount(rows, column, len(numbers)) for column in amounts.T]).T
        for group, number in numbers.items():
            self._counted[group] = self._counted.get(group, 0.0) + sums[number]

    def rates(
        self, taxonomy: str, key_values: Sequence[str], curve: Curve | str, collapse: bool | None = None
    ) -> Floats:
        """Items by damage states: the share of the amount that is lost in each. NaN where no rate is known.

        Unless `collapse` is None, a last column is for collapse; it says whether this curve has that state.
        """
        cells = dict(zip(self.keys, key_values, strict=True))
        if isinstance(curve, str):
            subject = Subject(taxonomy, curve, cells)
        else:
            subject = Subject(taxonomy, curve.name, cells, gives_true_collapse(curve), bool(collapse))
        rates = np.full((len(self.items), len(self.states) + (collapse is not None)), np.nan)
        for position, item in enumerate(self.items):
            source, (row, match) = first_served(self.sources[item.name], subject)
            matches, group = self._matches.setdefault(item.name, {}), (taxonomy, *key_values)
            matches[group] = max(matches.get(group, EXACT), match, key=LEVELS.index)
            if row is None:
                continue
            by_state = source.for_subject(subject, row, self.states)
            if collapse is not None:
                by_state.append(source.in_collapse(subject, row, by_state[-1]))
            rates[position] = by_state
            if source.rule == HAZUS:
                self._uses.add(row)
                if match != EXACT and cells.get(OCCUPANCY):
                    self._unknown_uses.add(cells[OCCUPANCY])
        return rates

    def match_shares(self, name: str) -> dict[str, float]:
        """The shares of an item's occupants or buildings that have an exact, near or proxy rate, or none."""
        position = [item.name for item in self.items].index(name)
        sums = dict.fromkeys(LEVELS, 0.0)
        for group, match in self._matches.get(name, {}).items():
            if group in self._counted:
                sums[match] += float(self._counted[group][position])
        total = sum(sums.values())
        return {match: amount / total for match, amount in sums.items()} if total else {}

    def _match_notes(self) -> list[str | None]:
        """Items that are matched alike share a note, with the shares of the first."""
        alike: dict[tuple[str, frozenset[tuple[Group, str]]], list[str]] = defaultdict(list)
        for item in self.items:
            if item.kind != MONEY:
                alike[item.kind, frozenset(self._matches.get(item.name, {}).items())].append(item.name)
        notes = []
        for (kind, matches), names in alike.items():
            if {match for _, match in matches} == {NONE}:  # the run itself says that there is no rate
                continue
            unrated = sorted({group[0] for group, match in matches if match == NONE})
            counted = "occupants" if kind == PEOPLE else BUILDINGS
            notes.append(stake_notes.match_note(names, counted, self.match_shares(names[0]), unrated))
        return notes

    @property
    def notes(self) -> list[str]:
        of_the_run = [stake_notes.occupancy_note(self._uses, self._unknown_uses), *self._match_notes()]
        return list(dict.fromkeys([*self.first_notes, *filter(None, of_the_run), *self.last_notes]))

    def about(self) -> Basis:
        used = [rates for sources in self.sources.values() for rates in sources]
        credits = [f"{rates.citation} ({rates.licence})" if rates.licence else rates.citation for rates in used]
        people = {item.name: _mean_of(item.columns) for item in self.items if item.kind == PEOPLE}
        return {
            "value_columns": [column.title for column in self.pricing.used],
            "currency": self.currency,
            "occupants_column": next(iter(people.values()), None),
            "people_columns": people,
            "sources": list(dict.fromkeys(credits)),
            "rate_match": {item.name: self.match_shares(item.name) for item in self.items if item.kind != MONEY},
        }


def _mean_of(titles: Sequence[str]) -> str:
    return titles[0] if len(titles) == 1 else f"the mean of {', '.join(titles)}"


def _ratios_for(loss_type: str, sources: Sequence[Rates], category: str) -> list[Rates]:
    serving = (loss_type, BUILDING) if loss_type in (category, NONSTRUCTURAL) else (loss_type,)
    return [rates for rates in sources if rates.stake in serving]


def _add_money(stakes: Stakes, sample: Table, sources: list[Rates], named: list[str], category: str) -> None:
    loss_types = list(dict.fromkeys(rates.stake for rates in sources))
    pricing = find_pricing(stakes.exposure, sample.layout, loss_types or [category], named, category)
    stakes.pricing = pricing
    if not pricing.columns:
        _ = category in sample  # so that the user is asked about columns that went unread
        wanted = " or ".join(name for name in loss_types if name != BUILDING) or category
        stakes.last_notes.append(Note("no_loss", f"No loss was computed: the exposure has no column {wanted}."))
        return
    if not sources:
        stakes.last_notes.append(Note("no_loss", "No loss was computed: give --consequences."))
        return
    for loss_type, columns in pricing.columns.items():
        stakes.items.append(Stake(loss_type, MONEY, tuple(column.title for column in columns)))
        stakes.sources[loss_type] = _ratios_for(loss_type, sources, category)
    stakes.first_notes += pricing.notes + stake_notes.money_notes(sources, stakes.states, category, pricing.columns)


def _title(layout: Layout, name: str) -> str:
    return layout.titles[layout.only_position(name)]


def _add_counts(stakes: Stakes, layout: Layout, sources: list[Rates], options: StakeOptions) -> None:
    asked = options.occupants
    occupants = find_occupants(layout, asked, options.any_hour) if sources or asked else None
    if occupants and options.any_hour and not asked and not is_average(layout, occupants):
        title = _title(layout, occupants.indoors[0])
        message = (
            f"An average year has earthquakes at every hour, but those indoors are taken from {title} alone. "
            "Add a column occupants_avg, or the columns day and night."
        )
        stakes.first_notes.append(Note("occupants_not_average", message))
    for name in COUNTS:
        own = [rates for rates in sources if rates.stake == name]
        if not own:
            continue
        if name == COLLAPSED:
            columns = (_title(layout, "number"),) if layout.positions("number") else ()
            stakes.items.append(Stake(name, BUILDINGS, columns))
        elif occupants:
            stakes.occupants[name] = (occupants.living_there,) if name == DISPLACED else occupants.indoors
            stakes.items.append(Stake(name, PEOPLE, tuple(_title(layout, each) for each in stakes.occupants[name])))
        else:
            continue
        stakes.sources[name] = own
    stakes.first_notes += stake_notes.people_notes(sources, bool(occupants) or has_occupants(layout), stakes.states)


def _keys(layout: Layout, sources: Sequence[Rates]) -> tuple[str, ...]:
    """Without a column occupancy, the code in each class serves."""
    keys: dict[str, None] = {}
    for rates in sources:
        for key in rates.columns:
            if layout.positions(key):
                keys[key] = None
            elif key != OCCUPANCY:
                raise InvalidInput(
                    f"{rates.name} gives its rates by {key}, but {layout.source} has no such column; add it.", key
                )
    return tuple(keys)


def find_stakes(
    exposure: Exposure,
    options: StakeOptions,
    states: Sequence[str],
    folder: Path | None = None,
    loss_category: str = STRUCTURAL,
) -> Stakes:
    """`folder` is that of a model from `fragcat model`, whose own rates serve where the options name none."""
    sources = find_sources(options.consequences, options.stored, states, folder, loss_category)
    with listening():  # a first look; the reading proper gives the warnings
        sample = next(exposure.chunks(2))
    stakes = Stakes(exposure, tuple(states), first_notes=stake_notes.category_notes(loss_category, sources))
    money = [rates for rates in sources if rates.is_money]
    if options.unit_values:
        stakes.items.append(Stake(loss_category, MONEY, ()))
        stakes.sources[loss_category] = _ratios_for(loss_category, money, loss_category)
    else:
        _add_money(stakes, sample, money, listed(options.value), loss_category)
    _add_counts(stakes, sample.layout, [rates for rates in sources if not rates.is_money], options)
    stakes.keys = _keys(sample.layout, [rates for own in stakes.sources.values() for rates in own])
    return stakes
