"""The whole answer to "which curves for this class?": what `select` and the site both give."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import islice

from fragcat.catalogue.collections import public
from fragcat.catalogue.standing import unearned
from fragcat.modelling.choosing import Chooser
from fragcat.modelling.recommendation import Appraisal, Recommendation, recommendation
from fragcat.modelling.remedies import Remedies
from fragcat.modelling.request import Request
from fragcat.modelling.settings import Settings
from fragcat.schema.as_json import HIDDEN, INLINE
from fragcat.schema.curve import Curve
from fragcat.schema.geography import Country
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import class_in_question
from fragcat.select_fc.ranking import Ranking
from fragcat.select_fc.scoring import Candidate
from fragcat.select_fc.shortlist import NO_CANDIDATE, Placed, Shortlist, shortlist

MIXED_HAZARD = Note(
    "mixed_hazard",
    "One model cannot mix intensity with instrumental measures, so the recommendation uses only the instrumental ones.",
)


class _AnyHazard(Settings):
    """A ranking may be asked for intensity and instrumental measures together, which a model refuses."""

    @cached_property
    def targets(self) -> tuple[Measure, ...]:
        measures = self.criteria.measures
        return tuple(measure for measure in measures if measure.category != "macroseismic") or measures


def selection_settings(request: Request) -> Settings:
    """The settings of the blended model that a selection recommends."""
    checked = replace(request, im=None, combine="blend").checked()
    values = {each.name: getattr(checked, each.name) for each in fields(checked)}
    if request.im is not None:
        values["im"] = request.im if isinstance(request.im, str) else ",".join(map(str, request.im))
    settings = _AnyHazard(**values)
    _ = settings.targets  # this checks the measures
    return settings


@dataclass(frozen=True)
class Judged:
    placed: Placed = field(metadata=INLINE)
    appraisal: Appraisal = field(metadata=INLINE)
    usable: bool
    why_not_usable: str | None
    usable_with: list[str]  # options for the command line


@dataclass(frozen=True)
class Selection:
    recommended: Recommendation
    shortlist: Shortlist = field(metadata=INLINE)
    candidates: list[Judged]  # in JSON, these replace the shortlist's own
    not_imported: list[str]
    shown: list[Candidate] = field(metadata=HIDDEN)


def _judged(placed: Placed, curve: Curve, taxonomy: str, chooser: Chooser, remedies: Remedies) -> Judged:
    obstacle = chooser.obstacle(curve)
    options = remedies.options(curve, driven=bool(chooser.adapter.measure(curve))) if obstacle else []
    if unearned(curve) and (options or not chooser.adapter.obstacle(curve)):
        options += ["--pin", f"{taxonomy}={curve.id}"]
    return Judged(placed, Appraisal.of(curve, class_in_question(taxonomy)), not obstacle, obstacle, options)


def _no_candidate(recommended: Recommendation, not_imported: Sequence[str]) -> str:
    if recommended.best:
        return NO_CANDIDATE
    if not_imported:
        return f"{NO_CANDIDATE} Import a collection ({', '.join(not_imported)}), or fit a curve."
    return f"{NO_CANDIDATE} Fit a curve, or pin the nearest one in your model."


def _further_usable(ranking: Ranking, chooser: Chooser, top: int) -> dict[int, Candidate]:
    """By rank, those of the first `top` usable candidates that lie below the first `top` of all."""
    usable = ((rank, curve) for rank, curve in enumerate(ranking.curves(), 1) if chooser.usable(curve))
    return {rank: ranking.score(curve) for rank, curve in islice(usable, top) if rank > top}


def selection(
    chooser: Chooser,
    taxonomy: str,
    country: Country,
    top: int,
    collections: Collection[str],
    convert: Sequence[str] = (),
    count_usable: bool = False,
) -> Selection:
    """The recommendation, and the first `top` candidates in Select.FC order; 0 gives all.

    `chooser` has `selection_settings`, `collections` are those of its catalogue, and `convert` is as the user gave it.
    With `count_usable`, usable candidates from further down follow, with their own ranks, until `top` are usable.
    """
    settings, building = chooser.settings, class_in_question(taxonomy)
    choice = chooser.choose(building, country, {})
    recommended, shown = recommendation(choice, settings), choice.ranking.top(top or None)
    not_imported = [] if shown else [name for name in public.collections() if name not in collections]
    ranked = shortlist(taxonomy, choice.ranking, shown)
    if not shown:
        ranked = replace(ranked, verdict=_no_candidate(recommended, not_imported))
    if settings.targets != settings.criteria.measures:
        ranked = replace(ranked, notes=[*ranked.notes, MIXED_HAZARD])
    if count_usable:
        further = _further_usable(choice.ranking, chooser, top)
        shown = [*shown, *further.values()]
        placed_further = [Placed(rank, candidate.summary()) for rank, candidate in further.items()]
        ranked = replace(ranked, candidates=[*ranked.candidates, *placed_further])
    remedies = Remedies(settings, convert)
    candidates = [
        _judged(placed, candidate.curve, taxonomy, chooser, remedies)
        for placed, candidate in zip(ranked.candidates, shown, strict=True)
    ]
    return Selection(recommended, ranked, candidates, not_imported, shown)
