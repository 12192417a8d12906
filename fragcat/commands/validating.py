"""`validate`."""

from pathlib import Path
from typing import Annotated

from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.fit.result import Unit
from fragcat.commands.result import Result, text_table
from fragcat.errors import InvalidInput, within
from fragcat.evidence.ranking_check import ClassCheck, RankingCheck
from fragcat.evidence.survey_facts import stated_facts
from fragcat.evidence.surveys import DamageSurvey, read_survey
from fragcat.modelling.choosing import Chooser
from fragcat.modelling.request import Request
from fragcat.reports import risk_charts
from fragcat.schema.as_json import as_json
from fragcat.schema.geography import find_country
from fragcat.schema.measures import parse_measures
from fragcat.schema.text import figure, listed


def _class_text(check: ClassCheck, shown: int) -> str:
    rows = [
        {**as_json(curve), "": "fitted to this earthquake" if curve.fitted_to_this_earthquake else ""}
        for curve in check.curves[:shown]
    ]
    taxonomy = "" if check.taxonomy == check.name else check.taxonomy
    medians = ", ".join(f"{each['class']} {each['brier']:.3f} ({each['curves']})" for each in check.by_class)
    lines = [
        f"{check.name} {taxonomy}: {check.buildings:,.0f} buildings".strip(),
        text_table(rows, ("rank", "id", "class", "final_index", "log_likelihood", "brier", "bias", "")),
        f"{len(check.curves)} curves scored; {check.unusable} candidates lack the measure or a limit state.",
        f"Median Brier by class: {medians}",
        f"The survey's own average scores {check.baseline['brier']:.3f}.",
        f"Rank correlation of index and skill: {figure(check.rank_correlation)}.",
    ]
    return "\n".join(filter(None, lines))


def _read(path: Path, im: str | None, unit: str | None, taxonomy: str | None, classes: Path | None) -> DamageSurvey:
    first = str(parse_measures(im)[0]) if im and not path.is_dir() else None
    return read_survey(path, im=first, unit=unit, taxonomy=taxonomy, classes=classes)


def validate(
    file: Annotated[
        options.File, "Observed damage: a survey's folder, or a table of im, damage_state, count and class."
    ],
    *,
    country: options.Country,
    taxonomy: Annotated[str | None, "The class of all the buildings. Default: the file's own column."] = None,
    classes: Annotated[
        options.File | None, "A table of class and taxonomy, for a survey with its own class names."
    ] = None,
    curves: Annotated[options.Names | None, "Score these curves, not the candidates."] = None,
    earthquake: Annotated[
        str | None,
        "Mark curves that were fitted to this earthquake. Default: that of survey.toml, else the file's name.",
    ] = None,
    top: Annotated[int, "How many candidates to score; 0 scores all."] = 0,
    scale: options.Scale = None,
    convert: options.Convert = None,
    im: Annotated[str | None, "The measures to use; the first names a table's column im. Default: all it has."] = None,
    unit: Unit = None,
    as_of: options.AsOf = None,
    db: options.Db = None,
) -> Result:
    """Score curves against observed damage, beside their Select.FC rank.

    Brier's score runs from 0 (perfect) to 2. The bias is the predicted less the observed mean damage state.
    """
    within(top, "top", 0, 1_000_000)
    survey = _read(Path(file), im, unit, taxonomy, options.path_of(classes))
    measures = parse_measures(im) if im else survey.default_measures
    for measure in measures:
        if measure not in survey.measures:
            raise InvalidInput(f"{file} has no column of {measure}; add one, or correct --im.", "im")
    settings = Request(im=list(map(str, measures)), scale=scale, convert=convert, as_of=as_of).checked()
    catalogue, facts = Catalogue.open(db), stated_facts(Path(file))
    named = [catalogue.get(name) for name in listed(curves)]
    chooser = Chooser(catalogue.curves(), settings)
    stated = earthquake or facts.earthquake
    check = RankingCheck(chooser, find_country(country), named, top, stated or survey.name, not stated)
    validation = check.run(survey, facts.highest_grade)
    data = as_json(validation)
    rows = [{"survey_class": each["name"], **curve} for each in data["classes"] for curve in each["curves"]]
    shown = 15 if len(validation.classes) == 1 else 5
    text = [_class_text(each, shown) for each in validation.classes]
    if not rows:
        return Result(data, text, ok=False)
    return Result(data, text, rows, lambda: risk_charts.validation_chart(data["classes"]))
