"""What a contributor and a curator see before a curve joins the catalogue."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from fragcat.catalogue.describing import limit_state_records, summary
from fragcat.catalogue.intake.duplicates import same_numbers
from fragcat.catalogue.quality import state_doubts
from fragcat.modelling.consensus.distance import Distance, distance
from fragcat.modelling.consensus.estimates import Consensus
from fragcat.modelling.prospects import Prospect, prospects
from fragcat.schema.as_json import INLINE, as_json
from fragcat.schema.curve import Curve, Flag
from fragcat.schema.licences import UNKNOWN
from fragcat.schema.notes import Note
from fragcat.select_fc.criteria import Criteria
from fragcat.select_fc.scoring import plain, technical_lines

NEAR = 0.05
MOST_DUPLICATES = 10


@dataclass(frozen=True)
class Duplicate:
    id: str
    reason: str


@dataclass(frozen=True)
class Preview:
    summary: dict[str, Any] = field(metadata=INLINE)
    citation: str
    places: list[str]
    limit_states: list[dict[str, Any]]
    labels: dict[str, str]
    technical: float
    technical_max: float
    unknown: list[str]
    flags: list[str]
    duplicates: list[Duplicate]
    prospect: Prospect
    rank: str  # the prospect in words
    class_in_words: str = ""
    from_consensus: Distance | None = None


def _likeness(curve: Curve, other: Curve) -> str | None:
    if other.id == curve.id:
        return "has this name, and would be replaced by it as a new revision"
    if same_numbers(curve, other, NEAR):
        return f"has the same numbers, within {NEAR:.0%}"
    same_source = curve.study.work == other.study.work or (curve.study.doi and curve.study.doi == other.study.doi)
    return "is of the same study and class" if same_source and curve.building == other.building else None


def _class_doubts(curve: Curve) -> list[str]:
    return curve.building.problems if curve.component == "building" else []


def _flag_note(flag: Flag) -> Note:
    return flag.note.reworded(f"Blocking: {flag.message}") if flag.blocking else flag.note


def _preview(known: Sequence[Curve], curve: Curve, prospect: Prospect, consensus: Consensus | None) -> Preview:
    criteria = Criteria()
    lines = technical_lines(curve, criteria)
    points = sum(line.points for line in lines)
    unlabelled = [line.variable for line in lines if line.label is None]
    stated = {"authors": curve.study.authors, "country": curve.applies_to, "licence": curve.study.licence != UNKNOWN}
    flags = (*curve.flags, *state_doubts(curve))
    likenesses = ((other.id, _likeness(curve, other)) for other in known)
    doubts = [*_class_doubts(curve), *(_flag_note(flag) for flag in flags if flag.code != "taxonomy")]
    away = distance(curve, consensus) if consensus else None
    if away:
        doubts += [note.reworded(f"{note} Check its unit, measure and class.") for note in away.notes(curve)]
    return Preview(
        summary=summary(curve),
        citation=curve.study.citation,
        places=list(curve.applies_to),
        limit_states=limit_state_records(curve),
        labels={line.variable: line.label for line in lines if line.label},
        technical=plain(points),
        technical_max=plain(points + sum(map(criteria.rubric.most, unlabelled))),
        unknown=unlabelled + [name for name, given in stated.items() if not given],
        flags=doubts,
        duplicates=[Duplicate(name, reason) for name, reason in likenesses if reason][:MOST_DUPLICATES],
        prospect=prospect,
        rank=str(prospect),
        class_in_words=curve.building.description or "not understood",
        from_consensus=away,
    )


def preview_all(known: Sequence[Curve], curves: Sequence[Curve], consensus: Consensus | None = None) -> list[Preview]:
    """The curves of one submission are ranked together. `consensus` is the catalogue's, without them."""
    return [_preview(known, *pair, consensus) for pair in zip(curves, prospects(known, curves), strict=True)]


def preview(known: Sequence[Curve], curve: Curve) -> Preview:
    return preview_all(known, [curve])[0]


def previews(known: Sequence[Curve], curves: Sequence[Curve]) -> list[dict[str, Any]]:
    return [as_json(each) for each in preview_all(known, curves)]
