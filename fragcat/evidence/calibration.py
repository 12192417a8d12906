"""The three constants of the consensus, fitted to surveys. The rules are ours.

The level gives no bias. The dispersion gives the least error at that level. The range's factor is the least by which
the shaking must move each way to hold nine in ten of the observed shares.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields

import numpy as np

from fragcat.errors import InvalidInput
from fragcat.evidence.trials import GRADES, SurveyTrials, Trial
from fragcat.files import csv_text
from fragcat.modelling.consensus.constants import Constants
from fragcat.modelling.consensus.estimates import PGA
from fragcat.schema.probability import Floats, normal_cdf

DISPERSIONS = np.arange(50, 125, 5) / 100
LOG_LEVELS = np.arange(-4.5, 2.5, 0.04)  # ln of the level in g
HELD = 0.9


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


def _over_earthquakes(tables: Sequence[_Table], by_class: Iterable[Floats]) -> Floats:
    values, earthquakes = np.array(list(by_class)), np.array([table.earthquake for table in tables])
    return np.mean([values[earthquakes == name].mean(axis=0) for name in sorted(set(earthquakes))], axis=0)


def _fit(tables: Sequence[_Table]) -> Constants:
    misses = [table.predicted - table.observed for table in tables]
    errors = _over_earthquakes(tables, (np.abs(each).mean(axis=-1) for each in misses))
    biases = _over_earthquakes(tables, (each.mean(axis=-1) for each in misses))
    unbiased = [float(np.interp(0, -by_level, LOG_LEVELS)) for by_level in biases]
    least = [np.interp(level, LOG_LEVELS, by_level) for level, by_level in zip(unbiased, errors, strict=True)]
    best = int(np.argmin(least))
    shifts = [abs(level - unbiased[best]) for table in tables for level in table.own_levels(best)]
    range_factor = math.exp(np.quantile(shifts, HELD))
    return Constants(round(math.exp(unbiased[best]), 3), float(DISPERSIONS[best]), round(range_factor, 2))


def calibrate(surveys: Sequence[SurveyTrials]) -> dict[str, Constants]:
    """Fitted to all the earthquakes, under the empty name; then without each, under its name."""
    tables = list(filter(None, (_Table.of(trial) for tried in surveys for trial in tried.trials)))
    earthquakes = sorted({table.earthquake for table in tables})
    if len(earthquakes) < 2:
        raise InvalidInput("The consensus's constants need surveys of two or more earthquakes in PGA; give more.")
    return {name: _fit([table for table in tables if table.earthquake != name]) for name in ("", *earthquakes)}


def constants_table(fitted: dict[str, Constants]) -> str:
    header = ["without", *(each.name for each in fields(Constants))]
    return csv_text(header, ([name, *astuple(constants)] for name, constants in fitted.items()))
