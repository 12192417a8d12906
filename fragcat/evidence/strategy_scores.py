"""How each way of choosing curves did in each survey, as the small table that the site shows.

The table is shipped as data, and written by `fragcat hindcast --scores`.
"""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from fragcat.files import csv_text

if TYPE_CHECKING:
    from fragcat.evidence.hindcast import Hindcast, Score

SHIPPED = Path(__file__).parent / "data" / "strategy_scores.csv"
IN_ALL = "all"
COLUMNS = ("survey", "strategy", "error", "bias", "shares", "shares_held", "range_width")


@dataclass(frozen=True)
class StrategyScore:
    """All but the two counts are in shares of buildings, from 0 to 1. The blend and the consensus have a range."""

    error: float
    bias: float
    shares: int | None
    shares_held: int | None
    range_width: float | None


@dataclass(frozen=True)
class StrategyScores:
    in_all: dict[str, StrategyScore]  # by strategy
    by_survey: dict[str, dict[str, StrategyScore]]


def _cells(score: "Score") -> list[object]:
    errors = [round(score.error, 4), round(score.bias, 4)]
    if not score.range:
        return [*errors, "", "", ""]
    return [*errors, score.range.shares, score.range.shares_held, round(score.range.range_width, 4)]


def scores_table(scored: "Hindcast") -> str:
    """A row for each strategy in all, and in each survey that counts."""
    rows = [[IN_ALL, name, *_cells(strategy.in_all)] for name, strategy in scored.strategies.items()]
    for survey in scored.surveys:
        if survey.counted:
            rows += [[survey.name, name, *_cells(score)] for name, score in scored.scores_in(survey.name).items()]
    return csv_text(COLUMNS, rows)


@cache
def shipped_scores() -> StrategyScores:
    by_survey: dict[str, dict[str, StrategyScore]] = {}
    with SHIPPED.open(encoding="utf-8", newline="") as stream:
        for row in csv.DictReader(stream):
            by_survey.setdefault(row["survey"], {})[row["strategy"]] = StrategyScore(
                error=float(row["error"]),
                bias=float(row["bias"]),
                shares=int(row["shares"]) if row["shares"] else None,
                shares_held=int(row["shares_held"]) if row["shares_held"] else None,
                range_width=float(row["range_width"]) if row["range_width"] else None,
            )
    return StrategyScores(by_survey.pop(IN_ALL), by_survey)
