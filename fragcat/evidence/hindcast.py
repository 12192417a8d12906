"""Whole ways of choosing curves, scored over many surveys."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean

from fragcat.evidence.earthquakes import year_in
from fragcat.evidence.surveys import undamaged_notes
from fragcat.evidence.trials import (
    NOT_MARKED,
    TOO_FEW,
    SurveyTrials,
    Trial,
    Unscored,
    error_and_bias,
    mean_over_earthquakes,
)
from fragcat.modelling.blending import Band, blend_weights
from fragcat.modelling.settings import CONSENSUS
from fragcat.schema.as_json import INLINE, OPTIONAL, key
from fragcat.schema.curve import Curve
from fragcat.schema.notes import Note

STRATEGIES = ("index", "best", "blend", CONSENSUS)
LIMITS = Note(
    "hindcast_limits",
    "Shaking is estimated, often to a factor of two, and grades differ between surveys. "
    "A few earthquakes cannot tell small differences of error apart.",
)


@dataclass(frozen=True)
class Prediction:
    """A strategy's shares at or above each grade of a class. Only the blend and the consensus have `low` and `high`."""

    curves: list[str]
    predicted: list[float]
    error: float
    bias: float
    low: list[float] | None = field(default=None, metadata=OPTIONAL)
    high: list[float] | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True)
class ScoredClass:
    survey: str
    earthquake: str
    counted: bool
    name: str = field(metadata=key("class"))
    taxonomy: str
    buildings: float
    grades: list[int]
    observed: list[float]
    predictions: dict[str, Prediction] = field(metadata=INLINE)


@dataclass(frozen=True)
class RangeScore:
    """Every observed share counts once. A blend of one study has a range of no width, which counts too."""

    shares: int
    shares_held: int
    range_holds: float
    range_holds_weighted: float  # averaged as the error is, with each earthquake weighing the same
    range_width: float


@dataclass(frozen=True)
class Score:
    error: float
    bias: float
    classes: int
    range: RangeScore | None = field(metadata=INLINE)


@dataclass(frozen=True)
class Strategy:
    in_all: Score = field(metadata=INLINE)
    by_earthquake: dict[str, Score]  # by the name of the survey


@dataclass(frozen=True)
class SurveySummary:
    name: str
    earthquake: str
    country: str
    country_from: str
    measures: list[str]
    counted: bool
    buildings: float  # in the classes scored
    highest_grade: int
    curves_left_out: int
    note: str
    unscored: list[Unscored]


@dataclass(frozen=True)
class Hindcast:
    """`strategies` is empty where no class could be scored."""

    earthquakes: int
    strategies: dict[str, Strategy]
    surveys: list[SurveySummary]
    classes: list[ScoredClass]
    warnings: list[str]

    def scores_in(self, survey: str) -> dict[str, Score]:
        strategies = self.strategies.items()
        return {name: each.by_earthquake[survey] for name, each in strategies if survey in each.by_earthquake}


def _curves(trial: Trial) -> dict[str, list[Curve]]:
    """What each strategy takes. The blend's first curve is the best single one."""
    highest = next(filter(trial.chooser.usable, trial.choice.ranking.curves()))
    return {"index": [highest], "best": trial.choice.blend[:1], "blend": trial.choice.blend}


def _prediction(trial: Trial, curves: Sequence[Curve], band: Band, with_range: bool) -> Prediction:
    error, bias = error_and_bias(band.mean, trial.observed)
    ends = (band.low.tolist(), band.high.tolist()) if with_range else ()
    return Prediction([curve.id for curve in curves], band.mean.tolist(), error, bias, *ends)


def _predictions(trial: Trial) -> dict[str, Prediction]:
    """Where there is no consensus in the survey's measure, that strategy has no prediction."""
    predictions = {}
    for name, curves in _curves(trial).items():
        band = Band.of([trial.predicted(curve) for curve in curves], blend_weights(len(curves)))
        predictions[name] = _prediction(trial, curves, band, name == "blend")
    consensus, estimate = trial.consensus, trial.choice.estimate
    if consensus and estimate:
        factor = estimate.constants.range_factor
        band = Band(*(trial.predicted(consensus, each) for each in (1, 1 / factor, factor)))
        predictions[CONSENSUS] = _prediction(trial, [consensus], band, with_range=True)
    return predictions


def _scored(trial: Trial) -> ScoredClass:
    return ScoredClass(
        survey=trial.placed.survey.name,
        earthquake=trial.placed.earthquake,
        counted=not trial.placed.repeats,
        name=trial.surveyed.name,
        taxonomy=trial.surveyed.taxonomy,
        buildings=trial.surveyed.buildings,
        grades=trial.grades,
        observed=trial.observed.tolist(),
        predictions=_predictions(trial),
    )


def _range_score(classes: Sequence[ScoredClass], strategy: str) -> RangeScore | None:
    held, widths, held_by_class = 0, [], []
    for scored in classes:
        prediction = scored.predictions[strategy]
        if prediction.low is None or prediction.high is None:
            return None
        ends = list(zip(prediction.low, prediction.high, strict=True))
        inside = [low <= share <= high for (low, high), share in zip(ends, scored.observed, strict=True)]
        held += sum(inside)
        widths += [high - low for low, high in ends]
        held_by_class.append((scored.earthquake, fmean(inside)))
    return RangeScore(len(widths), held, held / len(widths), mean_over_earthquakes(held_by_class), fmean(widths))


def _score(classes: Sequence[ScoredClass], strategy: str) -> Score:
    return Score(
        error=mean_over_earthquakes((each.earthquake, each.predictions[strategy].error) for each in classes),
        bias=mean_over_earthquakes((each.earthquake, each.predictions[strategy].bias) for each in classes),
        classes=len(classes),
        range=_range_score(classes, strategy),
    )


def _strategy(classes: Sequence[ScoredClass], strategy: str) -> Strategy:
    classes = [scored for scored in classes if strategy in scored.predictions]
    by_survey: dict[str, list[ScoredClass]] = {}
    for scored in classes:
        by_survey.setdefault(scored.survey, []).append(scored)
    in_all = _score([scored for scored in classes if scored.counted], strategy)
    return Strategy(in_all, {name: _score(its_classes, strategy) for name, its_classes in by_survey.items()})


def _summary(tried: SurveyTrials) -> SurveySummary:
    placed = tried.placed
    return SurveySummary(
        name=placed.survey.name,
        earthquake=placed.earthquake,
        country=placed.country.code,
        country_from=placed.country_from,
        measures=tried.measures,
        counted=bool(tried.trials) and not placed.repeats,
        buildings=sum(trial.surveyed.buildings for trial in tried.trials),
        highest_grade=placed.facts.highest_grade,
        curves_left_out=tried.curves_left_out,
        note=placed.facts.note,
        unscored=tried.unscored,
    )


def _possibly_fitted(tried: SurveyTrials) -> list[str]:
    """The empirical studies in use that name no earthquake, and are not older than this one."""
    year = int(year_in(tried.placed.earthquake) or 0)
    used = (curve for trial in tried.trials for curves in _curves(trial).values() for curve in curves)
    unnamed = (curve.study for curve in used if curve.method == "empirical" and not curve.study.earthquakes)
    return sorted({study.short for study in unnamed if (study.year or year) >= year})


def _unscored_notes(tried: SurveyTrials) -> list[Note]:
    """A class that is small, or not marked to score, is only listed with its survey."""
    survey = tried.placed.survey
    return [
        each.reason.reworded(
            f"{survey.name}: {each.name} ({each.taxonomy}, {each.buildings:,.0f} buildings) is not scored, "
            f"since {each.reason}."
        ).touching(1 / len(survey.classes))
        for each in tried.unscored
        if each.reason.code not in (NOT_MARKED.code, TOO_FEW.code)
    ]


def _is_converted(trial: Trial) -> bool:
    used = (curve for curves in _curves(trial).values() for curve in curves)
    return any(trial.chooser.adapter.measure(curve) != curve.im for curve in used)


def _notes(tried: SurveyTrials) -> list[Note]:
    """Their shares are of the survey's classes."""
    name = tried.placed.survey.name
    notes = [*_unscored_notes(tried), *tried.placed.notes]
    notes += undamaged_notes(name, [trial.surveyed for trial in tried.trials])
    alone = [trial.surveyed.name for trial in tried.trials if len(trial.choice.blend) == 1]
    if alone:
        message = f"{name}: only one study matches {', '.join(alone)}, so the blend is its curve and has no range."
        notes.append(Note("one_study", message, len(alone) / len(tried.trials)))
    converted = [trial.surveyed.name for trial in tried.trials if _is_converted(trial)]
    if converted:
        message = (
            f"{name}: curves for {', '.join(converted)} are converted to {', '.join(tried.measures)}, "
            "so the scores test the conversion too."
        )
        notes.append(Note("curves_converted", message, len(converted) / len(tried.trials)))
    unsure = ", ".join(_possibly_fitted(tried))
    if unsure:
        message = f"{name}: the earthquakes behind {unsure} are not recorded, and may include this one."
        notes.append(Note("possibly_fitted", message, 1))
    return notes


def _notes_of_all(surveys: Sequence[SurveyTrials]) -> list[Note]:
    """With their shares as of the whole, in which each survey weighs the same."""
    notes = [note for tried in surveys for note in _notes(tried)]
    return [note if note.share is None else note.touching(note.share / len(surveys)) for note in notes]


def score_strategies(surveys: Sequence[SurveyTrials]) -> Hindcast:
    classes = [_scored(trial) for tried in surveys for trial in tried.trials]
    earthquakes = {scored.earthquake for scored in classes if scored.counted}
    tried_out = {name for scored in classes if scored.counted for name in scored.predictions}
    return Hindcast(
        earthquakes=len(earthquakes),
        strategies={name: _strategy(classes, name) for name in STRATEGIES if name in tried_out},
        surveys=[_summary(tried) for tried in surveys],
        classes=classes,
        warnings=[*_notes_of_all(surveys), LIMITS],
    )
