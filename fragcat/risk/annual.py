"""Annual rates of damage and the average annual loss."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fragcat.errors import InvalidInput
from fragcat.progress import progress
from fragcat.risk.fragility import Branch
from fragcat.risk.integration import LOG_LOG, OPENQUAKE, FineLevels, damage_rates
from fragcat.risk.outcomes import Groups, Outcomes
from fragcat.risk.portfolio import Assets, Portfolio, by_tag
from fragcat.risk.ranges import doubts, study_range
from fragcat.risk.results import AnnualResult, TagTotals
from fragcat.schema.as_json import as_json
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, Indices, damage_shares
from fragcat.schema.text import percent
from fragcat.shaking.hazard import Hazard
from fragcat.shaking.totals import Sums, numbered

NOTICED = 0.05  # ours: the share that a hazard curve's ends may leave out, or the rules differ by, before a warning


def probability_within(rates: Floats, years: float) -> Floats:
    """P = 1 - exp(-ν T): the chance of one arrival or more in T years, for a Poisson process of ν a year."""
    return -np.expm1(-rates * years)


def _same_sites(one: Hazard, other: Hazard) -> bool:
    if one.sites is None or other.sites is None:
        return one.sites is other.sites
    return np.array_equal([one.sites.lon, one.sites.lat], [other.sites.lon, other.sites.lat])


def check_hazards(hazards: Sequence[Hazard]) -> None:
    for other in hazards[1:]:
        if not _same_sites(hazards[0], other):
            raise InvalidInput(
                f"The hazard in {other.measure} has other sites than that in {hazards[0].measure}; give the same sites."
            )
    if len({each.measure for each in hazards}) < len(hazards):
        raise InvalidInput("Two hazard files are in one measure; give one file for each.", "hazard")


class Annual:
    """The sums of an annual run, which grow a chunk of assets at a time."""

    def __init__(self, portfolio: Portfolio, hazards: Sequence[Hazard], years: float, rule: str = LOG_LOG) -> None:
        self.portfolio = portfolio
        self.hazards = {hazard.measure: hazard for hazard in hazards}
        self.fine = {each.measure: FineLevels(each.levels, each.measure.category == "macroseismic") for each in hazards}
        self.years, self.rule = years, rule
        self.by_rule = {
            name: np.zeros(len(portfolio.fragility.states)) for name in (LOG_LOG, OPENQUAKE)
        }  # buildings a year
        self.limit_states = portfolio.fragility.states
        self.names = ["no_damage", *self.limit_states, *(f"rate_{name}" for name in self.limit_states)]
        self.outcomes = Outcomes(portfolio)
        self.sums = Sums(len(self.names))
        self.by_member = Sums(
            portfolio.fragility.members * (2 * len(self.limit_states) + len(portfolio.items))
        )  # by group
        self.assets = 0
        self.ends_early: dict[str, float] = {}  # by curve: the share of its last state's rate that may be missed
        self.with_collapse: set[str] = set()  # the curves whose last state is that
        self.starts_late: dict[str, float] = {}  # by curve: its first state's probability at the first level

    def _note_cut_ends(self, name: str, hazard_rates: Floats, exceeded: Floats, state_rates: Floats) -> None:
        beyond = float(hazard_rates[:, -1].sum())
        counted = state_rates[:, -1].sum()
        if beyond > NOTICED * counted:
            self.ends_early[name] = max(self.ends_early.get(name, 0), beyond / (beyond + counted))
        if exceeded[0, 0] > NOTICED:
            self.starts_late[name] = float(exceeded[0, 0])

    def _branch(self, branch: Branch, steps: Floats, sites: Indices, buildings: Floats) -> Floats:
        """For each site: the probabilities P_k, the rates ν_k, and the share of each stake that is lost a year.

        That share is Σ_k ν_k (r_k - r_k-1), with r_k the stake's rate in damage state k and r_0 = 0.
        """
        hazard = self.hazards[branch.curve.im]
        fine, hazard_rates = self.fine[branch.curve.im], hazard.rates[sites]
        distinct, site_of = np.unique(sites, return_inverse=True)
        exceeded = branch.exceedance(hazard.levels)
        by_rule = {
            LOG_LOG: fine.damage_rates(hazard.rates[distinct], branch.exceedance(fine.levels))[site_of],
            OPENQUAKE: damage_rates(hazard_rates, exceeded),
        }
        reported = len(self.limit_states)  # a state of collapse counts in the stakes alone
        for rule, rates in by_rule.items():
            self.by_rule[rule] += branch.weight * (buildings @ rates[:, :reported])
        state_rates = by_rule[self.rule][:, :reported]
        self._note_cut_ends(
            branch.curve.name, hazard_rates, exceeded, by_rule[self.rule] if branch.has_collapse else state_rates
        )
        if branch.has_collapse:
            self.with_collapse.add(branch.curve.name)
        probabilities = probability_within(state_rates, self.years)
        return np.column_stack([probabilities, state_rates, by_rule[self.rule] @ steps.T])

    def _add_members(self, assets: Assets, rows: Indices, by_branch: list[Floats]) -> None:
        """Each study's own totals for these assets, which have the same curves."""
        amounts = np.column_stack(
            [np.tile(assets.buildings[rows, None], 2 * len(self.limit_states)), assets.at_stake[rows]]
        )
        totals = np.zeros((len(rows), self.portfolio.fragility.members, by_branch[0].shape[1]))
        for member, results in enumerate(by_branch):
            totals[:, member] = amounts * results
        self.by_member.add(assets.groups[rows], totals.reshape(len(rows), -1))

    def _over_branches(self, assets: Assets) -> tuple[Floats, Floats, Floats]:
        """Each asset's probabilities, rates and annual shares of its stakes, as weighted means over its curves."""
        states = len(self.limit_states)
        means = np.zeros((len(assets.groups), 2 * states + len(self.portfolio.items)))
        alike = numbered(self.portfolio.mixtures, {})[assets.groups]  # groups that differ by tags alone go together
        order = np.argsort(alike, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(alike[order])) + 1):
            mixture = self.portfolio.mixtures[assets.groups[rows[0]]]
            branches = mixture.branches
            by_branch = [
                self._branch(branch, steps, assets.sites[rows], assets.buildings[rows])
                for branch, steps in zip(branches, mixture.steps, strict=True)
            ]
            means[rows] = sum(branch.weight * results for branch, results in zip(branches, by_branch, strict=True))
            if self.portfolio.fragility.members:
                self._add_members(assets, rows, by_branch)
        return means[:, :states], means[:, states : 2 * states], means[:, 2 * states :]

    def _share_done(self) -> float:
        return self.portfolio.exposure.share_read(self.assets)

    def run(self, each_chunk: Callable[[Assets, dict[str, Floats]], None] | None = None) -> "Annual":
        for assets in progress(self.portfolio.chunks(), "Damage", share=self._share_done):
            probabilities, rates, shares = self._over_branches(assets)
            buildings = assets.buildings[:, None]
            damaged = damage_shares(probabilities.clip(0, 1)).clip(0) * buildings
            self.sums.add(assets.groups, np.column_stack([damaged, rates * buildings]))
            self.assets += len(assets.groups)
            outcomes = self.outcomes.add(assets, shares)
            if each_chunk:
                columns = dict(zip(self.names, [*damaged.T, *rates.T], strict=True))
                each_chunk(assets, {"buildings": assets.buildings, **columns, **outcomes})
        return self

    def _summary(self, groups: Groups, outcomes: dict[str, Any]) -> dict[str, Any]:
        """Sums over the groups, but each rate is a mean over their buildings."""
        row = self.sums.rows(len(self.portfolio.groups))[groups].sum(axis=0).tolist()
        buildings = sum(row[: len(self.limit_states) + 1])
        summary = {"buildings": buildings}
        for name, total in zip(self.names, row, strict=True):
            summary[name] = total / (buildings or 1) if name.startswith("rate_") else total
        return summary | outcomes

    def _rules_differ(self) -> list[str]:
        ours, engines = self.by_rule[LOG_LOG], self.by_rule[OPENQUAKE]
        ratios = np.divide(engines, ours, out=np.ones_like(ours), where=ours > 0)
        worst = int(np.argmax(np.abs(ratios - 1)))
        if abs(ratios[worst] - 1) <= NOTICED:
            return []
        used = "OpenQuake's rule" if self.rule == OPENQUAKE else "log-log, which is the more accurate"
        return [
            Note(
                "hazard_levels_far_apart",
                f"The hazard's levels are far apart: OpenQuake's rule gives {ratios[worst]:.2f} times the rate of "
                f"{self.limit_states[worst]} that integration in log-log gives. This run used {used}; see --integration.",
                abs(ratios[worst] - 1),
            )
        ]

    def _warnings(self) -> list[str]:
        warnings = self._rules_differ()
        if self.ends_early:
            worst = max(self.ends_early, key=self.ends_early.__getitem__)
            rarest = "collapse" if worst in self.with_collapse else self.limit_states[-1]
            warnings.append(
                Note(
                    "hazard_ends_early",
                    f"The hazard curve ends too early for {len(self.ends_early)} of the curves: stronger shaking is not "
                    f"counted, and could be up to {percent(self.ends_early[worst])} of the rate of "
                    f"{rarest} ({worst}). Extend it.",
                    self.ends_early[worst],
                )
            )
        if self.starts_late:
            worst = max(self.starts_late, key=self.starts_late.__getitem__)
            warnings.append(
                Note(
                    "hazard_starts_late",
                    f"The hazard curve starts too late for {len(self.starts_late)} of the curves: weaker shaking is not "
                    f"counted, and {worst} gives {percent(self.starts_late[worst])} {self.limit_states[0]} at its "
                    "first level. Extend it.",
                    1,
                )
            )
        return warnings + self.outcomes.warnings() + self.portfolio.caveats()

    def result(self) -> AnnualResult:
        tags = list(by_tag(self.portfolio))
        selections: list[Groups] = [slice(None), *(groups for _, _, groups in tags)]
        total, *tag_totals = map(self._summary, selections, self.outcomes.summaries(selections))
        worst_first = [total[name] for name in reversed(self.limit_states)]
        reached = np.cumsum(worst_first)[::-1] / (total["buildings"] or 1)
        sums = self.sums.rows(len(self.portfolio.groups))
        buildings = sums[:, : len(self.limit_states) + 1].sum(axis=1)
        model, studies = self.portfolio.model_caveats(buildings), None
        if self.portfolio.fragility.members:
            studies = study_range(self.outcomes, self.by_member.rows(len(sums)), buildings)
        return AnnualResult(
            assets=self.assets,
            years=self.years,
            buildings={name: total[name] for name in ("no_damage", *self.limit_states)},
            annual_rates={name: total[f"rate_{name}"] for name in self.limit_states},
            probabilities=dict(zip(self.limit_states, reached.tolist(), strict=True)),
            value=total.get("value"),
            loss=total.get("loss"),
            loss_ratio=total["loss"] / total["value"] if total.get("value") and total["loss"] is not None else None,
            by_tag=[TagTotals(tag, name, totals) for (tag, name, _), totals in zip(tags, tag_totals, strict=True)],
            excluded=self.portfolio.left_out(),
            warnings=doubts(model, studies) + self._warnings(),
            priced=self.portfolio.priced,
            range=studies,
            model=model,
            impact=self.outcomes.impact(),
            fragility=self.portfolio.fragility,
        )

    def record(self) -> dict[str, Any]:
        """The result as JSON."""
        record: dict[str, Any] = as_json(self.result())
        return record
