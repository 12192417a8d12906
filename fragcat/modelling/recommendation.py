"""The consensus for one class, and the published curves that a model would take, with what speaks for and against each."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fragcat.errors import InvalidInput
from fragcat.modelling.choosing import Choice, NotTaken
from fragcat.modelling.consensus_answer import ConsensusAnswer, Damage, damage_rows
from fragcat.modelling.differences import Difference
from fragcat.modelling.matching import match
from fragcat.modelling.settings import Settings
from fragcat.modelling.shared_axis import SharedAxis, shared_axis
from fragcat.modelling.track_record import TrackRecord, track_record
from fragcat.schema.as_json import HIDDEN, INLINE, key
from fragcat.schema.curve import Curve
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.schema.taxonomy import BuildingClass

NO_AXIS = Note(
    "no_shared_measure", "No spectrum relates the measures of these curves, so the blend has values only in a risk run."
)


@dataclass(frozen=True)
class Appraisal:
    """What we say of a curve beside its index."""

    match: str
    differences: tuple[Difference, ...]
    track_record: TrackRecord

    @classmethod
    def of(cls, curve: Curve, building: BuildingClass) -> "Appraisal":
        matched = match(building, curve.building)
        return cls(matched.match, matched.differences, track_record(curve))


@dataclass(frozen=True)
class Member:
    id: str
    weight: float
    taxonomy: str
    im: str
    study: str
    licence: str
    grade: str | None = field(metadata=key("class"))  # a stand-in is no candidate, and has none
    appraisal: Appraisal = field(metadata=INLINE)


@dataclass(frozen=True)
class Recommendation:
    best: str | None
    blend: list[Member]
    scale: str
    stand_in: bool
    im: str | None  # the measure of the levels in `damage`
    damage: list[Damage]
    reason: str  # why there is no curve
    nearest: list[NotTaken]
    notes: list[str]
    axis: SharedAxis | None = field(metadata=HIDDEN)
    consensus: ConsensusAnswer | None = None  # the fields above are of the published curves
    consensus_reason: str = ""  # why there is none

    def chances(self, levels: ArrayLike) -> Floats:
        """Of reaching each limit state, by the consensus or else the blend. The states are along the last axis."""
        lead = self.consensus or self.axis
        if not lead:
            raise InvalidInput(f"There is no curve to evaluate: {self.reason or 'the blend has no one measure'}.")
        shaking = np.asarray(levels, dtype=float)
        if not np.all(shaking >= 0):
            raise InvalidInput("A level of shaking is below zero, or no number; give levels from 0 up.", "levels")
        return lead.band(shaking).mean


def _members(choice: Choice) -> list[Member]:
    ranking = choice.ranking
    return [
        Member(
            id=curve.id,
            weight=weight,
            taxonomy=curve.taxonomy,
            im=str(curve.im),
            study=curve.study.short,
            licence=curve.study.licence,
            grade=None if choice.basis == "stand-in" else ranking.score(curve).grade,
            appraisal=Appraisal.of(curve, ranking.building),
        )
        for curve, (_, weight) in zip(choice.blend, choice.branches, strict=True)
    ]


def _damage(axis: SharedAxis, states: tuple[str, ...]) -> list[Damage]:
    levels = axis.typical_levels()
    return damage_rows(levels, states, axis.band(levels), has_range=len(axis.curves) > 1)


def recommendation(choice: Choice, settings: Settings) -> Recommendation:
    """From a choice that was made with `combine` set to `blend`."""
    axis, notes = shared_axis(choice.branches), list(choice.warnings)
    if axis and axis.note:
        notes.insert(0, axis.note)
    if choice.blend and not axis:
        notes.insert(0, NO_AXIS)
    return Recommendation(
        best=choice.best.id if choice.best else None,
        blend=_members(choice),
        scale=settings.scale,
        stand_in=choice.basis == "stand-in",
        im=str(axis.measure) if axis else None,
        damage=_damage(axis, settings.states) if axis else [],
        reason=choice.reason,
        nearest=choice.nearest,
        notes=notes,
        axis=axis,
    )
