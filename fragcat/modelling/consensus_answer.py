"""The consensus for one class as `select`, the site and a model's report give it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from fragcat.modelling.blending import Band
from fragcat.modelling.choosing import Choice
from fragcat.modelling.consensus.estimates import StudyWeight, consensus_band
from fragcat.modelling.consensus.spectral import over_pga
from fragcat.modelling.consensus.support import Support
from fragcat.modelling.shared_axis import PGA_LEVELS_G, SharedAxis, typical_levels
from fragcat.schema.as_json import HIDDEN
from fragcat.schema.curve import Curve
from fragcat.schema.damage_scales import COMPLETE, state_levels
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note

ONLY_COMPLETE = Note(
    "collapse_is_complete",
    "On this scale, collapse means complete damage: the building is a total loss. Far fewer fall down.",
)
STATE_WORDS = (
    "be damaged at least slightly",
    "suffer moderate damage or worse",
    "suffer extensive damage or worse",
    "be damaged beyond repair",
    "be destroyed",
)
HEADLINE_LEVEL = 2  # of the typical levels: PGA 0.3 g, or intensity 8


@dataclass(frozen=True)
class Damage:
    """The chance of reaching a limit state, and its range. A blend of one study has no range."""

    level: float
    limit_state: str
    mean: float
    low: float | None
    high: float | None


def damage_rows(levels: Sequence[float], states: Sequence[str], band: Band, has_range: bool = True) -> list[Damage]:
    return [
        Damage(
            level=level,
            limit_state=state,
            mean=float(band.mean[row, column]),
            low=float(band.low[row, column]) if has_range else None,
            high=float(band.high[row, column]) if has_range else None,
        )
        for row, level in enumerate(levels)
        for column, state in enumerate(states)
    ]


def shaking_words(measure: Measure, level: float) -> str:
    unit = "" if measure.category == "macroseismic" else measure.unit
    return f"{measure} {level:g} {unit}".strip()


def _in_a_hundred(share: float) -> str:
    if share < 0.01:
        return "under 1"
    return "over 99" if share > 0.99 else f"{100 * share:.0f}"


@dataclass(frozen=True)
class State:
    """A conversion may leave a table, which has no dispersion."""

    name: str
    median: float | None
    dispersion: float | None


@dataclass(frozen=True)
class ConsensusAnswer:
    id: str
    kind: str
    im: str
    unit: str
    limit_states: list[State]
    range_factor: float  # the range is the curve under shaking that is weaker and stronger by this
    damage: list[Damage]
    studies: list[StudyWeight]
    licences: list[str]  # of every study in the surface
    support: Support
    match: str
    stand_in: bool
    notes: list[str]
    curve: Curve = field(metadata=HIDDEN)
    published: SharedAxis = field(metadata=HIDDEN)  # the curves to draw beneath it

    def band(self, levels: ArrayLike) -> Band:
        return consensus_band(self.curve, levels, self.range_factor)

    @property
    def headline(self) -> Damage:
        """Heavy damage, or the scale's last state, in strong shaking."""
        levels = sorted({each.level for each in self.damage})
        level = levels[min(HEADLINE_LEVEL, len(levels) - 1)]
        at_level = [each for each in self.damage if each.level == level]
        return at_level[min(2, len(at_level) - 1)]

    @property
    def in_words(self) -> str:
        damage, names = self.headline, self.curve.state_names
        fate = STATE_WORDS[(state_levels(names)[names.index(damage.limit_state)] or COMPLETE) - 1]
        is_usual = over_pga(self.curve.im) or self.curve.im.category == "macroseismic"
        strength = ", which is strong" if is_usual else ""
        proxy = f" This is only a proxy: it is the curve for {self.kind}." if self.stand_in else ""
        mean, low, high = (_in_a_hundred(share or 0) for share in (damage.mean, damage.low, damage.high))
        return (
            f"In shaking of {shaking_words(self.curve.im, damage.level)}{strength}, expect {mean} in 100 such buildings "
            f"to {fate}. In most earthquakes it lies between {low} and {high}.{proxy}"
        )


def _ratio(own: Measure, axis: Measure) -> float | None:
    """By the ratios that the consensus itself takes between PGA and SA."""
    if own.matches(axis) or own.category == axis.category == "macroseismic":
        return 1.0
    above, below = over_pga(own), over_pga(axis)
    return above / below if above and below else None


def _beneath(measure: Measure, curves: Sequence[Curve]) -> SharedAxis:
    pairs = [(curve, ratio) for curve in curves if (ratio := _ratio(curve.im, measure))]
    others = ", ".join(dict.fromkeys(str(curve.im) for curve, ratio in pairs if ratio != 1))
    note = f"Curves in {others} are shown against {measure} by the ratios that the consensus takes." if others else ""
    return SharedAxis([curve for curve, _ in pairs], [1.0] * len(pairs), measure, [ratio for _, ratio in pairs], note)


def consensus_answer(choice: Choice, published: Sequence[Curve] = ()) -> ConsensusAnswer | None:
    """None unless the choice is the consensus. `published` are on its scale."""
    estimate = choice.estimate
    if not (estimate and choice.is_consensus):
        return None
    curve, factor = choice.branches[0][0], estimate.constants.range_factor
    ratio = over_pga(curve.im)  # so that the table tells of the same earthquakes in SA as in PGA
    levels = [float(f"{ratio * level:.2g}") for level in PGA_LEVELS_G] if ratio else typical_levels(curve.im, curve)
    return ConsensusAnswer(
        id=curve.id,
        kind=estimate.features.kind.words,
        im=str(curve.im),
        unit=curve.im.unit,
        limit_states=[State(state.name, state.midpoint, state.dispersion) for state in curve.limit_states],
        range_factor=factor,
        damage=damage_rows(levels, curve.state_names, consensus_band(curve, levels, factor)),
        studies=estimate.studies,
        licences=estimate.licences,
        support=estimate.support,
        match=estimate.support.match(choice.ranking.building),
        stand_in=choice.basis == "stand-in",
        notes=[ONLY_COMPLETE, *choice.warnings] if curve.state_names == ("collapse",) else list(choice.warnings),
        curve=curve,
        published=_beneath(curve.im, published),
    )
