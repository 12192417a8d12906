"""One source's rates for one thing at stake, and the row of them that serves an asset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

from fragcat.errors import InvalidInput, excerpt
from fragcat.exposure.consequences.nearest_class import EXACT, NEAR, NONE, PROXY, nearest_classes
from fragcat.exposure.consequences.occupancy import DWELLING, class_occupancy, hazus_occupancy
from fragcat.schema.damage_scales import COMPLETE, state_levels
from fragcat.schema.same_class import Codes, class_key
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.schema.traits import kind_of, storeys_of

EVERY = "*"
JOINT = "\t"  # between the values that make a row's key
BUILDING = "building"  # the loss type of ratios for a whole building: structural and non-structural together
COUNTS = ("deaths", "injured", "injured_all", "displaced", "collapsed")
DEATHS, INJURED, INJURED_ALL, DISPLACED, COLLAPSED = COUNTS  # `INJURED` are the severely injured
OPENQUAKE_NAMES = {DEATHS: "fatalities", INJURED: "injured", DISPLACED: "homeless", COLLAPSED: "collapsed"}
# What a row may be keyed by, beside any column of the exposure. A curve's column may hold a class instead.
CURVE, CLASS, OCCUPANCY = "risk_id", "class", "occupancy"
# How a row is found: by the values that it names, as the nearest class, as a Hazus occupancy, or by kind and height.
AS_NAMED, NEAREST, HAZUS, BY_KIND = "as named", "nearest class", "hazus occupancy", "kind"
STANDING, COLLAPSE = "standing", "collapse"  # the two parts of complete damage, in the rows of `BY_KIND`
LEVEL_NAMES = ("slight", "moderate", "extensive", "complete", "destruction")


class Subject(NamedTuple):
    """What a rate is wanted for. `cells` holds the asset's values by the names of the rates' keys."""

    taxonomy: str
    curve: str
    cells: Mapping[str, str]
    true_collapse: bool = False  # the curve gives real collapse, and not complete damage
    collapse_apart: bool = False  # the curve has a state of collapse, beyond those of its scale


class Served(NamedTuple):
    row: str | None
    match: str


@lru_cache(maxsize=1024)
def _kind_and_rise(taxonomy: str) -> tuple[str | None, str | None]:
    """The rises are Hazus's: low up to three storeys, and high from eight."""
    building = parse_taxonomy(taxonomy)
    storeys = storeys_of(building)
    rise = None if storeys is None else "low" if storeys < 4 else "mid" if storeys < 8 else "high"
    return kind_of(building) or building.material, rise


@dataclass(frozen=True)
class Rates:
    """Plain values, so that a lock file can hold them. `stake` is a loss type, or one of `COUNTS`."""

    stake: str
    name: str
    citation: str
    rows: dict[str, dict[str, float]]  # by key, and by damage state
    keys: list[str] = field(default_factory=list)
    rule: str = AS_NAMED
    published: bool = False  # its states are `LEVEL_NAMES`, and serve any scale that has levels
    licence: str = ""

    @property
    def is_money(self) -> bool:
        return self.stake not in COUNTS

    @property
    def columns(self) -> list[str]:
        """The keys that an asset's cells must give."""
        return [key for key in self.keys if key not in (CURVE, CLASS)]

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return tuple(self.rows)

    @cached_property
    def _spellings(self) -> dict[Codes | str, list[str]]:
        spellings: dict[Codes | str, list[str]] = {}
        for name in dict.fromkeys(row.split(JOINT)[0] for row in self.rows):
            spellings.setdefault(class_key(name), []).append(name)
        return spellings

    def _candidates(self, key: str, subject: Subject) -> list[str]:
        """The values that a row may give for a key, the most specific first."""
        if key not in (CURVE, CLASS):
            cell = subject.cells.get(key, "")
            if key == OCCUPANCY and not cell:
                cell = class_occupancy(subject.taxonomy)
            return [cell.casefold(), EVERY]
        names = [subject.curve, subject.taxonomy] if key == CURVE else [subject.taxonomy]
        if not any(name in self.rows for name in names):
            alike = self._spellings.get(class_key(subject.taxonomy), [])
            names += alike if len(alike) == 1 else []
        return [*names, EVERY]

    def _nearest(self, subject: Subject) -> Served:
        if self.keys == [CURVE] and subject.curve in self.rows:
            return Served(subject.curve, EXACT)
        tied, match = nearest_classes(subject.taxonomy, self._names)
        if tied:
            return Served(max(tied, key=lambda name: sum(self.rows[name].values())), match)
        return Served(subject.curve, PROXY) if subject.curve in self.rows else Served(None, NONE)

    def _of_kind(self, subject: Subject) -> Served:
        """A class that says nothing of its kind takes that of its curve's name. An unknown height is low."""
        for name in (subject.taxonomy, subject.curve):
            kind, rise = _kind_and_rise(name)
            if kind in self.rows:
                row = f"{kind}_{rise}" if f"{kind}_{rise}" in self.rows else str(kind)
                if name != subject.taxonomy:
                    return Served(row, PROXY)
                return Served(row, NEAR if not rise and f"{kind}_mid" in self.rows else EXACT)
        return Served(None, NONE)

    def _misfits(self, subject: Subject) -> bool:
        """Rates that serve the nearest class are per completely damaged building, of which few collapse."""
        return subject.true_collapse and self.rule == NEAREST

    def for_subject(self, subject: Subject, row: str, states: Sequence[str]) -> list[float]:
        """By damage state. Where collapse is a state apart, complete damage is that of the buildings that stand."""
        if self.stake == COLLAPSED and self._misfits(subject):
            return [1.0] * len(states)
        if self.rule == BY_KIND and subject.true_collapse:
            return [self.rows[row][COLLAPSE]] * len(states)
        if self.rule == BY_KIND and subject.collapse_apart:
            return [self.rows[row][STANDING if name == "complete" else name] for name in self._state_names(states)]
        return self.by_state(row, states)

    def in_collapse(self, subject: Subject, row: str, last_rate: float) -> float:
        """Rates that do not tell collapse from the last damage state are the same in both."""
        return self.rows[row][COLLAPSE] if self.rule == BY_KIND and subject.collapse_apart else last_rate

    def serve(self, subject: Subject) -> Served:
        if self.stake in (DEATHS, INJURED) and self._misfits(subject):
            return Served(None, NONE)
        if self.rule == NEAREST:
            return self._nearest(subject)
        if self.rule == BY_KIND:
            return self._of_kind(subject)
        if self.rule == HAZUS:
            occupancy = hazus_occupancy(subject.cells.get(OCCUPANCY, ""), subject.taxonomy, self.rows)
            return Served(occupancy, EXACT) if occupancy else Served(DWELLING, PROXY)
        for values in product(*(self._candidates(key, subject) for key in self.keys)):
            row = JOINT.join(values) or EVERY
            if row in self.rows:
                return Served(row, EXACT)
        return Served(None, NONE)

    def _state_names(self, states: Sequence[str]) -> list[str]:
        """Our name for each of a model's states. Complete damage includes destruction, where that has no rate."""
        if not self.published:
            return list(states)
        names: tuple[str, ...] = LEVEL_NAMES
        if not self.is_money:
            names = (*LEVEL_NAMES[:COMPLETE], LEVEL_NAMES[COMPLETE - 1])
        return [names[level - 1] if level and level <= len(names) else "" for level in state_levels(tuple(states))]

    def fits(self, states: Sequence[str]) -> bool:
        return "" not in self._state_names(states)

    def by_state(self, row: str, states: Sequence[str]) -> list[float]:
        given, names = self.rows[row], self._state_names(states)
        for state, name in zip(states, names, strict=True):
            if name not in given:
                what = "loss ratio" if self.is_money else f"rate of {self.stake}"
                raise InvalidInput(
                    f"{self.name} has no {what} for {state}; give a table of limit_state and ratio that has."
                )
        return [given[name] for name in names]

    def no_row(self, subject: Subject) -> InvalidInput:
        wanted = [f"{key} {excerpt(subject.cells.get(key) or 'empty')}" for key in self.columns]
        if CURVE in self.keys and subject.curve != subject.taxonomy:
            wanted.insert(0, f"{excerpt(subject.curve)} or its class {excerpt(subject.taxonomy)}")
        elif CURVE in self.keys or CLASS in self.keys:
            wanted.insert(0, excerpt(subject.taxonomy))
        return InvalidInput(f"{self.name} has no row for {' with '.join(wanted)}; add one, or a row {EVERY} for all.")


def first_served(sources: Sequence[Rates], subject: Subject) -> tuple[Rates, Served]:
    """The first source that has a row. A loss that left some assets out would mislead, so money must have one."""
    for rates in sources:
        served = rates.serve(subject)
        if served.row is not None:
            return rates, served
    if sources[0].is_money:
        raise sources[0].no_row(subject)
    return sources[0], Served(None, NONE)
