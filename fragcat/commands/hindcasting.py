"""`hindcast`."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.hindcasting_events import event_rows, events_text, hindcast_events
from fragcat.commands.result import Closing, Detail, Result, bullets, text_table, wrapped
from fragcat.errors import InvalidInput
from fragcat.evidence.calibration import calibrate, constants_table
from fragcat.evidence.event_scores import EventHindcast, totals_table
from fragcat.evidence.events import read_events, split_folders
from fragcat.evidence.hindcast import Hindcast, Score, SurveySummary, score_strategies
from fragcat.evidence.strategy_scores import scores_table
from fragcat.evidence.study_scores import track_record_table
from fragcat.evidence.survey_facts import read_surveys
from fragcat.evidence.trials import GRADES, NOT_MARKED, TOO_FEW, survey_trials
from fragcat.files import refuse_existing, write_file
from fragcat.modelling.request import Request
from fragcat.progress import progress
from fragcat.reading.ledger import check_mapping
from fragcat.schema.as_json import as_json
from fragcat.schema.measures import parse_measures
from fragcat.schema.text import listed

Tables = dict[str, tuple[options.File | None, Callable[[], str]]]  # by name: the file asked for, and its text
STRATEGIES = ("consensus", "blend", "best")  # that whole earthquakes are run with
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


def _chart(surveyed: Hindcast | None, whole: EventHindcast | None) -> dict[str, Any]:
    from fragcat.reports.charts import stacked
    from fragcat.reports.event_charts import events_chart
    from fragcat.reports.hindcast_charts import hindcast_chart

    charts = [hindcast_chart(surveyed)] if surveyed else []
    charts += [events_chart(whole)] if whole else []
    return charts[0] if len(charts) == 1 else stacked(charts)


def _paths(given: Sequence[options.File] | options.File) -> list[Path]:
    return [Path(given)] if isinstance(given, str | os.PathLike) else [Path(each) for each in given]


def _refuse_idle(given: dict[str, object], needed: str) -> None:
    for name, value in given.items():
        if value:
            raise InvalidInput(f"--{name.replace('_', '-')} is for {needed}, and none was given; leave it out.", name)


def _write(tables: Tables, overwrite: bool) -> list[str]:
    lines: list[str] = []
    for name, (file, text) in tables.items():
        if file:
            check_mapping()
            write_file(Path(file), text(), overwrite)
            lines.append(Closing(f"Wrote the {name} to {file}."))
    return lines


def _result(surveyed: Hindcast | None, whole: EventHindcast | None, tables: Tables, overwrite: bool) -> Result:
    warnings = [warning for part in (surveyed, whole) if part for warning in part.warnings]
    data = as_json(surveyed or Hindcast(0, {}, [], [], [])) | (as_json(whole) if whole else {}) | {"warnings": warnings}
    text, rows = [], []
    if surveyed:
        text += [_scores_text(surveyed), wrapped(KEY)] if surveyed.strategies else ["No class could be scored."]
        text.append(Detail(bullets("Surveys", [_survey_text(survey) for survey in surveyed.surveys])))
        rows += _rows(surveyed)
    if whole:
        text += events_text(whole)
        rows += event_rows(whole)
    if (surveyed and not surveyed.strategies) or (whole and not any(whole.totals.values())):
        return Result(data, text, ok=False)
    return Result(data, text + _write(tables, overwrite), rows, lambda: _chart(surveyed, whole))


def hindcast(
    folders: Annotated[
        Sequence[options.File] | options.File,
        "Folders of surveys or of whole earthquakes, or a folder of them.",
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
    combine: Annotated[
        options.Names | None, "Run whole earthquakes with only these: consensus, blend, best. Default: all."
    ] = None,
    totals: Annotated[
        options.File | None, "Write each strategy's scores of whole earthquakes to this CSV file."
    ] = None,
    as_of: options.AsOf = None,
    overwrite: options.Overwrite = False,
    db: options.Db = None,
) -> Result:
    """Score ways of choosing curves over many surveys and whole earthquakes.

    For surveys, the error is the mean absolute difference between the predicted and observed shares of buildings at or
    above each grade, and the bias is the mean of predicted less observed. A whole earthquake is run as a scenario,
    and its totals are set against those reported. Curves fitted to an earthquake are left out for it, and the
    consensus takes the constants that were fitted without it.
    """
    measures = parse_measures(im) if im else None
    strategies = [options.choice(name, "combine", STRATEGIES) for name in listed(combine)] or STRATEGIES
    for path in (track_record, scores, constants, totals):
        if path:
            refuse_existing(Path(path), overwrite)
    event_folders, others = split_folders(_paths(folders))
    events = read_events(event_folders)
    if not events:
        _refuse_idle({"totals": totals}, "whole earthquakes")
    surveyed, whole = None, None
    tables: Tables = {}
    if others or not events:
        surveys = read_surveys(others, [country] if isinstance(country, str) else country or [], unit)
        catalogue = Catalogue.open(db)
        curves = catalogue.curves()
        tried = [
            survey_trials(placed, curves, measures, as_of, listed(convert), catalogue)
            for placed in progress(surveys, "Surveys")
        ]
        surveyed = score_strategies(tried)
        tables["track records"] = (track_record, partial(track_record_table, tried, curves))
        tables["scores"] = (scores, partial(scores_table, surveyed))
        tables["constants"] = (constants, lambda: constants_table(calibrate(tried)))
    else:
        _refuse_idle({"country": country, "unit": unit, "convert": convert}, "surveys")
        _refuse_idle({"track_record": track_record, "scores": scores, "constants": constants}, "surveys")
    if events:
        request = Request(im=im, as_of=as_of)
        whole = hindcast_events(events, list(dict.fromkeys(strategies)), request, db)
        tables["scores of totals"] = (totals, partial(totals_table, whole))
    return _result(surveyed, whole, tables, overwrite)
