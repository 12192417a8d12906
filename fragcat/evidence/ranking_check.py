"""Whether the ranking was right: each candidate's score against one survey, beside its rank."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from fragcat.catalogue.standing import unearned
from fragcat.errors import InvalidInput, excerpt
from fragcat.evidence.survey_facts import name_as_earthquake
from fragcat.evidence.surveys import DamageSurvey, SurveyedClass, undamaged_notes
from fragcat.evidence.validation import ClassScorer, fitted_to, verdict
from fragcat.modelling.choosing import Chooser
from fragcat.reading.inputs import located
from fragcat.schema.as_json import INLINE, OPTIONAL, as_json, key
from fragcat.schema.curve import Curve
from fragcat.schema.damage_scales import model_scale
from fragcat.schema.geography import Country
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import class_in_question
from fragcat.select_fc.ranking import Ranking, reason_left_out

WEAK_EVIDENCE = Note(
    "one_earthquake",
    "One earthquake, with estimated shaking, is weak evidence on a ranking; the rubric is not tuned to it.",
)


@dataclass(frozen=True)
class CurveCheck:
    rank: int | None
    id: str
    grade: str | None = field(metadata=key("class"))
    final_index: float | None
    scores: dict[str, float] = field(metadata=INLINE)
    fitted_to_this_earthquake: bool
    flag: str | None = field(default=None, metadata=OPTIONAL)  # why it has not earned its class


@dataclass(frozen=True)
class ClassCheck:
    name: str
    taxonomy: str
    buildings: float
    baseline: dict[str, float]
    unusable: int
    curves: list[CurveCheck]
    rank_correlation: float | None
    by_class: list[dict[str, Any]]


@dataclass(frozen=True)
class Validation:
    im: str  # the first of `measures`
    measures: list[str]
    limit_states: list[str]
    classes: list[ClassCheck]
    warnings: list[str]


@dataclass(frozen=True)
class RankingCheck:
    chooser: Chooser
    country: Country
    named: Sequence[Curve]  # to score in place of the candidates
    top: int  # 0 scores all
    earthquake: str
    earthquake_is_guessed: bool = False  # from the name of a file or folder

    def _curve(
        self, curve: Curve, rank: int | None, ranking: Ranking, scorer: ClassScorer, checksum: str
    ) -> CurveCheck:
        flag = unearned(curve)
        is_candidate = not reason_left_out(curve, ranking.building, ranking.criteria)
        candidate = ranking.score(curve)
        return CurveCheck(
            rank=rank,
            id=curve.id,
            grade=candidate.grade if is_candidate else None,
            final_index=candidate.final_index if is_candidate else None,
            scores=scorer.of_curve(self.chooser.adapter.adapted(curve)),
            fitted_to_this_earthquake=fitted_to(curve, self.earthquake, checksum),
            flag=flag.message if flag else None,
        )

    def _class(self, surveyed: SurveyedClass, ranking: Ranking, scorer: ClassScorer, checksum: str) -> ClassCheck:
        ranked = list(ranking.curves())
        ranks = {curve.id: rank for rank, curve in enumerate(ranked, 1)}
        usable = [curve for curve in ranked if not self.chooser.adapter.obstacle(curve)]
        curves = [
            self._curve(curve, ranks.get(curve.id), ranking, scorer, checksum)
            for curve in self.named or usable[: self.top or None]
        ]
        return ClassCheck(
            name=surveyed.name,
            taxonomy=surveyed.taxonomy,
            buildings=surveyed.buildings,
            baseline=scorer.baseline(),
            unusable=len(ranked) - len(usable),
            curves=curves,
            **verdict(as_json(curves)),
        )

    def run(self, survey: DamageSurvey, highest_grade: int = 5) -> Validation:
        settings = self.chooser.settings
        levels = list(model_scale(settings.scale).values())
        checks = []
        warnings: list[str] = [WEAK_EVIDENCE]
        if self.earthquake_is_guessed:
            warnings.append(name_as_earthquake(self.earthquake))
        unanswered: dict[str, list[str]] = {}
        for surveyed in survey.classes:
            if not surveyed.scored:
                warnings.append(
                    Note("class_not_marked", f"{surveyed.name} is left out, since it is not marked to score.")
                )
                continue
            source = survey.table.layout.source
            with located(f"{source}, class {excerpt(surveyed.name)} (see --taxonomy and --classes)"):
                ranking = self.chooser.ranker.rank(class_in_question(surveyed.taxonomy), self.country)
                if not surveyed.buildings:
                    raise InvalidInput("Every count is zero; delete its rows.", "count")
                scorer = ClassScorer.of(surveyed, levels, highest_grade)
            checks.append(self._class(surveyed, ranking, scorer, survey.checksum))
            states = [state for place, state in enumerate(settings.states) if place not in scorer.answered]
            if states:
                unanswered.setdefault(", ".join(states), []).append(surveyed.name or surveyed.taxonomy)
        warnings += undamaged_notes(survey.name, [each for each in survey.classes if each.scored])
        for merged, names in unanswered.items():
            message = f"The survey cannot tell {merged} from the state below, so they are scored as one for {', '.join(names)}."
            warnings.append(Note("grades_merged", message, len(names) / len(checks)))
        flags = {curve.id: curve.flag for check in checks for curve in check.curves if curve.flag}
        warnings += [Note("curve_flagged", f"{curve_id} is flagged: {message}.") for curve_id, message in flags.items()]
        measures = [str(measure) for measure in settings.targets]
        return Validation(measures[0], measures, list(settings.states), checks, warnings)
