"""What became of a table's buildings: its classes, the words that got none, and what stayed unknown."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fragcat.exposure.classes.classifier import Outcome
from fragcat.exposure.classes.scheme import Words
from fragcat.schema.probability import Floats
from fragcat.schema.taxonomy import BuildingClass, parse_taxonomy
from fragcat.schema.traits import design_of

NAMED = 6  # words for each assumption


@dataclass(frozen=True)
class ClassCount:
    taxonomy: str
    buildings: float
    share: float  # of all the table's buildings


@dataclass(frozen=True)
class Unmatched:
    material: str
    system: str
    reason: str
    buildings: float
    share: float
    rows: int
    first_row: int


@dataclass
class Unknown:
    """Classified buildings, by what is not known of them."""

    storeys: float = 0.0
    year: float = 0.0
    code_level: float = 0.0


@dataclass(frozen=True)
class Classification:
    country: str
    rows: int
    buildings: float
    classified: float  # buildings
    classes: list[ClassCount]
    unmatched: list[Unmatched]
    unknown: Unknown
    assumed: list[str]
    eras: str | None
    exposure: str | None  # the files written
    scheme: str
    unmatched_file: str | None


def _name(words: Words) -> str:
    return ", ".join(filter(None, words))


def _listed(names: list[str]) -> str:
    more = [f"and {len(names) - NAMED:,} more, which the scheme lists"] if len(names) > NAMED else []
    return "; ".join([*names[:NAMED], *more])


@dataclass
class Tally:
    """Buildings and rows by the position of their outcome."""

    outcomes: list[Outcome]
    buildings: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    rows: dict[int, int] = field(default_factory=lambda: defaultdict(int))
    first_row: dict[int, int] = field(default_factory=dict)

    def add(self, positions: NDArray[np.intp], buildings: Floats, lines: Sequence[int]) -> None:
        distinct, firsts, counts = np.unique(positions, return_index=True, return_counts=True)
        sums = np.bincount(positions, buildings)
        for position, first, count in zip(distinct.tolist(), firsts.tolist(), counts.tolist(), strict=True):
            self.buildings[position] += float(sums[position])
            self.rows[position] += count
            self.first_row.setdefault(position, lines[first])

    @property
    def total(self) -> float:
        return sum(self.buildings.values())

    @property
    def total_rows(self) -> int:
        return sum(self.rows.values())

    def classes(self) -> list[ClassCount]:
        counts: dict[str, float] = defaultdict(float)
        for position, outcome in enumerate(self.outcomes):
            for taxonomy, share in zip(outcome.taxonomies, outcome.shares, strict=True):
                counts[taxonomy] += self.buildings[position] * share
        total = self.total or 1
        ordered = sorted(counts, key=lambda taxonomy: (-counts[taxonomy], taxonomy))
        return [ClassCount(taxonomy, counts[taxonomy], counts[taxonomy] / total) for taxonomy in ordered]

    def unmatched(self) -> list[Unmatched]:
        total = self.total or 1
        listed = [
            Unmatched(
                *outcome.words,
                reason=outcome.note,
                buildings=self.buildings[position],
                share=self.buildings[position] / total,
                rows=self.rows[position],
                first_row=self.first_row[position],
            )
            for position, outcome in enumerate(self.outcomes)
            if not outcome.taxonomies
        ]
        return sorted(listed, key=lambda each: -each.buildings)

    def unknown(self) -> Unknown:
        unknown = Unknown()
        for position, outcome in enumerate(self.outcomes):
            for taxonomy, share in zip(outcome.taxonomies, outcome.shares, strict=True):
                building, count = parse_taxonomy(taxonomy), self.buildings[position] * share
                unknown.storeys += 0 if building.storeys else count
                unknown.year += 0 if outcome.year_known else count
                unknown.code_level += 0 if design_of(building) else count
        return unknown

    def share(self, holds: Callable[[Outcome, BuildingClass], object]) -> float:
        """Of all the table's buildings: those with a class, of which something holds."""
        counts = (
            self.buildings[position] * share
            for position, outcome in enumerate(self.outcomes)
            for taxonomy, share in zip(outcome.taxonomies, outcome.shares, strict=True)
            if holds(outcome, parse_taxonomy(taxonomy))
        )
        return min(sum(counts) / (self.total or 1), 1.0)

    def assumed(self) -> list[str]:
        """Each assumption, and the words that it was made for."""
        names: dict[str, set[str]] = defaultdict(set)
        for outcome in self.outcomes:
            if outcome.taxonomies:
                for note in filter(None, outcome.note.split("; ")):
                    names[note].add(_name(outcome.words))
        return [f"{note}: {_listed(sorted(names[note]))}" for note in sorted(names)]

    def rows_with_other_storeys(self) -> list[int]:
        return [self.first_row[i] for i, outcome in enumerate(self.outcomes) if outcome.storeys_differ]
