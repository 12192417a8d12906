"""A run's people, collapsed buildings and money, as a reader should see them."""

from typing import Any

from fragcat.risk.results import COLLAPSED, LOSS, Impact, StudyRange
from fragcat.schema.text import figure, percent


def rounded(count: float) -> str:
    """Two significant digits, which is more than any estimate of casualties can claim."""
    return figure(float(f"{count:.2g}"))


def money_title(title: str, impact: Impact) -> str:
    currency = (impact.consequences or {}).get("currency")
    return f"{title} ({currency})" if currency else title


def shown_loss(loss: float | None, impact: Impact) -> float | str | None:
    return f"at least {figure(loss)}" if loss is not None and LOSS in impact.unrated else loss


def count_headline(impact: Impact, period: str = "") -> dict[str, str]:
    """A total that lacks some rates is a lower bound, and one that lacks all is said to be unknown."""
    counts = impact.counts()
    lines = {}
    for name in ("deaths", "injured", "displaced", COLLAPSED):
        title = name.replace("_", " ") + period
        if name in counts:
            lines[title] = f"at least {rounded(counts[name])}" if name in impact.unrated else rounded(counts[name])
        elif name in impact.unrated:
            lines[title] = "unknown"
    return lines


def count_rows(
    impact: Impact, studies: StudyRange | None, percentiles: dict[str, dict[str, float]] | None = None, period: str = ""
) -> list[dict[str, Any]]:
    """There are none where they would only repeat the headline."""
    rows = []
    for name, count in impact.counts().items():
        row = {"": name.replace("_", " ") + period, "mean": rounded(count)}
        if percentiles:
            row.update({level: rounded(value) for level, value in percentiles[name].items()})
        if studies and studies.exists:
            row["90 % range"] = f"{rounded(studies.counts[name].low)} to {rounded(studies.counts[name].high)}"
        if impact.unrated.keys() - {LOSS}:
            row["with no rate"] = percent(impact.unrated.get(name, 0.0))
        rows.append(row)
    return [row for row in rows if len(row) > 2]


def basis(impact: Impact) -> dict[str, Any]:
    about = impact.consequences or {}
    lines: dict[str, Any] = {
        f"{name} loss": "unknown" if loss is None else loss for name, loss in (impact.loss_by_type or {}).items()
    }
    if about.get("value_columns"):
        lines["value from"] = " + ".join(about["value_columns"])
        lines["currency"] = about.get("currency") or "that of the exposure, which does not name it"
    lines["occupants from"] = about.get("occupants_column")
    lines["rates from"] = "; ".join(about.get("sources", ()))
    return lines
