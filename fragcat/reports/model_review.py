"""What a reviewer must know of a model before its classes: its doubts and its licences, as shares of the buildings."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from fragcat.modelling.model import Model, ModelClass
from fragcat.schema.licences import Licence, find_licence
from fragcat.schema.notes import CurveNote


@dataclass(frozen=True)
class Doubt:
    share: float
    words: str
    meaning: str


def in_other_measure(each: ModelClass) -> bool:
    return any(curve.form_of for curve in each.choice.sources)


def _share(model: Model, holds: Callable[[ModelClass], object]) -> float:
    return sum(each.share for each in model.covered if holds(each))


def measure_doubts(model: Model) -> list[Doubt]:
    """Given even where they are zero. A class counts if any of its curves does."""
    return [
        Doubt(
            _share(model, in_other_measure),
            "have a curve in a measure that its authors did not prefer",
            "The authors published it in several measures of shaking, and recommend another than the one used here.",
        ),
        Doubt(
            _share(model, lambda each: each.choice.converted),
            "have a curve that was converted from another measure",
            "A conversion adds an error of its own. Each class below names its conversions.",
        ),
    ]


def licence_shares(model: Model) -> list[tuple[Licence, float]]:
    """A class with curves under several licences counts under each."""
    shares: dict[str, float] = defaultdict(float)
    for each in model.covered:
        for name in each.summary.licences:
            shares[name] += each.share
    largest_first = sorted(shares.items(), key=lambda item: (-item[1], item[0]))
    return [(find_licence(name), share) for name, share in largest_first]


def curve_notes(each: ModelClass) -> list[tuple[str, list[str]]]:
    """Each distinct warning once, with the curves that it is about."""
    notes: dict[str, list[str]] = {}
    for warning in each.summary.warnings:
        if isinstance(warning, CurveNote):
            notes.setdefault(warning.words, []).append(warning.curve)
        else:
            notes.setdefault(warning, [])
    return list(notes.items())


def brief_warnings(each: ModelClass) -> list[str]:
    """For the class's row: each warning up to its first full stop or its consequence."""
    briefs = []
    if any(difference.flatters for difference in each.summary.differences):
        briefs.append("a curve for a better design, which gives too little damage")
    for note, _ in curve_notes(each):
        briefs.append(note.split(". ")[0].split(", so ")[0].rstrip("."))
    return [brief[:1].upper() + brief[1:] for brief in dict.fromkeys(briefs)]
