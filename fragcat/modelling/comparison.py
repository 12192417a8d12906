"""How much more or less damage the consensus, the blend and the best single curves give."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from fragcat.modelling.blending import blend_weights
from fragcat.modelling.reference_shaking import reference_value, reference_words
from fragcat.schema.curve import Curve
from fragcat.schema.probability import exceedance
from fragcat.schema.text import percent

HEAVY_FROM = 2  # the position of `extensive` and of grade 3; a shorter scale gives its last state


@dataclass(frozen=True)
class Comparison:
    """The shares of buildings that reach `limit_state` under one reference shaking."""

    shaking: str
    limit_state: str
    best: float
    blend: float
    consensus: float | None = None

    def __str__(self) -> str:
        state, best, blend = self.limit_state.replace("_", " "), percent(self.best), percent(self.blend)
        start = f"At {self.shaking}, {blend} of the buildings reach {state} by the blend"
        if self.consensus is None:
            return f"{start}, and {best} by the best single curves"
        return f"{start}, {best} by the best single curves, and {percent(self.consensus)} by the consensus"


def compare(
    classes: Iterable[tuple[float, Curve, Sequence[Curve]]],
    states: Sequence[str],
    agreed: Sequence[Curve | None] = (),
) -> Comparison | None:
    """From each class's buildings, best curve and blend. None where no class has a reference value of shaking.

    `agreed` holds what each class would get in a consensus model.
    """
    state = min(HEAVY_FROM, len(states) - 1)
    chances: dict[str, float] = {}
    measures = set()

    def chance(curve: Curve) -> float:
        if curve.id not in chances:
            measures.add(curve.im)
            chances[curve.id] = float(exceedance(curve, reference_value(curve.im) or 0.0)[state])
        return chances[curve.id]

    has_consensus = bool(agreed) and all(curve and reference_value(curve.im) is not None for curve in agreed)
    total = by_best = by_blend = by_consensus = 0.0
    for place, (buildings, best, members) in enumerate(classes):
        if all(reference_value(curve.im) is not None for curve in members):
            weighted = zip(members, blend_weights(len(members)), strict=True)
            total += buildings
            by_best += buildings * chance(best)
            by_blend += buildings * sum(weight * chance(curve) for curve, weight in weighted)
            if has_consensus:
                by_consensus += buildings * chance(agreed[place] or best)
    if not total:
        return None
    consensus = by_consensus / total if has_consensus else None
    return Comparison(reference_words(list(measures)), states[state], by_best / total, by_blend / total, consensus)
