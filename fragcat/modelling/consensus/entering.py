"""The consensus in the form in which it enters a model: on the model's scale, and in one of its measures."""

import math
from collections.abc import Sequence
from dataclasses import replace

from fragcat.modelling.consensus.estimates import PGA, Estimate
from fragcat.modelling.harmonising import Adapter
from fragcat.schema.curve import Curve
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note

BEST_PERIOD_S = 0.3
LONG_PERIOD_S = 0.5
NO_MEASURE = "the consensus is in PGA or SA; add one to --im, or give --convert"


def own_measure(targets: Sequence[Measure]) -> Measure:
    """PGA, or without it the SA nearest to 0.3 s: these did best against surveys. With neither, PGA is converted."""
    spectral = [measure for measure in targets if measure.kind == "SA"]
    if PGA in targets or not spectral:
        return PGA
    return min(spectral, key=lambda measure: abs(math.log(measure.periods_s[0] / BEST_PERIOD_S)))


class Entering:
    """Each estimate's curve is made once."""

    def __init__(self, adapter: Adapter) -> None:
        self._adapter, self._measure = adapter, own_measure(adapter.targets)
        self._curves: dict[str, Curve | None] = {}
        self._collapses: dict[str, Curve] = {}

    def curve(self, estimate: Estimate) -> Curve | None:
        """None where no conversion that is allowed reaches the model's measures."""
        if estimate.id not in self._curves:
            own = estimate.curve(self._measure, self._adapter.scale or "default")
            self._curves[estimate.id] = self._converted(own) if self._adapter.measure(own) else None
        return self._curves[estimate.id]

    def collapse(self, estimate: Estimate) -> Curve:
        """Under the id of the estimate's curve, and in its measure, with the one limit state `collapse`."""
        if estimate.id not in self._collapses:
            states = (estimate.collapse(self._measure),)
            own = replace(estimate.curve(self._measure), limit_states=states, damage_scale="collapse")
            self._collapses[estimate.id] = self._converted(own)
        return self._collapses[estimate.id]

    def _converted(self, curve: Curve) -> Curve:
        target, conversions = self._adapter.measure(curve), self._adapter.conversions
        if not conversions or not target or target == curve.im:
            return curve
        return replace(conversions.convert(curve, target), id=curve.id)

    def notes(self, curve: Curve) -> list[Note]:
        if curve.im != self._measure:
            return [Note("converted", f"The consensus is {curve.derivation['note']}.", 1)]
        if curve.im.kind == "SA" and curve.im.periods_s[0] > LONG_PERIOD_S:
            message = f"In {curve.im} the consensus gave too much damage in surveys; PGA or SA(0.3) does better."
            return [Note("consensus_long_period", message, 1)]
        return []
