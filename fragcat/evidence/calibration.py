"""The three constants of the consensus, fitted to surveys. The rules are ours.

Each earthquake has an error of its own. Given its own level, one dispersion fits best within earthquakes; those
levels scatter between them. A new earthquake's level is unknown, so its curve has both:

    dispersion² = within² + between²

The level then gives no bias. The range moves the shaking by 1.645 deviations of the errors in ln shaking.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields

import numpy as np

from fragcat.errors import InvalidInput
from fragcat.evidence.trials import GRADES, SurveyTrials, Trial
from fragcat.files import csv_text
from fragcat.modelling.blending import NINETY_PER_CENT
from fragcat.modelling.consensus.constants import Constants
from fragcat.modelling.consensus.estimates import PGA
from fragcat.schema.probability import Floats, normal_cdf

DISPERSIONS = np.arange(30, 151, 2) / 100
LOG_LEVELS = np.arange(-4.5, 2.5, 0.04)  # ln of the level in g


@dataclass(frozen=True)
class _Table:
    """One surveyed class, as it would be predicted with every dispersion and level."""

    earthquake: str
    observed: Floats
    buildings: float
    predicted: Floats  # by dispersion, level and grade

    @classmethod
    def of(cls, trial: Trial) -> "_Table | None":
        estimate = trial.choice.estimate
        if not estimate or trial.placed.repeats or PGA not in trial.surveyed.shaking:
            return None
        medians_g = np.array(estimate.medians_g)[[GRADES.index(grade) for grade in trial.grades]]
        shaking_g, rows = np.unique(trial.surveyed.shaking[PGA], return_inverse=True)
        shares = np.bincount(rows, trial.surveyed.counts) / trial.surveyed.buildings
        log_medians = LOG_LEVELS[:, None] + np.log(medians_g / estimate.constants.level_g)
        above = np.log(np.maximum(shaking_g, 1e-9)) - log_medians[..., None]
        predicted = np.array([normal_cdf(above / dispersion) @ shares for dispersion in DISPERSIONS])
        return cls(trial.placed.earthquake, trial.observed, trial.surveyed.buildings, predicted)

    def own_levels(self, dispersion: int) -> list[float]:
        """The ln level that would have met each observed share. Half a building keeps a share off 0 and 1."""
        shares = (self.observed * self.buildings + 0.5) / (self.buildings + 1)
        by_grade = zip(shares, self.predicted[dispersion].T, strict=True)
        return [float(np.interp(-share, -predicted, LOG_LEVELS)) for share, predicted in by_grade]


def _by_earthquake(tables: Sequence[_Table], by_class: Iterable[Floats]) -> Floats:
    values, earthquakes = np.array(list(by_class)), np.array([table.earthquake for table in tables])
    return np.array([values[earthquakes == name].mean(axis=0) for name in sorted(set(earthquakes))])


def _unbiased(biases: Floats) -> float:
    """The ln level at which the bias, given for each level, is zero."""
    return float(np.interp(0, -biases, LOG_LEVELS))


def _dispersion(errors: Floats, biases: Floats) -> float:
    """From the scores by earthquake, dispersion and level."""
    own_levels = np.apply_along_axis(_unbiased, -1, biases)
    own_errors = np.zeros_like(own_levels)
    for place in np.ndindex(own_levels.shape):
        own_errors[place] = np.interp(own_levels[place], LOG_LEVELS, errors[place])
    within = int(own_errors.mean(axis=0).argmin())
    return math.hypot(DISPERSIONS[within], own_levels[:, within].std(ddof=1))


def _fit(tables: Sequence[_Table]) -> Constants:
    misses = [table.predicted - table.observed for table in tables]
    errors = _by_earthquake(tables, (np.abs(each).mean(axis=-1) for each in misses))
    biases = _by_earthquake(tables, (each.mean(axis=-1) for each in misses))
    nearest = int(np.abs(DISPERSIONS - _dispersion(errors, biases)).argmin())
    level = _unbiased(biases[:, nearest].mean(axis=0))
    shifts = np.array([own - level for table in tables for own in table.own_levels(nearest)])
    deviation = math.sqrt(np.mean(shifts**2) * (1 + 1 / len(errors)))  # the level itself is of few earthquakes
    range_factor = math.exp(NINETY_PER_CENT / 2 * deviation)
    return Constants(round(math.exp(level), 3), float(DISPERSIONS[nearest]), round(range_factor, 2))


def calibrate(surveys: Sequence[SurveyTrials]) -> dict[str, Constants]:
    """Fitted to all the earthquakes, under the empty name; then without each, under its name."""
    tables = list(filter(None, (_Table.of(trial) for tried in surveys for trial in tried.trials)))
    earthquakes = sorted({table.earthquake for table in tables})
    if len(earthquakes) < 3:
        raise InvalidInput("The consensus's constants need surveys of three or more earthquakes in PGA; give more.")
    return {name: _fit([table for table in tables if table.earthquake != name]) for name in ("", *earthquakes)}


def constants_table(fitted: dict[str, Constants]) -> str:
    header = ["without", *(each.name for each in fields(Constants))]
    return csv_text(header, ([name, *astuple(constants)] for name, constants in fitted.items()))
