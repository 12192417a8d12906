"""A run's account, laid out as the terminal's lines and rows."""

from dataclasses import replace
from typing import Any

from fragcat.reports.rounding import LEAST_SHOWN, as_cell, floored, in_digits, in_words, significant, spanned
from fragcat.reports.run_account import INJURED_ALL, RANGE, UNKNOWN, Account, Figure
from fragcat.risk.results import COLLAPSED
from fragcat.schema.text import percent

COUNTS_TITLE = "People and collapsed buildings"


def _title(count: Figure, account: Account) -> str:
    return ("injured, lightly too" if count.name == INJURED_ALL else count.name.replace("_", " ")) + account.period


def _readable(number: float) -> str:
    return in_words(number).replace("\u00a0", " ")


def _answer_row(title: str, figure: Figure, *remarks: str) -> dict[str, str]:
    return {
        "": title,
        "expected": figure.amount(_readable),
        RANGE: figure.span(_readable),
        "90 % of the events": figure.over_events(_readable),
        " ": "; ".join(filter(None, (*figure.cautions, *remarks))),
    }


def _answer_figures(account: Account) -> list[dict[str, str]]:
    pager = f"USGS's PAGER gives {account.pager_deaths.amount(_readable)}" if account.pager_deaths else ""
    rows = [
        _answer_row(_title(count, account), count, pager if count.name == "deaths" else "")
        for count in account.counts
        if count.attempted or (pager and count.name == "deaths")
    ]
    within = f" in {account.years:g} years" if account.years else ""
    rows += [_answer_row(state.title + within, state) for state in account.damage]
    loss = account.loss
    if loss.attempted:
        title = ("average annual loss" if account.annual else "loss") + (f" ({loss.currency})" if loss.currency else "")
        rows.append(_answer_row(title, loss))
    return rows


def answer_rows(account: Account) -> list[dict[str, str]]:
    """A row for each figure: people, buildings, then money. A column that would be empty is left out."""
    rows = _answer_figures(account)
    filled = [name for name in rows[0] if any(row[name] for row in rows)]
    return [{name: row[name] or ("not known" if name == RANGE else "") for name in filled} for row in rows]


def main_figures(account: Account) -> Account:
    """With the deaths or else the collapsed buildings, the damaged buildings and the loss."""
    known = [count for count in account.counts if count.value is not None and count.name in ("deaths", COLLAPSED)]
    return replace(account, counts=known[:1], damage=account.damage[:1])


def what_if_lines(account: Account) -> list[str]:
    lines = {
        "The retrofit {}.": account.retrofit,
        "Its ratio of benefit to cost is {}.": account.retrofit_return,
        "At half to twice this estimated shaking: {}.": account.twofold_shaking,
    }
    return [form.format(words).replace("\u00a0", " ") for form, words in lines.items() if words]


def studies_line(account: Account) -> str:
    and_shaking = ", and that the shaking may be off twofold" if account.twofold_shaking else ""
    return f"The range shows only how far the studies of fragility disagree{and_shaking}."


def trust_lines(account: Account) -> list[str]:
    """What follows the figures, a line each."""
    basis = []
    if account.loss_ratio is not None:
        basis.append(f"The loss is {floored(100 * account.loss_ratio, LEAST_SHOWN, in_digits)} % of the value.")
    if account.occupants_column and any(count.value is not None for count in account.counts):
        basis.append(f"People (column {account.occupants_column}) are an order of magnitude at best.")
    lines = [*what_if_lines(account), " ".join(basis), account.record_in_short]
    if account.ranged:
        lines.append(studies_line(account))
    elif not any(figure.range for figure in (account.loss, *account.counts, *account.damage)):
        lines.append("No range is known for these figures, which is not certainty.")
    if account.by_consensus:
        lines.append(f"The consensus gives {account.by_consensus}. It is the recommended model: --combine consensus.")
    return list(filter(None, lines))


def loss_line(account: Account, title: str) -> dict[str, float | str | None]:
    """A loss that is no lower bound stays a number, which a report words in its own way."""
    loss = account.loss
    if loss.currency:
        title += f" ({loss.currency})"
    if loss.value is None:
        return {title: None}
    return {title: loss.amount(in_digits) if loss.at_least else as_cell(loss.value, loss.least)}


def loss_span(account: Account) -> str | None:
    if account.one_study and account.loss.value is not None:
        return "none: one study"
    return spanned(account.loss.ends(in_digits)) or None


def _with_verdict(count: Figure) -> str:
    amount = count.amount(in_digits)
    return f"{amount} ({'; '.join(count.cautions)})" if count.cautions else amount


def count_lines(account: Account) -> dict[str, str]:
    lines = {}
    for count in account.counts:
        if count.attempted:
            lines[_title(count, account)] = _with_verdict(count)
        if count.name == "deaths" and account.pager_deaths:
            lines["deaths by USGS's PAGER"] = account.pager_deaths.amount(in_digits)
    return lines


def consensus_lines(account: Account) -> dict[str, str | None]:
    return {"the consensus gives": account.by_consensus or None, "main studies": account.main_studies or None}


def count_rows(account: Account) -> list[dict[str, Any]]:
    """There are none where they would only repeat the headline."""
    some_unrated = any(count.unrated is not None for count in account.counts)
    rows = []
    for count in account.counts:
        if count.value is None:
            continue
        row = {"": _title(count, account), "mean": count.rounded(count.value, in_digits)}
        row.update({level: count.rounded(value, in_digits) for level, value in count.percentiles.items()})
        if count.range:
            row[RANGE] = spanned(count.ends(in_digits))
        if some_unrated:
            row["with no rate"] = percent(count.unrated or 0.0)
        rows.append(row)
    return [row for row in rows if len(row) > 2]


def basis_lines(account: Account) -> dict[str, Any]:
    lines: dict[str, Any] = {
        f"{name} loss": UNKNOWN if loss is None else significant(loss) for name, loss in account.loss_by_type.items()
    }
    if account.value_columns:
        lines["value from"] = " + ".join(account.value_columns)
        lines["currency"] = account.loss.currency or "that of the exposure, which does not name it"
    lines["occupants from"] = account.occupants_column
    lines["rates from"] = "; ".join(account.sources)
    return lines
