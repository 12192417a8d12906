"""The 90 % range of a blended model's totals, for how far its studies disagree. The rule is ours.

Each study's total for a class, as a share of the class's buildings or value, goes through `Band.of`. The ends are then
summed over the classes, which takes their errors as fully correlated.
"""

from collections.abc import Sequence

import numpy as np

from fragcat.risk.caveats import ModelCaveats
from fragcat.risk.outcomes import Outcomes
from fragcat.risk.results import LOSS, Interval, StudyRange
from fragcat.schema.probability import Floats


def doubts(model: ModelCaveats | None, studies: StudyRange | None) -> list[str]:
    return [warning for part in (model, studies) if part for warning in part.warnings()]


def _class_ends(by_member: Floats, wholes: Floats, weights: Sequence[float]) -> Floats:
    """The mean, the low end and the high end of each column, in the units of `by_member`.

    A loss ratio or a rate can pass 1. The highest member then stands for the whole, so that all are shares.
    """
    from fragcat.modelling.blending import Band

    wholes = np.maximum(wholes, by_member.max(axis=0))
    band = Band.of(list(by_member / np.where(wholes > 0, wholes, 1)), weights)
    ends: Floats = np.array([band.mean, band.low, band.high]) * wholes
    return ends


def study_range(outcomes: Outcomes, by_member: Floats, buildings: Floats) -> StudyRange:
    """Each array has a row per group. For each member of the group's blend, `by_member` holds the buildings that reach
    each limit state, then any annual rates times the buildings, and last what is lost of each stake.
    """
    portfolio = outcomes.portfolio
    states = portfolio.fragility.states
    by_member = by_member.reshape(len(buildings), portfolio.fragility.members, -1)
    of_damage = by_member.shape[2] - len(outcomes.items)
    by_member = np.dstack([by_member[..., :of_damage], by_member[..., of_damage:] @ outcomes.parts])
    at_stake = outcomes.ceilings()
    columns = by_member.shape[2]
    totals = np.zeros((3, columns))
    by_studies = np.zeros(portfolio.fragility.members + 3)
    class_losses = {}
    for key, groups in portfolio.classes().items():
        weights = [branch.weight for branch in portfolio.fragility.mapping[key]]
        wholes = np.append(np.full(of_damage, buildings[groups].sum()), at_stake[groups].sum(axis=0))
        ends = _class_ends(by_member[groups, : len(weights)].sum(axis=0), wholes, weights)
        totals += ends
        by_studies[len(weights)] += wholes[0]
        class_losses[key] = Interval(*ends[:, of_damage].tolist())
    everything = float(by_studies.sum()) or 1.0

    def by_state(ends: Floats) -> dict[str, Interval]:
        return {state: Interval(*column) for state, column in zip(states, ends.T.tolist(), strict=True)}

    rates = totals[:, len(states) : of_damage] / everything
    known = {name: Interval(*totals[:, of_damage + place].tolist()) for name, place in outcomes.known().items()}
    return StudyRange(
        reaching=by_state(totals[:, : len(states)]),
        annual_rates=by_state(rates) if rates.size else None,
        loss=known.get(LOSS),
        one_study=float(by_studies[1]) / everything,
        two_studies=float(by_studies[2]) / everything,
        class_losses=class_losses,
        counts={name: interval for name, interval in known.items() if name != LOSS},
    )
