"""The whole answer to "which curves for this class?": what `select` and the site both give."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import islice

from fragcat.catalogue.collections import public
from fragcat.catalogue.reshaping import on_scale
from fragcat.catalogue.standing import unearned
from fragcat.modelling.choosing import Choice, Chooser
from fragcat.modelling.class_asked import ReadAs
from fragcat.modelling.consensus.distance import Distance, distance
from fragcat.modelling.consensus.spectral import over_pga
from fragcat.modelling.consensus_answer import consensus_answer
from fragcat.modelling.contenders import doubted
from fragcat.modelling.matching import EXACT, match
from fragcat.modelling.recommendation import Appraisal, Recommendation, recommendation
from fragcat.modelling.remedies import Remedies
from fragcat.modelling.request import Request
from fragcat.modelling.settings import Settings
from fragcat.schema.as_json import HIDDEN, INLINE
from fragcat.schema.curve import Curve
from fragcat.schema.damage_scales import model_scale, positions_on
from fragcat.schema.geography import Country
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import class_in_question
from fragcat.select_fc.ranking import Ranking
from fragcat.select_fc.scoring import Candidate
from fragcat.select_fc.shortlist import NO_CANDIDATE, Placed, Shortlist, shortlist

MOST_DRAWN = 8
NO_EVIDENCE = "it has no evidence for this kind of building"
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
    from_consensus: Distance | None = None


@dataclass(frozen=True)
class Selection:
    recommended: Recommendation
    shortlist: Shortlist = field(metadata=INLINE)
    candidates: list[Judged]  # in JSON, these replace the shortlist's own
    not_imported: list[str]
    shown: list[Candidate] = field(metadata=HIDDEN)
    read_as: ReadAs | None = None  # where the class was asked in words


def _judged(placed: Placed, curve: Curve, taxonomy: str, chooser: Chooser, remedies: Remedies) -> Judged:
    obstacle = chooser.obstacle(curve)
    options = remedies.options(curve, driven=bool(chooser.adapter.measure(curve))) if obstacle else []
    if unearned(curve) and (options or not chooser.adapter.obstacle(curve)):
        options += ["--pin", f"{taxonomy}={curve.id}"]
    away = distance(curve, chooser.consensus) if chooser.consensus else None
    return Judged(placed, Appraisal.of(curve, class_in_question(taxonomy)), not obstacle, obstacle, options, away)


def _drawn(chooser: Chooser, choice: Choice) -> list[Curve]:
    """A curve of each study, to draw beneath the consensus: the blend's, then exact matches in any PGA or SA."""
    ranking, scale = choice.ranking, chooser.settings.scale
    by_work = {curve.study.work: chooser.adapter.adapted(curve) for curve in choice.blend}
    for curve in ranking.curves():
        if len(by_work) == MOST_DRAWN:
            break
        if curve.study.work in by_work or not over_pga(curve.im) or unearned(curve) or doubted(curve):
            continue
        has_states = None not in positions_on(curve.state_names, model_scale(scale)).values()
        if has_states and match(ranking.building, curve.building).match == EXACT:
            by_work[curve.study.work] = on_scale(curve, scale)
    return list(by_work.values())


def _recommended(chooser: Chooser, choice: Choice) -> Recommendation:
    ranking = choice.ranking
    agreed = chooser.agreed(ranking.building, ranking.country)
    return replace(
        recommendation(choice, chooser.settings),
        consensus=consensus_answer(agreed, _drawn(chooser, choice)) if agreed else None,
        consensus_reason=agreed.reason if agreed else NO_EVIDENCE,
    )


def _no_candidate(recommended: Recommendation, not_imported: Sequence[str]) -> str:
    if recommended.best or recommended.consensus:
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
    recommended, shown = _recommended(chooser, choice), choice.ranking.top(top or None)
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
