"""The whole earthquakes of `hindcast`: their runs, and their tables."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.result import text_table, wrapped
from fragcat.commands.shared.stake_options import stake_options
from fragcat.evidence.event_runs import EventRun, run_event
from fragcat.evidence.event_scores import EventHindcast, ScoredEvent, score_events
from fragcat.evidence.events import Event
from fragcat.modelling.request import Request
from fragcat.progress import progress
from fragcat.reading.inputs import located
from fragcat.reports.rounding import counted
from fragcat.schema.text import percent

KEY = (
    "A ratio is (predicted + 0.5) / (reported + 0.5). The injured include the light injuries, and the destroyed are the "
    "buildings in complete damage. The range is the factor each way that should hold 90 % of the ratios; each event is "
    "held against the range of the others. PAGER's and ESRM20's figures are those in the events' folders."
)


def hindcast_events(
    events: Sequence[Event], strategies: Sequence[str], request: Request, db: options.Db
) -> EventHindcast:
    catalogue = Catalogue.open(db)
    runs: dict[str, dict[str, EventRun]] = {event.name: {} for event in events}
    for event, strategy in progress(product(events, strategies), "Earthquakes", len(events) * len(strategies)):
        asked = replace(request, country=event.country, combine=strategy)
        with located(event.name):
            runs[event.name][strategy] = run_event(
                event, asked, stake_options(occupants=event.occupants, db=db), catalogue
            )
    return score_events(events, list(runs.values()))


def _score_rows(scored: EventHindcast) -> list[dict[str, Any]]:
    return [
        {
            "total": total,
            "method": method,
            "events": score.events,
            "median_ratio": float(f"{score.median_ratio:.2g}"),
            "within_3": score.within_3,
            "within_10": score.within_10,
            "range": score.range_factor and float(f"{score.range_factor:.2g}"),
            "range_held": score.range_held,
        }
        for total, scores in scored.totals.items()
        for method, score in scores.items()
    ]


def _event_row(event: ScoredEvent, total: str, methods: Sequence[str]) -> dict[str, Any]:
    amounts = {"reported": event.reported, **{method: event.predicted.get(method, {}) for method in methods}}
    row = {f"{total} in": event.name}
    row |= {name: counted(totals[total]) if total in totals else "-" for name, totals in amounts.items()}
    runs = event.runs.values()
    row["no_curve"] = " / ".join(dict.fromkeys(percent(run.no_curve) for run in runs))
    row["outside_the_map"] = percent(max(run.outside for run in runs))
    return row


def events_text(scored: EventHindcast) -> list[str]:
    """The table by event is of the deaths, or else of the first total that has a score."""
    total = next((total for total, scores in scored.totals.items() if scores), None)
    if not total:
        return ["No reported total could be predicted."]
    by_event = [_event_row(event, total, list(scored.totals[total])) for event in scored.events]
    return [text_table(_score_rows(scored)), text_table(by_event), wrapped(KEY)]


def event_rows(scored: EventHindcast) -> list[dict[str, Any]]:
    return [
        {
            "event": event.name,
            "total": total,
            "strategy": method,
            "reported": event.reported[total],
            "predicted": predicted,
            "ratio": event.ratio(method, total),
        }
        for event in scored.events
        for method, totals in event.predicted.items()
        for total, predicted in totals.items()
        if total in event.reported
    ]
