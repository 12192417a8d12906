"""A class's curves with their rates, as the sums of a run need them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fragcat.risk.fragility import Branch
from fragcat.risk.lookup import Cells, Lookup, OwnTable, cells_for, own_table, tabulate
from fragcat.schema.curve import Curve
from fragcat.schema.measures import Measure
from fragcat.schema.probability import Floats, Indices

FEWEST_VALUES, FEWEST_EVENTS = 100_000, 5  # in fields for which lookup tables pay


@dataclass(frozen=True, eq=False)
class Mixture:
    branches: tuple[Branch, ...]
    rates: Floats  # by branch, stake and damage state, with any state of collapse last; NaN where unknown

    @cached_property
    def rated(self) -> NDArray[np.bool_]:
        """The stakes whose rates are known for every curve."""
        return np.asarray(np.isfinite(self.rates).all(axis=(0, 2)))

    @cached_property
    def steps(self) -> Floats:
        """What reaching each limit state adds to each rate, as in `Branch.steps`. Unrated stakes have none."""
        return np.diff(np.where(self.rated[:, None], self.rates, 0.0), prepend=0.0)

    @cached_property
    def to_shares(self) -> Floats:
        """For each branch, the matrix from its exceedances to its shares: its curve's own again, then each stake's."""
        own = np.eye(self.steps.shape[2], len(self.branches[0].curve.limit_states))
        return np.array([np.hstack([own, steps.T]) for steps in self.steps])


@dataclass(frozen=True)
class Layer:
    """The curves of a mixture that are in one measure, as one table. Every table is zero in the rough cells."""

    measure: Measure
    members: list[int]  # their places in the mixture
    table: Lookup
    to_shares: Floats  # from the table's columns
    member_terms: Floats  # by member, power and cell together, and limit state
    to_columns: Floats  # for each member, from its exceedances to its weighted part of the table's columns

    def exact(self, mixture: Mixture, im: Floats) -> Floats:
        """The exceedances of each member, from its curve."""
        return np.array([mixture.branches[member].exceedance(im) for member in self.members])

    def rough_places(self, cells: Indices) -> tuple[Indices, ...] | None:
        rough = self.table.rough.take(cells) if self.table.rough.any() else self.table.rough
        return np.nonzero(rough) if rough.any() else None


class Tables:
    """The lookup tables of a run. A small run has none, and evaluates its curves."""

    def __init__(self, fields: Mapping[Measure, Floats], curves: Sequence[Curve]) -> None:
        self.cells: dict[Measure, Cells] = {}
        if all(field.size >= FEWEST_VALUES and field.shape[1] >= FEWEST_EVENTS for field in fields.values()):
            for measure, field in fields.items():
                in_measure = [curve for curve in curves if curve.im == measure]
                if in_measure:
                    self.cells[measure] = cells_for(field, in_measure)
        self._of_curve: dict[int, Lookup] = {}
        self._own: dict[int, OwnTable | None] = {}
        self._layers: dict[Mixture, list[Layer]] = {}

    def _lookup(self, branch: Branch) -> Lookup:
        if id(branch.curve) not in self._of_curve:
            self._of_curve[id(branch.curve)] = tabulate(branch, self.cells[branch.curve.im])
        return self._of_curve[id(branch.curve)]

    def own_tables(self, mixture: Mixture) -> dict[int, OwnTable]:
        """Of the members that are in no layer, by their place in the mixture."""
        tables = {}
        for place, branch in enumerate(mixture.branches if self.cells else ()):
            if id(branch.curve) not in self._own:
                self._own[id(branch.curve)] = own_table(branch, self.cells[branch.curve.im])
            table = self._own[id(branch.curve)]
            if table:
                tables[place] = table
        return tables

    def _layer(self, mixture: Mixture, measure: Measure, members: list[int]) -> Layer:
        """Where the curves share their rates, the blend's exceedances are all the columns that it needs."""
        lookups = [self._lookup(mixture.branches[member]) for member in members]
        rough = np.any([lookup.rough for lookup in lookups], axis=0)
        terms = np.array([lookup.terms for lookup in lookups])
        terms[:, :, rough] = 0.0
        weights = np.array([mixture.branches[member].weight for member in members])[:, None, None]
        to_shares = mixture.to_shares[members]
        states, shares = to_shares.shape[1:]
        if (to_shares == to_shares[0]).all():
            to_columns, from_columns = weights * np.eye(states), to_shares[0]
        else:
            to_columns, from_columns = weights * to_shares, np.eye(shares)
        table = Lookup((terms @ to_columns[:, None]).sum(axis=0), rough)
        return Layer(measure, members, table, from_columns, terms.reshape(len(members), -1, states), to_columns)

    def layers(self, mixture: Mixture) -> list[Layer]:
        if self.cells and mixture not in self._layers:
            apart = self.own_tables(mixture)
            members: dict[Measure, list[int]] = {}
            for place, branch in enumerate(mixture.branches):
                if place not in apart:
                    members.setdefault(branch.curve.im, []).append(place)
            self._layers[mixture] = [self._layer(mixture, *of_measure) for of_measure in members.items()]
        return self._layers.get(mixture, [])
