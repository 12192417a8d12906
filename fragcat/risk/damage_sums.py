"""The inner loop of a scenario: expected damage and consequences, with no sampling.

For the unit u (the assets of one site and one group), the event e, the limit state k and the stake s:

    buildings that reach k = Σ_u N_u Σ_b w_b F_bk(im_ue)
    what is lost of s      = Σ_u A_us Σ_b w_b Σ_k (r_bsk - r_bs,k-1) F_bk(im_ue)

N is the number of buildings, and A the amount at stake: money, people or buildings. Each branch b has a weight w, a
probability F of reaching k, and a rate r of damage state k, with r_0 = 0; im is in the unit of the curve's measure.
A state of collapse is one more k in the second sum alone.
Each curve has its own rates, which is our choice: OpenQuake multiplies mean damage by mean rates.
"""

from dataclasses import dataclass, field

import numpy as np

from fragcat.risk.lookup import Cells, OwnTable, moments
from fragcat.risk.mixtures import Layer, Mixture
from fragcat.schema.measures import Measure
from fragcat.schema.probability import Floats, Indices

BLOCK_VALUES = 12_000  # units times events in a block that fits the cache


@dataclass(frozen=True)
class Batch:
    """Units, with all that a worker needs for them."""

    fields: dict[Measure, Floats]
    weights: Floats  # of the events, summing to 1
    mixtures: dict[int, Mixture]  # by group
    sites: Indices
    groups: Indices
    amounts: Floats  # by unit: the buildings, then each stake
    members: int = 0  # the most studies in a blend; none where no range is wanted
    cells: dict[Measure, Cells] = field(default_factory=dict)
    layers: dict[int, list[Layer]] = field(default_factory=dict)  # by group; none where the curves are evaluated
    own_tables: dict[int, dict[int, OwnTable]] = field(default_factory=dict)  # by group and member that is in no layer


@dataclass(frozen=True)
class BatchSums:
    """The last axis of each array runs over the limit states and then the stakes."""

    groups: Indices
    means: Floats  # by unit: shares, as means over the events
    by_event: Floats  # by group and event: totals
    by_member: Floats  # by group and member of its blend: totals, as means over the events


class _Summing:
    def __init__(self, batch: Batch, groups: Indices) -> None:
        self.batch = batch
        shares = next(iter(batch.mixtures.values())).to_shares.shape[2]
        states = shares - (batch.amounts.shape[1] - 1)
        self.amount_of = np.maximum(np.arange(shares) - states + 1, 0)  # which amount each share is of
        self.sums = BatchSums(
            groups,
            means=np.zeros((len(batch.groups), shares)),
            by_event=np.zeros((len(groups), len(batch.weights), shares)),
            by_member=np.zeros((len(groups), batch.members, shares)),
        )
        self.located = {measure: cells.locate(batch.fields[measure]) for measure, cells in batch.cells.items()}
        self.moments: dict[Measure, Floats] = {}
        if batch.members:
            for measure, cells in batch.cells.items():
                self.moments[measure] = moments(*self.located[measure], batch.weights, len(cells))

    def _add(self, row: int, units: Indices, values: Floats, to_shares: Floats) -> Floats:
        """`values` are by unit, event and column. Gives their means over the events."""
        means: Floats = self.batch.weights @ values
        self.sums.means[units] += means @ to_shares
        totals = self.batch.amounts[units].T @ values.reshape(len(units), -1)
        totals = totals.reshape(-1, *values.shape[1:])[self.amount_of]
        self.sums.by_event[row] += np.einsum("sec,cs->es", totals, to_shares)
        return means

    def _add_members(self, row: int, mixture: Mixture, members: list[int], reaching: Floats) -> None:
        """`reaching` is by member, amount and limit state."""
        totals = np.einsum("msk,mks->ms", reaching[:, self.amount_of], mixture.to_shares[members])
        self.sums.by_member[row, members] += totals

    def from_curve(self, row: int, units: Indices, mixture: Mixture, member: int, table: OwnTable | None) -> None:
        batch, branch = self.batch, mixture.branches[member]
        exceeded = (table or branch).exceedance(batch.fields[branch.curve.im][batch.sites[units]])
        means = self._add(row, units, exceeded, branch.weight * mixture.to_shares[member])
        if batch.members:
            self._add_members(row, mixture, [member], (batch.amounts[units].T @ means)[None])

    def from_table(self, row: int, units: Indices, mixture: Mixture, layer: Layer) -> None:
        batch = self.batch
        sites, amounts = batch.sites[units], batch.amounts[units]
        all_cells, all_fractions = self.located[layer.measure]
        cells, t = all_cells[sites], all_fractions[sites]
        values = layer.table.at(cells, t)
        rough = layer.rough_places(cells)
        if rough:
            unit, event = rough
            exceeded = layer.exact(mixture, batch.fields[layer.measure][sites[unit], event])
            values[rough] = (exceeded @ layer.to_columns).sum(axis=0)
            if batch.members:
                self._add_members(row, mixture, layer.members, (amounts[unit].T * batch.weights[event]) @ exceeded)
        self._add(row, units, values, layer.to_shares)
        if batch.members:
            reaching = amounts.T @ self.moments[layer.measure][sites] @ layer.member_terms
            self._add_members(row, mixture, layer.members, reaching)


def sum_damage(batch: Batch) -> BatchSums:
    order = np.argsort(batch.groups, kind="stable")
    groups, starts = np.unique(batch.groups[order], return_index=True)
    summing = _Summing(batch, groups)
    block = max(BLOCK_VALUES // len(batch.weights), 1)
    for row, (group, of_group) in enumerate(zip(groups.tolist(), np.split(order, starts[1:]), strict=True)):
        mixture, layers = batch.mixtures[group], batch.layers.get(group, [])
        own_tables = batch.own_tables.get(group, {})
        apart = own_tables if layers else range(len(mixture.branches))
        for start in range(0, len(of_group), block):
            units = of_group[start : start + block]
            for layer in layers:
                summing.from_table(row, units, mixture, layer)
            for member in apart:
                summing.from_curve(row, units, mixture, member, own_tables.get(member))
    return summing.sums
