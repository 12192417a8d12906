"""What a scenario from a magnitude gives if its shaking is half or twice as strong, and its wider ranges. The rule is ours.

A run's own range is for known shaking. The two errors are taken as independent, so at each end their logarithms add
in squares: ln(end / mean)² = ln(own end / mean)² + ln(total at half or twice the shaking / mean)².
"""

import math
from dataclasses import replace

import numpy as np

from fragcat.risk.exposed import Exposed, scenario_levels
from fragcat.risk.fragility import Branch
from fragcat.risk.outcomes import Outcomes
from fragcat.risk.portfolio import Assets
from fragcat.risk.results import LOSS, Interval, ScenarioResult
from fragcat.schema.probability import Floats
from fragcat.shaking.ground_motion import GroundMotion

FACTOR = 2.0


def widened(own: Interval, shaking: Interval, whole: float) -> Interval:
    """The high end does not pass `whole`, all that is exposed, unless one of the two ranges does."""
    if own.mean <= 0:
        return replace(own, high=max(own.high, shaking.high))

    def reach(*ends: float) -> float:
        return math.exp(math.hypot(*(math.log(end / own.mean) for end in ends if end > 0)))

    low = own.mean / reach(own.low, shaking.low) if min(own.low, shaking.low) > 1e-100 else 0.0
    high = min(own.mean * reach(own.high, shaking.high), max(whole, own.high, shaking.high))
    return replace(own, low=low, high=high)


class Twofold:
    """Give it each chunk of a run's assets, and then the result."""

    def __init__(self, outcomes: Outcomes, motion: GroundMotion) -> None:
        self.outcomes, self.fragility = outcomes, outcomes.portfolio.fragility
        used = self.fragility.measures
        levels = {measure: each for measure, each in scenario_levels(motion).items() if measure in used}
        self.exposed = Exposed(outcomes.portfolio, levels)

    def add(self, assets: Assets) -> None:
        self.exposed.add(assets)

    def _totals(self, factor: float) -> list[float]:
        """The buildings that reach each limit state, then each outcome."""
        states = len(self.fragility.states)
        totals = np.zeros(states + len(self.outcomes.items))
        for stock in self.exposed.stocks:
            for branch, steps in zip(stock.mixture.branches, stock.mixture.steps, strict=True):

                def exceedance(levels: Floats, branch: Branch = branch) -> Floats:
                    return branch.exceedance(levels * factor)

                totals += branch.weight * stock.totals(branch.curve.im, exceedance, steps)
        return [*totals[:states].tolist(), *(totals[states:] @ self.outcomes.parts).tolist()]

    def beside(self, result: ScenarioResult) -> ScenarioResult:
        states = self.fragility.states
        at_each = [Interval(*ends) for ends in zip(*map(self._totals, (1.0, 1 / FACTOR, FACTOR)), strict=True)]
        reaching = dict(zip(states, at_each, strict=False))
        outcomes = dict(zip(self.outcomes.names, at_each[len(states) :], strict=True))
        totals = {LOSS: result.loss, **result.impact.counts()}
        known = {name: replace(outcomes[name], mean=total) for name, total in totals.items() if total is not None}
        result = replace(result, twofold_shaking=known)
        own = result.range
        if not own or not own.exists:
            return result
        buildings = sum(result.buildings.values())
        wholes = dict(zip(self.outcomes.names, self.outcomes.wholes().sum(axis=0).tolist(), strict=True))
        wider = replace(
            own,
            reaching={state: widened(ends, reaching[state], buildings) for state, ends in own.reaching.items()},
            loss=own.loss and widened(own.loss, outcomes[LOSS], wholes[LOSS]),
            counts={name: widened(ends, outcomes[name], wholes[name]) for name, ends in own.counts.items()},
        )
        warnings = [note for note in result.warnings if getattr(note, "code", "") != "range_of_studies_only"]
        return replace(result, range=wider, warnings=warnings)
