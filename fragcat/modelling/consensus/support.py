"""How near the studies stand to a class, and what its user should hear."""

from dataclasses import dataclass

from fragcat.modelling.blending import FEW_VOICES
from fragcat.modelling.class_notes import class_notes
from fragcat.modelling.consensus.features import ORDINARY_STOREYS, Features, Weakness, ignored
from fragcat.modelling.consensus.medians import Medians
from fragcat.modelling.consensus.points import Point
from fragcat.modelling.differences import NEAR, PROXY
from fragcat.modelling.matching import EXACT
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import BuildingClass
from fragcat.schema.traits import is_doubtfully_tall, kind_of

NEAR_STEPS, NEAR_STOREYS = 1.0, 1.5  # a step of design, and a factor of height


@dataclass(frozen=True)
class Support:
    near_studies: int  # independent ones of its kind, and near it in design and height
    met: bool  # whether one of them has its very design and height
    beyond: tuple[str, ...]  # in what it lies beyond all the studies of its kind
    unsupported: tuple[Weakness, ...]  # its weaknesses that the studies do not show

    def match(self, building: BuildingClass) -> str:
        if self.beyond or is_doubtfully_tall(building) or not kind_of(building):  # the last is a stand-in
            return PROXY
        is_plain = not (self.unsupported or building.partly_understood or building.mixed)
        return EXACT if self.met and is_plain else NEAR


def _reaches(point: Point, features: Features, steps: float, factor: float) -> bool:
    lowest, tallest = point.storeys
    return (
        abs(point.features.design - features.design) <= steps
        and lowest / factor <= features.storeys <= tallest * factor
    )


def support(features: Features, medians: Medians) -> Support:
    features = features.credited
    rows = zip(medians.points, medians.surface.trust.tolist(), strict=True)
    own = [point for point, trust in rows if point.features.kind == features.kind and trust]
    designs = [point.features.design for point in own]
    beyond = {
        "height": features.storeys > max((point.storeys[1] for point in own), default=0),
        "design": not min(designs, default=0) - 0.5 <= features.design <= max(designs, default=0) + 0.5,
    }
    return Support(
        near_studies=len({point.source.voice for point in own if _reaches(point, features, NEAR_STEPS, NEAR_STOREYS)}),
        met=any(_reaches(point, features, 0.5, 1) for point in own),
        beyond=tuple(name for name, is_beyond in beyond.items() if is_beyond),
        unsupported=tuple(weakness for weakness in features.weaknesses if not medians.weakenings[weakness]),
    )


def doubts(building: BuildingClass, features: Features, found: Support) -> list[Note]:
    """For one class, so each touches the whole of its result or an unknown part."""
    notes = []
    if found.beyond:
        message = (
            f"No study of {features.kind.words} reaches its {' or '.join(found.beyond)}, so the curve is extrapolated."
        )
        notes.append(Note("consensus_extrapolated", message, 1))
    elif found.near_studies < FEW_VOICES:
        count = ("No study stands", "Only one independent study stands", "Only two independent studies stand")
        notes.append(Note("consensus_few_studies", f"{count[found.near_studies]} near this class.", 1))
    if features.credited != features:
        message = f"It gets no credit for its design level, since studies of {features.kind.words} do not reach it."
        notes.append(Note("unreinforced_design", message, 1))
    notes += class_notes(building)
    if not building.storeys:
        notes.append(Note("unknown_height", f"Its height is unknown, and is taken as {ORDINARY_STOREYS:g} storeys.", 1))
    for weakness in found.unsupported:
        message = (
            f"The studies show no clear effect of {weakness}, so it is ignored; real buildings with it may be weaker."
        )
        notes.append(Note("weakness_ignored", message, 1))
    passed_over = ignored(building)
    if passed_over:
        notes.append(Note("consensus_ignores", f"The consensus ignores its {', '.join(passed_over)}."))
    return notes
