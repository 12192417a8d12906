"""A run's account, laid out as the terminal's lines and rows."""

from typing import Any

from fragcat.reports.rounding import in_digits
from fragcat.reports.run_account import RANGE, UNKNOWN, Account, Figure
from fragcat.schema.text import figure, percent

COUNTS_TITLE = "People and collapsed buildings"


def _title(count: Figure, account: Account) -> str:
    return count.name.replace("_", " ") + account.period


def loss_line(account: Account, title: str) -> dict[str, float | str | None]:
    """A loss that is no lower bound stays a number, which a report rounds in its own way."""
    loss = account.loss
    if loss.currency:
        title += f" ({loss.currency})"
    return {title: loss.amount(figure) if loss.at_least else loss.value}


def loss_span(account: Account) -> str | None:
    if account.one_study and account.loss.value is not None:
        return "none: one study"
    return " to ".join(account.loss.ends(figure)) or None


def count_lines(account: Account) -> dict[str, str]:
    return {_title(count, account): count.amount(in_digits) for count in account.counts if count.attempted}


def count_rows(account: Account) -> list[dict[str, Any]]:
    """There are none where they would only repeat the headline."""
    some_unrated = any(count.unrated is not None for count in account.counts)
    rows = []
    for count in account.counts:
        if count.value is None:
            continue
        row = {"": _title(count, account), "mean": in_digits(count.value)}
        row.update({level: in_digits(value) for level, value in count.percentiles.items()})
        if count.range:
            row[RANGE] = " to ".join(count.ends(in_digits))
        if some_unrated:
            row["with no rate"] = percent(count.unrated or 0.0)
        rows.append(row)
    return [row for row in rows if len(row) > 2]


def basis_lines(account: Account) -> dict[str, Any]:
    lines: dict[str, Any] = {
        f"{name} loss": UNKNOWN if loss is None else loss for name, loss in account.loss_by_type.items()
    }
    if account.value_columns:
        lines["value from"] = " + ".join(account.value_columns)
        lines["currency"] = account.loss.currency or "that of the exposure, which does not name it"
    lines["occupants from"] = account.occupants_column
    lines["rates from"] = "; ".join(account.sources)
    return lines
