"""What a run on published curves would have given with the consensus."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from fragcat.catalogue.loss_category import STRUCTURAL
from fragcat.modelling.consensus.spectral import over_pga
from fragcat.risk.exposed import Stock
from fragcat.risk.fragility import Branch, Fragility
from fragcat.risk.mixtures import Mixture
from fragcat.risk.origins import ConsensusCurve, Key
from fragcat.risk.portfolio import Portfolio
from fragcat.schema.curve import Curve, LimitState
from fragcat.schema.damage_scales import model_scale
from fragcat.schema.geography import countries, country_code
from fragcat.schema.measures import Measure
from fragcat.schema.probability import Floats
from fragcat.schema.taxonomy import parse_taxonomy


def comparing_measure(fragility: Fragility, measures: Iterable[Measure]) -> Measure | None:
    """PGA, or else an SA. None where the model is the consensus, or is not of the damage that the consensus gives."""
    if not fragility.origins or fragility.origins.consensus:
        return None
    if fragility.states != tuple(model_scale("default")) or fragility.loss_category != STRUCTURAL:
        return None
    return min(filter(over_pga, measures), key=lambda measure: measure.periods_s or (), default=None)


class Beside:
    def __init__(self, portfolio: Portfolio, measure: Measure) -> None:
        self.portfolio, self.measure = portfolio, measure

    @cached_property
    def _curves(self) -> dict[Key, ConsensusCurve]:
        """The folder's own or, for one of an earlier release, those of a new install."""
        origins = self.portfolio.fragility.origins
        if origins and origins.consensus_curves is not None:
            return origins.consensus_curves
        from fragcat.modelling.consensus.estimates import Consensus
        from fragcat.modelling.consensus.gathering import gather
        from fragcat.select_fc.criteria import Criteria

        consensus, curves = Consensus(gather(None), Criteria()), {}
        for named, taxonomy in self.portfolio.classes():
            country = countries().get(country_code(named or (origins.country if origins else "")))
            estimate = consensus.estimate(parse_taxonomy(taxonomy), country) if country else None
            if estimate:
                states = estimate.curve().limit_states
                curves[named, taxonomy] = ConsensusCurve(
                    estimate.id, states, estimate.collapse(), estimate.constants.range_factor
                )
        return curves

    def _in_measure(self, state: LimitState) -> LimitState:
        return replace(state, median=(state.median or 0.0) * (over_pga(self.measure) or 1.0))

    def totals(self, stock: Stock) -> Floats | None:
        """As `Stock.totals`. None for a class with no consensus, or whose rates do not serve the consensus's curve."""
        country, taxonomy, *labels = stock.group
        key, stakes = self.portfolio.fragility.key(country, taxonomy), self.portfolio.stakes
        found = self._curves.get(key) if key else None
        if not found or not stakes:
            return None
        states = tuple(map(self._in_measure, found.states))
        curve = Curve(found.id, found.id, "", self.measure, states, stock.mixture.branches[0].curve.study)
        branch = Branch(curve, 1.0, None, self._in_measure(found.collapse))
        rates = stakes.rates(taxonomy, tuple(labels[len(self.portfolio.tags) :]), curve, True)
        mixture = Mixture((branch,), rates[None])
        if (stock.mixture.rated & ~mixture.rated).any():
            return None
        steps = np.where(stock.mixture.rated[:, None], mixture.steps[0], 0.0)
        return stock.totals(self.measure, branch.exceedance, steps)
