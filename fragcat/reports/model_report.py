"""The report that lets a reviewer check every choice of a model."""

from collections import defaultdict
from typing import Any

from fragcat.catalogue.bibliography import bibtex
from fragcat.catalogue.limits_of_use import limits_of_use
from fragcat.modelling import firmness
from fragcat.modelling.choosing import Choice
from fragcat.modelling.consensus_answer import ConsensusAnswer, consensus_answer
from fragcat.modelling.differences import PROXY
from fragcat.modelling.matching import MEANINGS, match
from fragcat.modelling.model import Model, ModelClass
from fragcat.modelling.settings import CONSENSUS
from fragcat.modelling.shared_axis import shared_axis
from fragcat.modelling.track_record import track_record
from fragcat.reports import charts, model_review
from fragcat.reports.blend_chart import blend_chart
from fragcat.reports.consensus_chart import consensus_chart
from fragcat.reports.pages import standalone
from fragcat.reports.shared_specs import SharedSpecs
from fragcat.schema.curve import Curve
from fragcat.schema.geography import place_names
from fragcat.schema.licences import find_licence
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.select_fc.shortlist import TRUSTED, lacking

IN_DETAIL, RANKS_SHOWN = 400, 5
SUPPORT_MEANINGS = dict(
    zip(
        MEANINGS,
        (
            "a study has its very kind, design and height",
            "it lies between the studies of its kind, or states something that they do not cover",
            "it is extrapolated beyond them, or another material stands in",
        ),
        strict=True,
    )
)


def _used(choice: Choice) -> list[dict[str, Any]]:
    """The curves of a class, with all that speaks for and against them."""
    conflated = len(choice.branches) != len(choice.sources)
    rows = []
    for k, curve in enumerate(choice.sources):
        fit = match(choice.ranking.building, curve.building)
        rows.append(
            {
                "curve used": f"{curve.id}@{curve.revision}",
                "weight": "conflated" if conflated else f"{choice.branches[k][1]:.2f}",
                "study": curve.study.short,
                "match": f"{fit.match}: {fit.words}" if fit.differences else fit.match,
                "track record": str(track_record(curve)),
            }
        )
    return rows


class _Charts(SharedSpecs):
    """Many classes have the same curves, so each set of them is drawn once."""

    def __init__(self) -> None:
        super().__init__()
        self._drawn: dict[tuple[object, ...], int | None] = {}

    def blend(self, branches: list[tuple[Curve, float]]) -> int | None:
        """None where the curves share no axis."""
        key = ("blend", *((curve.id, weight) for curve, weight in branches))
        if key not in self._drawn:
            axis = shared_axis(branches)
            self._drawn[key] = self.add(blend_chart(axis, "The blend and its range")) if axis else None
        return self._drawn[key]

    def consensus(self, answer: ConsensusAnswer) -> int | None:
        key = ("consensus", answer.id)
        if key not in self._drawn:
            self._drawn[key] = self.add(consensus_chart(answer, "The consensus and its range", points=28))
        return self._drawn[key]

    def together(self, curves: list[Curve]) -> int | None:
        key = ("together", *((curve.id, curve.im, curve.state_names) for curve in curves))
        if key not in self._drawn:
            self._drawn[key] = self.add(charts.curves_chart(curves, points=28)) if curves else None
        return self._drawn[key]


def _consensus_view(each: ModelClass, answer: ConsensusAnswer, specs: _Charts) -> dict[str, Any]:
    return {
        **each.record(),
        "briefs": model_review.brief_warnings(each),
        "description": parse_taxonomy(each.taxonomy).description,
        "consensus": answer,
        "chart": specs.consensus(answer),
    }


def _class_view(model: Model, each: ModelClass, specs: _Charts) -> dict[str, Any]:
    answer = consensus_answer(each.choice)
    if answer:
        return _consensus_view(each, answer, specs)
    choice, ranking = each.choice, each.choice.ranking
    shown = ranking.top(RANKS_SHOWN)
    listed = {candidate.curve.id for candidate in shown}
    shown += [ranking.score(curve) for curve in choice.sources if curve.id not in listed and choice.grade]
    used = {curve.id for curve in choice.sources}
    candidates = [
        {
            **candidate.record(),
            "used": candidate.curve.id in used,
            "match": match(ranking.building, candidate.curve.building).match,
        }
        for candidate in shown
    ]
    drawn = {curve.id: curve for curve, _ in choice.branches}
    if model.settings.combine != "blend":
        drawn |= {candidate.curve.id: candidate.curve for candidate in shown[:3] if candidate.curve.id not in drawn}
    blended = model.settings.combine == "blend" and len(choice.branches) > 1
    blend = specs.blend(choice.branches) if blended else None
    limits = model.settings.criteria.rubric.limits
    return {
        **each.record(),
        "briefs": model_review.brief_warnings(each),
        "consensus": None,
        "blend": blend,
        "no_shared_axis": blended and blend is None,
        "description": parse_taxonomy(each.taxonomy).description,
        "used": _used(choice),
        "candidates": candidates,
        "scores": specs.add(charts.score_chart(candidates, limits)) if candidates else None,
        "together": specs.together(list(drawn.values())) if blend is None else None,
    }


def _few_studies(choice: Choice) -> list[str]:
    return [
        note for note in choice.warnings if Note.of(note).code in ("consensus_extrapolated", "consensus_few_studies")
    ]


def _gaps(model: Model) -> list[dict[str, Any]]:
    """Classes with a poor curve, few studies near them or no curve, by kind: where research would help most."""
    groups: dict[str, list[ModelClass]] = defaultdict(list)
    for each in model.classes:
        if _few_studies(each.choice) if each.choice.is_consensus else each.choice.grade not in TRUSTED:
            building = parse_taxonomy(each.taxonomy)
            rise = " or ".join(name for name in ("low", "mid", "high") if name in building.height_classes)
            kind = [
                building.material_code or "material unknown",
                building.technology_code,
                building.system,
                rise and f"{rise}-rise",
            ]
            groups[", ".join(filter(None, kind))].append(each)
    gaps = []
    for name, members in groups.items():
        choice = members[0].choice
        needs = (
            lacking(choice.ranking.score(choice.sources[0]))
            if choice.grade
            else _few_studies(choice) or [choice.reason or "a curve of its own"]
        )
        gaps.append(
            {
                "kind": name,
                "classes": len(members),
                "share": sum(m.share for m in members),
                "example": members[0].taxonomy,
                "needs": needs,
            }
        )
    return sorted(gaps, key=lambda gap: -gap["share"])


def report(model: Model, changes: list[str]) -> str:
    agreed = model.settings.combine == CONSENSUS
    specs = _Charts()
    classes = [_class_view(model, each, specs) for each in model.classes[:IN_DETAIL]]
    return standalone(
        "model.html",
        model=model,
        settings=model.settings,
        place=place_names(tuple(model.countries)) if len(model.countries) <= 5 else f"{len(model.countries)} countries",
        buildings=sum(each.buildings for each in model.classes),
        measures=sorted({str(curve.im) for curve in model.curves}),
        classes=classes,
        chart_parts=specs.parts,
        doubts=model_review.measure_doubts(model),
        limits=[*model.warnings, *limits_of_use(model.sources)],
        licences=model_review.licence_shares(model),
        uncovered=[each for each in model.classes if not each.choice.branches],
        agreed=agreed,
        meanings=SUPPORT_MEANINGS if agreed else MEANINGS,
        proxies=[each.summary for each in model.covered if each.summary.match == PROXY],
        gaps=_gaps(model),
        changes=changes,
        studies=[(study, find_licence(study.licence)) for study in model.studies],
        bibtex=bibtex(model.studies),
        firmness=firmness,
    )
