"""How far a published curve lies from the consensus for its own class."""

import math
from dataclasses import dataclass
from statistics import fmean

from fragcat.modelling.consensus.estimates import Consensus
from fragcat.modelling.consensus.points import LEVELS, log_medians, why_no_evidence
from fragcat.schema.curve import Curve
from fragcat.schema.geography import countries
from fragcat.schema.notes import Note

FAR = 3.0  # a factor of shaking, either way: beyond the consensus's range


@dataclass(frozen=True)
class Distance:
    """`ratio` is the curve's medians over the consensus's, in the geometric mean; None where they cannot be compared."""

    ratio: float | None
    far: bool
    words: str
    not_learnt_from: str | None  # why the consensus does not learn from this curve, in words that follow "it"

    def __str__(self) -> str:
        unheard = (
            f". The consensus does not learn from it, since it {self.not_learnt_from}" if self.not_learnt_from else ""
        )
        return f"{self.words}{' for its class' if self.ratio else ''}{unheard}"

    def notes(self, curve: Curve) -> list[Note]:
        return [Note("far_from_consensus", f"{curve.id} is {self.words}.", 1)] if self.far else []


def _words(ratio: float) -> str:
    factor = max(ratio, 1 / ratio)
    if factor < 1.1:
        return "within a tenth of the consensus"
    words = f"{factor:.1f} times {'stronger' if ratio > 1 else 'weaker'} than the consensus"
    return f"far off: {words}" if factor > FAR else words


def distance(curve: Curve, consensus: Consensus) -> Distance:
    """A curve made for one country is compared with that country's consensus."""
    country = countries().get(curve.applies_to[0]) if len(curve.applies_to) == 1 else None
    estimate = consensus.estimate(curve.building, country) if curve.component == "building" else None
    own = {level: value for level, value in log_medians(curve).items() if level in LEVELS}
    if not estimate or not own:
        why = "it has no state from slight to complete in PGA or SA" if estimate else "there is none for its kind"
        return Distance(None, False, f"not compared with the consensus, since {why}", why_no_evidence(curve))
    ratio = math.exp(fmean(value - math.log(estimate.medians_g[level - 1]) for level, value in own.items()))
    return Distance(float(f"{ratio:.3g}"), max(ratio, 1 / ratio) > FAR, _words(ratio), why_no_evidence(curve))
