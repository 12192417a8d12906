"""A trial: the shares of a surveyed class that reached each grade, and the curves that may fairly predict them.

    error = mean |predicted - observed|        bias = mean (predicted - observed)

Both are averaged over grades, then classes, then earthquakes, each weighing the same. The score is ours.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean

import numpy as np

from fragcat.catalogue.store import Catalogue
from fragcat.errors import excerpt
from fragcat.evidence.fair_consensus import fair_consensus
from fragcat.evidence.survey_facts import PlacedSurvey
from fragcat.evidence.surveys import DamageSurvey, SurveyedClass
from fragcat.evidence.validation import fitted_in, fitted_to
from fragcat.modelling.choosing import Choice, Chooser
from fragcat.modelling.consensus.spectral import stronger
from fragcat.modelling.request import Request, allowed_conversions
from fragcat.reading.inputs import located
from fragcat.schema.as_json import key
from fragcat.schema.curve import Curve
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, exceedance
from fragcat.schema.taxonomy import class_in_question

FEWEST_BUILDINGS = 40
GRADES = (1, 2, 3, 4)  # of EMS-98, standing for slight, moderate, extensive and complete
NOT_MARKED = Note("class_not_marked", "not marked to score")
TOO_FEW = Note("class_too_small", f"under {FEWEST_BUILDINGS} buildings")


@dataclass(frozen=True)
class Trial:
    placed: PlacedSurvey
    surveyed: SurveyedClass
    grades: list[int]
    chooser: Chooser
    choice: Choice

    @property
    def observed(self) -> Floats:
        return np.array([self.surveyed.share_reaching(grade) for grade in self.grades])

    @property
    def consensus(self) -> Curve | None:
        """In a measure of the survey."""
        return self.chooser.entering.curve(self.choice.estimate) if self.choice.estimate else None

    def predicted(self, curve: Curve, factor: float = 1.0) -> Floats:
        """The share at or above each grade, with every row at its own shaking, made stronger by the factor."""
        adapted = self.chooser.adapter.adapted(curve)
        by_row = exceedance(adapted, stronger(self.surveyed.shaking[adapted.im], adapted.im, factor))
        shares: Floats = np.average(by_row, axis=0, weights=self.surveyed.counts)
        return shares[[GRADES.index(grade) for grade in self.grades]]


@dataclass(frozen=True)
class Unscored:
    name: str = field(metadata=key("class"))
    taxonomy: str
    buildings: float
    reason: Note


@dataclass(frozen=True)
class SurveyTrials:
    placed: PlacedSurvey
    measures: list[str]
    curves_left_out: int  # for being fitted to this earthquake
    trials: list[Trial]
    unscored: list[Unscored]


def error_and_bias(predicted: Floats, observed: Floats) -> tuple[float, float]:
    misses = predicted - observed
    return float(np.abs(misses).mean()), float(misses.mean())


def mean_over_earthquakes(values: Iterable[tuple[str, float]]) -> float:
    """From a value per class, each with the name of its earthquake."""
    by_earthquake = defaultdict(list)
    for earthquake, value in values:
        by_earthquake[earthquake].append(value)
    return fmean(map(fmean, by_earthquake.values()))


def _obstacle(surveyed: SurveyedClass, grades: Sequence[int], measures: Sequence[str]) -> Note | None:
    if not surveyed.scored:
        return NOT_MARKED
    if surveyed.buildings < FEWEST_BUILDINGS:
        return TOO_FEW
    if not measures:
        return Note("measure_not_surveyed", "the survey has none of the measures in --im; see --convert")
    return None if grades else Note("grades_merged", "its merged grades span every limit state")


def _measures(survey: DamageSurvey, wanted: Sequence[Measure] | None, convert: Sequence[str]) -> list[str]:
    """Those wanted that the survey has; failing that, those of the survey that they can be converted to."""
    measures = [measure for measure in wanted or survey.default_measures if measure in survey.measures]
    conversions = allowed_conversions(convert, None)
    if wanted and conversions and not measures:
        measures = list(filter(None, (conversions.target(measure, survey.measures) for measure in wanted)))
    return list(dict.fromkeys(map(str, measures)))


def survey_trials(
    placed: PlacedSurvey,
    curves: Sequence[Curve],
    wanted: Sequence[Measure] | None,
    as_of: int | None,
    convert: Sequence[str] = (),
    catalogue: Catalogue | None = None,
) -> SurveyTrials:
    """Curves fitted to the survey's file or its earthquake are taken out before anything is chosen.

    The consensus is that of the `catalogue` that the curves are from; with none, that of a new install.
    """
    survey = placed.survey
    measures = _measures(survey, wanted, convert)

    def is_fair(curve: Curve) -> bool:
        may_have_seen_it = not placed.earthquake_is_known and fitted_in(curve, placed.country.code)
        return not (may_have_seen_it or fitted_to(curve, placed.earthquake, survey.checksum))

    fair = list(filter(is_fair, curves))
    settings = Request(im=measures or None, combine="blend", convert=convert, as_of=as_of).checked()
    chooser = Chooser(
        fair, settings, consensus=fair_consensus(catalogue, settings.criteria, placed.earthquake, is_fair)
    )
    trials, unscored = [], []
    for surveyed in survey.classes:
        grades = [grade for grade in GRADES if grade <= placed.facts.highest_grade and surveyed.answers(grade)]
        reason = _obstacle(surveyed, grades, measures)
        if not reason:
            with located(f"{survey.name}, class {excerpt(surveyed.name)} (see its classes.csv)"):
                choice = chooser.choose(class_in_question(surveyed.taxonomy), placed.country, {})
            if choice.best:
                trials.append(Trial(placed, surveyed, grades, chooser, choice))
                continue
            reason = Note("no_curve", f"it has no curve ({choice.reason})")
        unscored.append(Unscored(surveyed.name, surveyed.taxonomy, surveyed.buildings, reason))
    return SurveyTrials(placed, measures, len(curves) - len(fair), trials, unscored)
