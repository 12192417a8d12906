"""`hindcast`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.result import Result, bullets, text_table, wrapped
from fragcat.evidence.calibration import calibrate, constants_table
from fragcat.evidence.hindcast import Hindcast, Score, SurveySummary, score_strategies
from fragcat.evidence.strategy_scores import scores_table
from fragcat.evidence.study_scores import track_record_table
from fragcat.evidence.survey_facts import read_surveys
from fragcat.evidence.trials import GRADES, NOT_MARKED, TOO_FEW, survey_trials
from fragcat.files import refuse_existing, write_file
from fragcat.progress import progress
from fragcat.reading.ledger import check_mapping
from fragcat.schema.as_json import as_json
from fragcat.schema.measures import parse_measures
from fragcat.schema.text import listed

KEY = (
    "Each cell is the error (and bias) in the share of buildings at or above a grade; a negative bias is too little "
    "damage. index is the usable curve of highest Select.FC index, and best the best matching one. The range is that of "
    "the strategy before it."
)


def _score_row(name: str, scores: dict[str, Score]) -> dict[str, Any]:
    row: dict[str, Any] = {"survey": name, "classes": scores["blend"].classes}
    for strategy, score in reversed(scores.items()):
        row[strategy] = f"{score.error:.3f} ({score.bias:+.3f})"
        if score.range and "range_holds" not in row:
            row["range_holds"] = f"{score.range.shares_held} of {score.range.shares}"
            row["width"] = f"{score.range.range_width:.2f}"
    return row


def _scores_text(scored: Hindcast) -> str:
    strategies = scored.strategies.items()
    plural = "" if scored.earthquakes == 1 else "s"
    rows = [
        _score_row(
            f"In all ({scored.earthquakes} earthquake{plural})", {name: each.in_all for name, each in strategies}
        )
    ]
    for survey in scored.surveys:
        if survey.buildings:
            label = survey.name if survey.counted else f"{survey.name} (not counted)"
            rows.append(_score_row(label, scored.scores_in(survey.name)))
    return text_table(rows)


def _survey_text(survey: SurveySummary) -> str:
    measures = ", ".join(survey.measures) or "no measure"
    parts = [
        f"{survey.name}: {survey.country} (from {survey.country_from}), {survey.buildings:,.0f} buildings, {measures}."
    ]
    if survey.note:
        parts.append(survey.note)
    if survey.highest_grade < GRADES[-1]:
        parts.append(f"Scored up to grade {survey.highest_grade}.")
    if survey.curves_left_out:
        parts.append(f"Curves left out for being fitted to it: {survey.curves_left_out}.")
    for reason in (NOT_MARKED, TOO_FEW):
        names = [each.name for each in survey.unscored if each.reason.code == reason.code]
        if names:
            parts.append(f"{reason.capitalize()}: {', '.join(names)}.")
    return " ".join(parts)


def _rows(scored: Hindcast) -> list[dict[str, Any]]:
    return [
        {
            "survey": each.survey,
            "counted": each.counted,
            "class": each.name,
            "strategy": strategy,
            "error": prediction.error,
            "bias": prediction.bias,
        }
        for each in scored.classes
        for strategy, prediction in each.predictions.items()
    ]


def _chart(scored: Hindcast) -> dict[str, Any]:
    from fragcat.reports.hindcast_charts import hindcast_chart

    return hindcast_chart(scored)


def _paths(given: Sequence[options.File] | options.File) -> list[Path]:
    return [Path(given)] if isinstance(given, str | os.PathLike) else [Path(each) for each in given]


def hindcast(
    folders: Annotated[
        Sequence[options.File] | options.File, "Folders with damage.csv and classes.csv, or a folder of them."
    ],
    *,
    country: Annotated[
        list[str] | str | None, "The country of all the surveys, or FOLDER=CODE for one. May be repeated."
    ] = None,
    im: Annotated[options.Names | None, "Use only these measures, such as PGA. Default: all that a survey has."] = None,
    unit: Annotated[str | None, "The unit of every survey's column im, where it states none. Default: g."] = None,
    convert: options.Convert = None,
    track_record: Annotated[options.File | None, "Write each study's scores by material to this CSV file."] = None,
    scores: Annotated[options.File | None, "Write each strategy's scores by survey to this CSV file."] = None,
    constants: Annotated[options.File | None, "Fit the consensus's constants, and write them to this CSV file."] = None,
    as_of: options.AsOf = None,
    overwrite: options.Overwrite = False,
    db: options.Db = None,
) -> Result:
    """Score ways of choosing curves over many surveys.

    The error is the mean absolute difference between the predicted and observed shares of buildings at or above each
    grade, and the bias is the mean of predicted less observed. Curves fitted to an earthquake are left out for it,
    and the consensus takes the constants that were fitted without it.
    """
    measures = parse_measures(im) if im else None
    for path in (track_record, scores, constants):
        if path:
            refuse_existing(Path(path), overwrite)
    surveys = read_surveys(_paths(folders), [country] if isinstance(country, str) else country or [], unit)
    catalogue = Catalogue.open(db)
    curves = catalogue.curves()
    tried = [
        survey_trials(placed, curves, measures, as_of, listed(convert), catalogue)
        for placed in progress(surveys, "Surveys")
    ]
    scored = score_strategies(tried)
    notes = [
        bullets("Surveys", [_survey_text(survey) for survey in scored.surveys]),
        bullets("Warnings", scored.warnings),
    ]
    if not scored.strategies:
        return Result(as_json(scored), ["No class could be scored.", *notes], ok=False)
    tables = {
        "track records": (track_record, lambda: track_record_table(tried, curves)),
        "scores": (scores, lambda: scores_table(scored)),
        "constants": (constants, lambda: constants_table(calibrate(tried))),
    }
    for name, (file, text) in tables.items():
        if file:
            check_mapping()
            write_file(Path(file), text(), overwrite)
            notes.append(f"Wrote the {name} to {file}.")
    return Result(as_json(scored), [_scores_text(scored), wrapped(KEY), *notes], _rows(scored), lambda: _chart(scored))
