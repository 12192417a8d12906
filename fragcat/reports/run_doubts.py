"""The range of a run's damage and its model's caveats, as a line of the headline and as tables."""

from typing import Any

from fragcat.reports.rounding import FEWEST_IN_A_STATE, LEAST_SHOWN, as_cell, floored, in_digits, spanned
from fragcat.reports.run_account import RANGE
from fragcat.risk.caveats import ModelCaveats
from fragcat.risk.origins import CONSENSUS
from fragcat.risk.results import Interval, StudyRange
from fragcat.schema.text import percent

Rows = list[dict[str, Any]]


def span(interval: Interval, least: float = LEAST_SHOWN) -> str:
    return spanned([floored(end, least, in_digits) for end in (interval.low, interval.high)])


def on_proxies(model: ModelCaveats | None) -> str | None:
    if not model:
        return None
    proxies, unknown = model.by_match["proxy"], model.by_match["unknown"]
    if not unknown:
        return percent(proxies)
    return f"at least {percent(proxies)}" if proxies else "unknown"


def range_rows(studies: StudyRange | None) -> Rows:
    if not studies or not studies.exists:
        return []
    rows = []
    for state, reaching in studies.reaching.items():
        row = {
            "limit state": state,
            "buildings reaching it": as_cell(reaching.mean),
            RANGE: span(reaching, FEWEST_IN_A_STATE),
        }
        if studies.annual_rates:
            row["annual rate"] = as_cell(studies.annual_rates[state].mean, LEAST_SHOWN)
            row[f"{RANGE} of the rate"] = span(studies.annual_rates[state])
        rows.append(row)
    return rows


def model_rows(model: ModelCaveats | None) -> Rows:
    if not model:
        return []
    aspects = {
        "match": model.by_match,
        "Select.FC class": model.by_class,
        "measure": {"converted": model.converted, "as published": round(1 - model.converted, 12)},
        "licence": model.by_licence,
    }
    if list(model.by_class) == [CONSENSUS]:  # it has no class, and is not published in any measure
        del aspects["Select.FC class"], aspects["measure"]
    return [
        {
            "the curves": aspect,
            "share of the buildings": ", ".join(f"{name} {percent(share)}" for name, share in shares.items() if share),
        }
        for aspect, shares in aspects.items()
    ]


def doubt_tables(studies: StudyRange | None, model: ModelCaveats | None) -> dict[str, Rows]:
    title = "The range of damage" if model and CONSENSUS in model.by_class else "How far the studies disagree"
    return {title: range_rows(studies), "The model": model_rows(model)}
