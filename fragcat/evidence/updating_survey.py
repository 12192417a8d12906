"""What of a survey revises a blend: one measure, the rows of one class, and the curves that have not seen it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fragcat.errors import InvalidInput, did_you_mean, excerpt
from fragcat.evidence.surveys import DamageSurvey, SurveyedClass, read_survey
from fragcat.evidence.updating import Observations
from fragcat.schema.damage_scales import model_scale
from fragcat.schema.measures import Measure, parse_measure
from fragcat.schema.notes import Note

NAMES_SHOWN = 20


def read_with_pga(path: Path, im: str | None, unit: str | None) -> tuple[DamageSurvey, list[str]]:
    """The survey, and a warning where its unnamed `im` was taken as PGA."""
    try:
        return read_survey(path, im=im, unit=unit), []
    except InvalidInput as problem:
        if im or problem.field != "im":
            raise
    warning = f"{path.name} does not name its measure, so im is taken as PGA; give --im if it is not."
    return read_survey(path, im="PGA", unit=unit), [Note("measure_assumed", warning, 1)]


def chosen_measure(survey: DamageSurvey, wanted: str | None) -> Measure:
    measure = parse_measure(wanted) if wanted else survey.measures[0]
    if measure not in survey.measures:
        raise InvalidInput(f"The survey has no {measure}; choose {', '.join(map(str, survey.measures))}.", "measure")
    if measure.category == "macroseismic":
        raise InvalidInput(f"The error in the shaking is a factor, which {measure} cannot take; give PGA or SA.", "im")
    return measure


def chosen_classes(survey: DamageSurvey, only: Sequence[str], taxonomy: str) -> list[SurveyedClass]:
    """Those named; else the survey's only class; else those that have this very taxonomy."""
    by_name = {each.name: each for each in survey.classes}
    if only and list(by_name) == [""]:
        raise InvalidInput("The survey has no column of classes; leave --only out.", "only")
    for name in only:
        if name not in by_name:
            raise InvalidInput(f"The survey has no class {excerpt(name)}.{did_you_mean(name, by_name)}", "only")
    if only:
        return [by_name[name] for name in dict.fromkeys(only)]
    alike = [each for each in survey.classes if each.taxonomy == taxonomy or len(by_name) == 1]
    if not alike:
        names = "; ".join(list(by_name)[:NAMES_SHOWN])
        raise InvalidInput(
            f"The survey holds {len(by_name)} classes, such as {names}. Pick one with --only, or repeat it to pool them.",
            "only",
        )
    return alike


def observations(classes: Sequence[SurveyedClass], measure: Measure, scale: str) -> Observations:
    """A grade counts as the worst state of the scale that it reaches: grade 5 is complete, on the default one."""
    levels = list(model_scale(scale).values())
    return Observations(
        im=np.concatenate([each.shaking[measure] for each in classes]),
        lowest=np.searchsorted(levels, np.concatenate([each.lowest for each in classes]), side="right"),
        highest=np.searchsorted(levels, np.concatenate([each.highest for each in classes]), side="right"),
        counts=np.concatenate([each.counts for each in classes]),
    )
