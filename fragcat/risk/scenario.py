"""Damage and loss in a scenario. Assets that share a site and a group are worked out once."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fragcat.errors import InvalidInput
from fragcat.progress import progress
from fragcat.risk.caveats import ModelCaveats
from fragcat.risk.damage_sums import Batch, sum_damage
from fragcat.risk.lookup import TERMS
from fragcat.risk.mixtures import Tables
from fragcat.risk.outcomes import Groups, Outcomes
from fragcat.risk.portfolio import CHUNK, Assets, Portfolio, by_tag
from fragcat.risk.ranges import doubts, study_range
from fragcat.risk.results import LOSS, EventTotals, ScenarioResult, StudyRange, TagTotals
from fragcat.risk.unshaken import Unshaken
from fragcat.schema.as_json import as_json
from fragcat.schema.probability import Floats, damage_shares
from fragcat.shaking.ground_motion import GroundMotion
from fragcat.shaking.sites import Indices
from fragcat.shaking.totals import Sums, percentiles
from fragcat.workers import Workers

TASK_VALUES = 1_000_000  # units times events in a task
MOST_MOMENTS = 4_000_000  # that a task holds for the range of a blend
MOST_SUMS = 100_000_000


def _batches(
    assets: Assets, portfolio: Portfolio, motion: GroundMotion, tables: Tables
) -> tuple[Indices, int, Iterator[Batch]]:
    """Each asset's unit, the number of units, and their tasks in order. A task's sites are neighbours in the file."""
    count = len(portfolio.groups)
    if count * len(motion.events) > MOST_SUMS:
        raise InvalidInput(
            f"The tags make over {count:,} groups, too many for this many events; give fewer with --by.", "by"
        )
    keys, unit_of = np.unique(assets.sites * count + assets.groups, return_inverse=True)
    amounts = np.column_stack(
        [np.bincount(unit_of, column) for column in (assets.buildings, *assets.at_stake.T)]
    ).astype(float)
    events = len(motion.events)
    weights = np.full(events, 1 / events) if motion.weights is None else motion.weights
    members = portfolio.fragility.members

    def batch(units: slice) -> Batch:
        sites, rows = np.unique(keys[units] // count, return_inverse=True)
        groups = keys[units] % count
        mixtures = {group: portfolio.mixtures[group] for group in np.unique(groups).tolist()}
        measures = dict.fromkeys(branch.curve.im for mixture in mixtures.values() for branch in mixture.branches)
        return Batch(
            fields={measure: np.asarray(motion.fields[measure][sites]) for measure in measures},
            weights=weights,
            mixtures=mixtures,
            sites=rows,
            groups=groups,
            amounts=amounts[units],
            members=members,
            cells={measure: cells for measure, cells in tables.cells.items() if measure in measures},
            layers={group: tables.layers(mixture) for group, mixture in mixtures.items()},
            own_tables={group: tables.own_tables(mixture) for group, mixture in mixtures.items()},
        )

    step = max(TASK_VALUES // events, 1)
    if members and tables.cells:
        step = min(step, MOST_MOMENTS // (TERMS * sum(map(len, tables.cells.values()))))
    return unit_of, len(keys), (batch(slice(at, at + step)) for at in range(0, len(keys), step))


class Scenario:
    """The sums of a scenario, which grow a chunk of assets at a time."""

    def __init__(self, portfolio: Portfolio, motion: GroundMotion) -> None:
        self.portfolio = portfolio
        self.motion = motion
        self.states = ("no_damage", *portfolio.fragility.states)
        self.outcomes = Outcomes(portfolio)
        self.sums = Sums(len(self.states))  # by group: the buildings in each state
        self.losses = Sums(len(motion.events))  # by group and event
        shares = len(portfolio.fragility.states) + len(portfolio.items)
        self.by_event = np.zeros((len(motion.events), shares))  # buildings that reach each limit state, then the stakes
        self.by_member = Sums(portfolio.fragility.members * shares)  # by group
        self.unshaken = Unshaken(motion)
        self.assets = 0

    def _share_done(self) -> float:
        return self.portfolio.exposure.share_read(self.assets)

    def run(
        self,
        workers: Workers,
        each_chunk: Callable[[Assets, dict[str, Floats]], None] | None = None,
        chunk: int = CHUNK,
    ) -> "Scenario":
        """The next chunk is read while the workers are busy with this one."""
        waiting: deque[tuple[Assets, Indices, int]] = deque()
        curves = [branch.curve for branches in self.portfolio.fragility.mapping.values() for branch in branches]
        tables = Tables(self.motion.fields, curves)
        limit_states = len(self.states) - 1

        def tasks() -> Iterator[Batch]:
            for assets in self.portfolio.chunks(chunk):
                unit_of, units, chunk_tasks = _batches(assets, self.portfolio, self.motion, tables)
                waiting.append((assets, unit_of, units))
                yield from chunk_tasks

        means: list[Floats] = []
        for part in progress(workers.map(sum_damage, tasks()), "Damage", share=self._share_done):
            means.append(part.means)
            self.by_event += part.by_event.sum(axis=0)
            self.losses.add(part.groups, part.by_event[..., limit_states:] @ self.outcomes.parts[:, 0])
            if part.by_member.size:
                self.by_member.add(part.groups, part.by_member.reshape(len(part.groups), -1))
            assets, unit_of, units = waiting[0]
            if sum(map(len, means)) == units:  # the oldest chunk is complete
                waiting.popleft()
                columns = self._per_asset(assets, np.vstack(means)[unit_of])
                means = []
                if each_chunk:
                    each_chunk(assets, columns)
        self.unshaken.refuse_all(self.assets)
        return self

    def _per_asset(self, assets: Assets, means: Floats) -> dict[str, Floats]:
        """Buildings in damage state k = N (F_k - F_k+1), as means over the events, and then the consequences."""
        exceeded, shares = np.hsplit(means, [len(self.states) - 1])
        damaged = damage_shares(exceeded.clip(0, 1)).clip(0) * assets.buildings[:, None]
        self.sums.add(assets.groups, damaged)
        self.assets += len(means)
        self.unshaken.add(assets)
        columns = {"buildings": assets.buildings}
        columns.update(zip(self.states, damaged.T, strict=True))
        columns.update(self.outcomes.add(assets, shares))
        return columns

    def _summary(self, groups: Groups, outcomes: dict[str, Any]) -> dict[str, Any]:
        count = len(self.portfolio.groups)
        damaged = self.sums.rows(count)[groups].sum(axis=0).tolist()
        totals: dict[str, Any] = {"buildings": sum(damaged)}
        totals.update(zip(self.states, damaged, strict=True))
        totals.update(outcomes)
        if self.portfolio.priced:
            losses = self.losses.rows(count)[groups].sum(axis=0).clip(0)
            loss = float(np.average(losses, weights=self.motion.weights))
            priced = {LOSS: loss, "loss_ratio": loss / outcomes["value"] if outcomes["value"] else None}
            priced.update(percentiles(losses, "loss_", self.motion.weights))
            totals.update(dict.fromkeys(priced) if outcomes[LOSS] is None else priced)
        return totals

    def summaries(self, selections: list[Groups]) -> list[dict[str, Any]]:
        return list(map(self._summary, selections, self.outcomes.summaries(selections)))

    def summary(self, groups: Groups) -> dict[str, Any]:
        """The totals of some groups, as a row of a table."""
        return self.summaries([groups])[0]

    def _buildings(self) -> Floats:
        buildings: Floats = self.sums.rows(len(self.portfolio.groups)).sum(axis=1)
        return buildings

    def model_caveats(self) -> ModelCaveats | None:
        return self.portfolio.model_caveats(self._buildings())

    def study_range(self) -> StudyRange | None:
        if not self.portfolio.fragility.members:
            return None
        return study_range(self.outcomes, self.by_member.rows(len(self.portfolio.groups)), self._buildings())

    def shaking_notes(self) -> list[str]:
        return self.motion.notes + self.unshaken.warnings()

    def _event_columns(self, buildings: float) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """By event: the buildings in each damage state, and each outcome that is known."""
        exceeding, lost = np.hsplit(self.by_event, [len(self.states) - 1])
        damaged = (0.0 - np.diff(exceeding, prepend=buildings, append=0.0)).clip(0)
        totals = lost.clip(0) @ self.outcomes.parts
        outcomes = {name: totals[:, place] for name, place in self.outcomes.known().items()}
        return dict(zip(self.states, damaged.T, strict=True)), outcomes

    def _event_totals(self, damaged: dict[str, Floats], outcomes: dict[str, Floats]) -> list[EventTotals]:
        weights = self.motion.weights
        rows = []
        for row, event in enumerate(self.motion.events):
            buildings = {state: float(column[row]) for state, column in damaged.items()}
            counts = {name: float(column[row]) for name, column in outcomes.items()}
            loss = counts.pop(LOSS, None)
            rows.append(EventTotals(event, buildings, loss, None if weights is None else float(weights[row]), counts))
        return rows

    def result(self) -> ScenarioResult:
        total = self.summary(slice(None))
        damaged, outcomes = self._event_columns(total["buildings"])
        by_event = self._event_totals(damaged, outcomes)
        spread = {
            name: percentiles(column, weights=self.motion.weights) for name, column in (damaged | outcomes).items()
        }
        tags = list(by_tag(self.portfolio))
        tag_totals = self.summaries([groups for _, _, groups in tags])
        model, studies = self.model_caveats(), self.study_range()
        return ScenarioResult(
            assets=self.assets,
            events=len(by_event),
            buildings={state: total[state] for state in self.states},
            value=total.get("value"),
            loss=total.get("loss"),
            loss_ratio=total.get("loss_ratio"),
            percentiles=spread,
            by_tag=[TagTotals(tag, name, totals) for (tag, name, _), totals in zip(tags, tag_totals, strict=True)],
            by_event=by_event,
            excluded=self.portfolio.left_out(),
            warnings=[
                *doubts(model, studies),
                *self.shaking_notes(),
                *self.outcomes.warnings(),
                *self.portfolio.caveats(),
            ],
            priced=self.portfolio.priced,
            range=studies,
            model=model,
            impact=self.outcomes.impact(),
            outside=self.portfolio.outside(),
            fragility=self.portfolio.fragility,
        )

    def record(self) -> dict[str, Any]:
        """The result as JSON."""
        record: dict[str, Any] = as_json(self.result())
        return record
