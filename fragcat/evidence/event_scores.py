"""Predicted totals against reported ones, over whole earthquakes. The score is ours.

    ratio = (predicted + 0.5) / (reported + 0.5)

The range takes ln ratio as normal about zero, so that a bias widens it and moves no figure. For a new earthquake,
after n others, it is then a factor of exp(t × the root mean square of ln ratio) each way, where t is the 95th
percentile of Student's t with n degrees of freedom.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, fields
from statistics import fmean, median

from fragcat.evidence.event_runs import EventRun
from fragcat.evidence.events import TOTALS, Event
from fragcat.files import csv_text
from fragcat.risk.past_errors import HALF
from fragcat.risk.results import TotalScore
from fragcat.schema.notes import Note
from fragcat.schema.text import percent

FEWEST_FOR_A_RANGE = 5
MUCH_WITHOUT_CURVE = 0.1
LIMITS = Note(
    "limits_of_events",
    "The shaking and the reports are each uncertain by a factor of two or more, and an exposure is seldom that of the "
    "earthquake's year. A difference of one or two events between methods is noise.",
)


@dataclass(frozen=True)
class ScoredEvent:
    name: str
    earthquake: str | None
    country: str
    reported: dict[str, float]
    predicted: dict[str, dict[str, float]]  # by method, which is a strategy or an anchor, and by total
    runs: dict[str, EventRun]  # by strategy

    @classmethod
    def of(cls, event: Event, runs: Mapping[str, EventRun]) -> "ScoredEvent":
        predicted = {strategy: run.predicted for strategy, run in runs.items()} | event.anchors
        return cls(event.name, event.earthquake or None, event.country, event.reported, predicted, dict(runs))

    def ratio(self, method: str, total: str) -> float | None:
        predicted, reported = self.predicted.get(method, {}).get(total), self.reported.get(total)
        return None if predicted is None or reported is None else (predicted + HALF) / (reported + HALF)


@dataclass(frozen=True)
class EventHindcast:
    totals: dict[str, dict[str, TotalScore]]  # by total and method
    events: list[ScoredEvent]
    warnings: list[str]


def range_factor(ratios: Sequence[float]) -> float:
    from scipy.special import stdtrit

    deviation = math.sqrt(fmean(math.log(ratio) ** 2 for ratio in ratios))
    return math.exp(stdtrit(len(ratios), 0.95) * deviation)


def _within(ratio: float, factor: float) -> bool:
    return 1 / factor <= ratio <= factor


def total_score(ratios: Sequence[float]) -> TotalScore:
    """Each event is held against the range that the others give."""
    factor, held = None, None
    if len(ratios) >= FEWEST_FOR_A_RANGE:
        factor = range_factor(ratios)
        held = sum(_within(ratio, range_factor([*ratios[:at], *ratios[at + 1 :]])) for at, ratio in enumerate(ratios))
    return TotalScore(
        events=len(ratios),
        median_ratio=median(ratios),
        within_3=sum(_within(ratio, 3) for ratio in ratios),
        within_10=sum(_within(ratio, 10) for ratio in ratios),
        range_factor=factor,
        range_held=held,
    )


def _gaps(events: Sequence[ScoredEvent], strategy: str) -> list[Note]:
    shares = {event.name: event.runs[strategy].no_curve for event in events}
    named = [f"{name} ({percent(share)})" for name, share in shares.items() if share > MUCH_WITHOUT_CURVE]
    if not named:
        return []
    message = f"With {strategy}, many buildings have no curve, so the totals are too low or absent: {', '.join(named)}."
    return [Note("no_curve", message, fmean(shares.values()))]


def score_events(events: Sequence[Event], runs: Sequence[Mapping[str, EventRun]]) -> EventHindcast:
    """`runs` holds each event's runs, by strategy."""
    scored = [ScoredEvent.of(event, its_runs) for event, its_runs in zip(events, runs, strict=True)]
    methods = list(dict.fromkeys(method for event in scored for method in event.predicted))
    totals: dict[str, dict[str, TotalScore]] = {total: {} for total in TOTALS}
    for total, scores in totals.items():
        for method in methods:
            ratios = list(filter(None, (event.ratio(method, total) for event in scored)))
            if ratios:
                scores[method] = total_score(ratios)
    notes = [note for event in events for note in event.notes]
    notes += [note for strategy in runs[0] for note in _gaps(scored, strategy)]
    return EventHindcast(totals, scored, [*notes, LIMITS])


def totals_table(scored: EventHindcast) -> str:
    """The scores of the strategies, in the form that runs read. It holds no figure of any one event."""
    rows = []
    for strategy in scored.events[0].runs:
        for total, scores in scored.totals.items():
            if strategy in scores:
                cells = (
                    float(f"{cell:.3g}") if isinstance(cell, float) else cell for cell in astuple(scores[strategy])
                )
                rows.append([strategy, total, *cells])
    return csv_text(["strategy", "total", *(each.name for each in fields(TotalScore))], rows)
