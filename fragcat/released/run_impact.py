"""The released wordings of a run's outcome, which took its parts where today's take its account."""

from typing import Any

from fragcat.reports import run_text
from fragcat.reports.rounding import in_digits
from fragcat.reports.run_account import account_of_impact
from fragcat.risk.results import Impact, StudyRange


def rounded(count: float) -> str:
    return in_digits(count)


def money_title(title: str, impact: Impact) -> str:
    (titled,) = run_text.loss_line(account_of_impact(impact, None), title)
    return titled


def shown_loss(loss: float | None, impact: Impact) -> float | str | None:
    (shown,) = run_text.loss_line(account_of_impact(impact, loss), "").values()
    return shown


def loss_range(studies: StudyRange | None) -> str | None:
    mean = studies.loss.mean if studies and studies.loss else None
    return run_text.loss_span(account_of_impact(Impact(), mean, studies))


def count_headline(impact: Impact, period: str = "") -> dict[str, str]:
    lines = run_text.count_lines(account_of_impact(impact, None))
    return {title + period: amount for title, amount in lines.items()}


def count_rows(
    impact: Impact, studies: StudyRange | None, percentiles: dict[str, dict[str, float]] | None = None, period: str = ""
) -> list[dict[str, Any]]:
    rows = run_text.count_rows(account_of_impact(impact, None, studies, percentiles))
    return [row | {"": row[""] + period} for row in rows]


def basis(impact: Impact) -> dict[str, Any]:
    return run_text.basis_lines(account_of_impact(impact, None))
