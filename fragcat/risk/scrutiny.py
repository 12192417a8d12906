"""What a run's result turns on: the consensus's range, how the consensus differs, one study, and weak shaking."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from fragcat.modelling.coherence import kinds_out_of_order
from fragcat.modelling.consensus.spectral import stronger
from fragcat.risk.beside_consensus import Beside, comparing_measure
from fragcat.risk.exposed import Exposed, Levels, Stock
from fragcat.risk.fragility import Branch
from fragcat.risk.outcomes import Outcomes
from fragcat.risk.portfolio import Assets, Portfolio
from fragcat.risk.results import LOSS, AnnualResult, ByConsensus, Interval, ScenarioResult, StudyRange
from fragcat.schema.curve import Curve
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.schema.text import percent

DEATHS, DAMAGED = "deaths", "damaged buildings"
MOST, NOTICED = 0.5, 0.05  # ours: the shares of a total at which one study, and weak shaking, are named
FAINTEST = 1e-6  # a range that starts below this only stands for zero
NO_ANNUAL_RANGE = Note(
    "no_annual_range",
    "No range is given, which is not certainty. The consensus's error was measured in single earthquakes, and part of it "
    "averages out over many; no error of an annual figure has been measured.",
)


class WeakShaking(Note):
    """The part of each figure that comes from shaking below what the curves cover."""

    shares: Mapping[str, float]


def _first_level(curve: Curve) -> float:
    """Below it, a curve's probabilities are not its study's. Zero where it has none, or gives no damage there."""
    first = curve.limit_states[0].levels[0] if curve.tabulated else curve.im_min or 0.0
    return first if first > max(curve.no_damage_limit or 0.0, FAINTEST) else 0.0


class Scrutiny:
    """Give it each chunk of a run's assets, and then the result."""

    def __init__(self, portfolio: Portfolio, shaking: Mapping[Measure, Levels], annual: bool = False) -> None:
        self.portfolio, self.outcomes = portfolio, Outcomes(portfolio)
        fragility = portfolio.fragility
        self.origins, self.states = fragility.origins, fragility.states
        self.on_consensus = bool(self.origins and self.origins.consensus)
        self.compared_in = comparing_measure(fragility, shaking)
        curves = [branch.curve for branches in fragility.mapping.values() for branch in branches]
        wanted = any(map(_first_level, curves)) or (self.origins and not (annual and self.on_consensus))
        measures = {self.compared_in, *(curve.im for curve in curves)} if wanted else set()
        self.exposed = Exposed(portfolio, {measure: shaking[measure] for measure in shaking if measure in measures})

    def add(self, assets: Assets) -> None:
        self.exposed.add(assets)

    def _named(self, totals: Floats) -> dict[str, float]:
        by_outcome = dict(zip(self.outcomes.names, totals[len(self.states) :] @ self.outcomes.parts, strict=True))
        named = {DEATHS: by_outcome.get(DEATHS, 0), LOSS: by_outcome[LOSS], DAMAGED: totals[0]}
        return {name: float(total) for name, total in named.items()}

    @cached_property
    def _branches(self) -> list[tuple[Stock, Branch]]:
        return [(stock, branch) for stock in self.exposed.stocks for branch in stock.mixture.branches]

    @cached_property
    def _by_branch(self) -> list[tuple[Stock, Branch, Floats, Floats]]:
        """Each branch with its rates' steps and its weighted totals."""
        return [
            (stock, branch, steps, branch.weight * stock.totals(branch.curve.im, branch.exceedance, steps))
            for stock in self.exposed.stocks
            for branch, steps in zip(stock.mixture.branches, stock.mixture.steps, strict=True)
        ]

    @cached_property
    def _whole(self) -> Floats:
        return np.sum([totals for *_, totals in self._by_branch], axis=0)

    def _shares(self, part: Floats) -> dict[str, float]:
        """Of the deaths and the loss or, with neither, of the damaged buildings."""
        parts, wholes = self._named(part), self._named(self._whole)
        names = [name for name in (DEATHS, LOSS) if wholes[name] > 0] or [DAMAGED]
        return {name: min(parts[name] / wholes[name], 1.0) if wholes[name] else 0.0 for name in names}

    def _weak_shaking(self) -> list[Note]:
        if not any(_first_level(branch.curve) for _, branch in self._branches):
            return []
        below = np.zeros_like(self._whole)
        for stock, branch, steps, _ in self._by_branch:
            first = _first_level(branch.curve) * (1 - 1e-9)
            if first:

                def exceedance(levels: Floats, branch: Branch = branch, first: float = first) -> Floats:
                    return branch.exceedance(levels) * (levels < first)[..., None]

                below += branch.weight * stock.totals(branch.curve.im, exceedance, steps)
        shares = {name: share for name, share in self._shares(below).items() if share >= NOTICED}
        if not shares:
            return []
        message = (
            f"Shaking below the curves' first level or stated range gives {_in_words(shares)}. No study stands behind that "
            "part: as in OpenQuake, a table runs straight to zero there, and a lognormal is held at its first value."
        )
        note = WeakShaking("below_first_level", message, max(shares.values()))
        note.shares = shares
        return [note]

    def _one_study(self, studies: Mapping[str, str]) -> list[Note]:
        totals: dict[str, Floats] = defaultdict(lambda: np.zeros_like(self._whole))
        weights: dict[str, float] = defaultdict(float)
        for stock, branch, _, own in self._by_branch:
            study = studies.get(branch.curve.name, branch.curve.name)
            totals[study] += own
            weights[study] += branch.weight * stock.buildings
        notes = []
        for study, own in totals.items():
            shares = {name: share for name, share in self._shares(own).items() if share > MOST}
            if shares:
                weight = percent(weights[study] / (sum(weights.values()) or 1))
                message = f"One study, {study}, with {weight} of the weight, gives {_in_words(shares)}."
                notes.append(Note("one_study_sets_result", message, max(shares.values())))
        return notes

    def _out_of_order(self) -> list[str]:
        mapping = self.portfolio.fragility.mapping
        return kinds_out_of_order(
            (*key, parse_taxonomy(key[1]), [(branch.curve, branch.weight) for branch in mapping[key]])
            for key in self.portfolio.classes()
        )

    def _by_consensus(self, result: ScenarioResult | AnnualResult) -> ByConsensus | None:
        """A class with no consensus keeps its own curves."""
        if not self.compared_in or (result.loss is None and DEATHS not in result.impact.counts()):
            return None
        beside = Beside(self.portfolio, self.compared_in)
        theirs = {stock.mixture: beside.totals(stock) for stock in self.exposed.stocks}
        served = [totals for totals in theirs.values() if totals is not None]
        if not served:
            return None
        kept = [totals for stock, *_, totals in self._by_branch if theirs[stock.mixture] is None]
        named = self._named(np.sum(served + kept, axis=0))
        covered = sum(stock.buildings for stock in self.exposed.stocks if theirs[stock.mixture] is not None)
        return ByConsensus(
            loss=None if result.loss is None else named[LOSS],
            deaths=named[DEATHS] if DEATHS in result.impact.counts() else None,
            share=covered / (sum(stock.buildings for stock in self.exposed.stocks) or 1),
        )

    def _moved(self, factor: float) -> Floats:
        """The buildings that reach each limit state, under shaking that is stronger by the factor."""
        reaching = np.zeros(len(self.states))
        for stock, branch in self._branches:

            def exceedance(levels: Floats, branch: Branch = branch) -> Floats:
                return branch.exceedance(stronger(levels, branch.curve.im, factor))

            reaching += branch.weight * stock.reaching(branch.curve.im, exceedance, 1)[0, : len(self.states)]
        return reaching

    def _with_range(self, result: ScenarioResult) -> ScenarioResult:
        curves = self.origins.consensus_curves if self.origins else None
        if not curves:
            return result
        factor = max(curve.range_factor for curve in curves.values())
        means = np.cumsum([result.buildings[state] for state in reversed(self.states)])[::-1]
        ends = np.column_stack(
            [means, np.minimum(self._moved(1 / factor), means), np.maximum(self._moved(factor), means)]
        )
        reaching = {state: Interval(*row) for state, row in zip(self.states, ends.tolist(), strict=True)}
        message = (
            f"The range of damage is for shaking {factor:.2g} times weaker and stronger everywhere, which held about 90 % "
            "of the shares of damage in past surveys. It was measured on single classes, and may be wide for a region."
        )
        warnings = [*result.warnings, Note("range_of_consensus", message)]
        return replace(result, range=StudyRange(reaching, None, None, 0.0, 0.0, {}), warnings=warnings)

    def _notes(self) -> list[str]:
        if not self.exposed.stocks:
            return []
        notes: list[str] = [*self._weak_shaking()]
        if self.origins and not self.on_consensus:
            notes += [*self._one_study(self.origins.studies), *self._out_of_order()]
        return notes

    def of_scenario(self, result: ScenarioResult) -> ScenarioResult:
        result = replace(result, warnings=[*self._notes(), *result.warnings], consensus=self._by_consensus(result))
        return self._with_range(result) if self.on_consensus else result

    def of_year(self, result: AnnualResult) -> AnnualResult:
        warnings = [*self._notes(), *result.warnings, *([NO_ANNUAL_RANGE] if self.on_consensus else [])]
        return replace(result, warnings=warnings, consensus=self._by_consensus(result))


def _in_words(shares: Mapping[str, float]) -> str:
    return " and ".join(f"{percent(share)} of the {name}" for name, share in shares.items())
