"""Curves against observed damage, beside their Select.FC rank."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fragcat.catalogue.standing import surveys_in
from fragcat.errors import InvalidInput
from fragcat.evidence.earthquakes import same_earthquake, well_known
from fragcat.evidence.surveys import SurveyedClass
from fragcat.schema.curve import Curve
from fragcat.schema.measures import Measure
from fragcat.schema.probability import Floats, Indices, damage_shares, exceedance

FLOOR = 1e-6  # the least probability that a curve is charged with, or one building could cost it all


@dataclass(frozen=True)
class Survey:
    """Buildings by intensity and damage state, on the scale that the curves are brought to."""

    im: Floats
    counts: Floats

    @classmethod
    def of(cls, im: Floats, grades: Indices, counts: Floats, levels: Sequence[int]) -> "Survey":
        distinct, rows = np.unique(im, return_inverse=True)
        table = np.zeros((len(distinct), len(levels) + 1))
        np.add.at(table, (rows, np.searchsorted(levels, grades, side="right")), counts)
        return cls(distinct, table)

    def scores(self, shares: Floats) -> dict[str, float]:
        """Per building: the log likelihood (higher is better), and Brier's score over all states (0 is perfect, 2 worst)."""
        total, grades = self.counts.sum(), np.arange(self.counts.shape[1])
        shares = np.broadcast_to(shares, self.counts.shape)
        return {
            "log_likelihood": float((self.counts * np.log(np.maximum(shares, FLOOR))).sum() / total),
            "brier": float((self.counts * ((shares**2).sum(axis=1, keepdims=True) - 2 * shares + 1)).sum() / total),
            "bias": float((self.counts.sum(axis=1) @ shares - self.counts.sum(axis=0)) @ grades / total),
        }

    def of_curve(self, curve: Curve) -> dict[str, float]:
        return self.scores(damage_shares(exceedance(curve, self.im)))

    def baseline(self) -> dict[str, float]:
        """The survey's own shares at every intensity: a curve that does worse knows less than that average."""
        return self.scores(self.counts.sum(axis=0) / self.counts.sum())


@dataclass(frozen=True)
class ClassScorer:
    """Scores curves in any measure that a class has, on the limit states that all its rows can answer.

    Damage states that the survey merged count as one, whose probability is their sum, so the scores stay proper.
    """

    by_measure: dict[Measure, Survey]
    answered: list[int]  # places among the limit states

    @classmethod
    def of(cls, surveyed: SurveyedClass, levels: Sequence[int], highest_grade: int = 5) -> "ClassScorer":
        answered = [place for place, level in enumerate(levels) if level <= highest_grade and surveyed.answers(level)]
        if not answered:
            raise InvalidInput("Its merged grades span every limit state; split or delete the widest rows.")
        kept = [levels[place] for place in answered]
        by_measure = {
            measure: Survey.of(values, surveyed.lowest, surveyed.counts, kept)
            for measure, values in surveyed.shaking.items()
        }
        return cls(by_measure, answered)

    def of_curve(self, curve: Curve) -> dict[str, float]:
        survey = self.by_measure[curve.im]
        return survey.scores(damage_shares(exceedance(curve, survey.im)[:, self.answered]))

    def baseline(self) -> dict[str, float]:
        return next(iter(self.by_measure.values())).baseline()


def fitted_to(curve: Curve, earthquake: str, checksum: str = "") -> bool:
    """Whether the curve has learnt from the file with this checksum, or its study names this earthquake.

    The earthquake may be given as the name of a file or folder.
    """
    return checksum in surveys_in(curve) or any(same_earthquake(name, earthquake) for name in curve.study.earthquakes)


def fitted_in(curve: Curve, country: str) -> bool:
    """Whether its study names an earthquake in this country. One that is not well known is where the study is."""
    named = map(well_known, curve.study.earthquakes)
    return any(known.country == country if known else country in curve.study.places for known in named)


def verdict(curves: list[dict[str, Any]]) -> dict[str, Any]:
    """Whether higher classes predicted better. Curves fitted to this very earthquake are left out."""
    from scipy.stats import spearmanr

    fair = [each for each in curves if each["class"] and not each["fitted_to_this_earthquake"]]
    grades = defaultdict(list)
    for each in fair:
        grades[each["class"]].append(each)
    indices, skills = [each["final_index"] for each in fair], [-each["brier"] for each in fair]
    return {
        "rank_correlation": float(spearmanr(indices, skills)[0])
        if len(fair) > 2 and min(len(set(indices)), len(set(skills))) > 1
        else None,
        "by_class": [
            {"class": grade, "curves": len(found)}
            | {name: float(np.median([each[name] for each in found])) for name in ("log_likelihood", "brier")}
            for grade, found in sorted(grades.items())
        ],
    }
