"""The one account of a run's outcome: its figures, what they rest on, and its notes.

What is known, what is a lower bound and which range goes with a figure are settled here. The terminal (`run_text`),
the report (`run_opening`) and the site (`site/scenario_figures`) only lay the account out.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fragcat.reports.rounding import FEWEST, FEWEST_A_YEAR, LEAST_SHOWN, Rounding, floored, in_words, is_under
from fragcat.reports.track_record import record_line, verdict
from fragcat.risk.results import COLLAPSED, LOSS, AnnualResult, Impact, Interval, ScenarioResult, StudyRange
from fragcat.schema.as_json import as_json
from fragcat.schema.notes import Note
from fragcat.schema.text import percent

RunResult = ScenarioResult | AnnualResult
Percentiles = Mapping[str, dict[str, float]]  # by outcome
COUNTS = ("deaths", "injured", "displaced", COLLAPSED)
UNKNOWN = "unknown"
RANGE = "90 % range"
INJURED_ALL = "injured_all"  # with the lightly injured; it has a place only where the rates give it
MAIN_STUDIES = 3


@dataclass(frozen=True)
class Figure:
    """One outcome, such as the loss or the deaths."""

    name: str
    value: float | None  # the mean. None is unknown, never zero
    unrated: float | None = None  # the share of what is at stake that has no rate, if any has none
    range: Interval | None = None
    percentiles: dict[str, float] = field(default_factory=dict)  # over the events, where there are several
    currency: str | None = None
    least: float = FEWEST  # below this it is told as "under" that
    verdict: str = ""  # where past earthquakes say that it is poor

    @property
    def at_least(self) -> bool:
        """A total that lacks some rates is a lower bound."""
        return self.value is not None and self.unrated is not None

    @property
    def attempted(self) -> bool:
        """Whether the run had something at stake for it, with rates or without."""
        return self.value is not None or self.unrated is not None

    def rounded(self, number: float, rounding: Rounding) -> str:
        return floored(number, self.least, rounding)

    def amount(self, rounding: Rounding, form: str = "{number}") -> str:
        """`form` places the {currency} beside the {number}. A lower bound of next to nothing says nothing."""
        if self.value is None or (self.at_least and is_under(self.value, self.least)):
            return UNKNOWN
        amount = form.format(number=self.rounded(self.value, rounding), currency=self.currency or "").strip()
        return f"at least {amount}" if self.at_least else amount

    def ends(self, rounding: Rounding) -> list[str]:
        """Those of the range; none where it has none."""
        return [self.rounded(end, rounding) for end in (self.range.low, self.range.high)] if self.range else []


@dataclass(frozen=True)
class Account:
    loss: Figure
    counts: list[Figure]  # people and collapsed buildings
    annual: bool = False  # the figures are those of an average year
    value: float | None = None  # of all that is counted
    loss_ratio: float | None = None
    loss_by_type: dict[str, float | None] = field(default_factory=dict)  # where there are several
    ranged: bool = False  # the model is a blend that gives ranges
    one_study: bool = False  # it is a blend, but of one study for every building, and so gives none
    several_events: bool = False
    value_columns: list[str] = field(default_factory=list)
    occupants_column: str | None = None
    sources: list[str] = field(default_factory=list)  # of the rates
    notes: list[Note] = field(default_factory=list)
    pager_deaths: Figure | None = None
    by_consensus: str = ""  # in a line, for a run on published curves
    main_studies: str = ""  # of a run on the consensus
    track_record: str = ""  # in a line, of a scenario

    @property
    def period(self) -> str:
        """What follows the title of a count."""
        return " a year" if self.annual else ""

    def record(self) -> dict[str, Any]:
        """As JSON, for another process."""
        return {**as_json(self), "notes": [note.record() for note in self.notes]}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Account":
        def figure(fields: dict[str, Any]) -> Figure:
            return Figure(**fields | {"range": fields["range"] and Interval(**fields["range"])})

        parts = {
            "loss": figure(record["loss"]),
            "counts": [figure(count) for count in record["counts"]],
            "pager_deaths": figure(record["pager_deaths"]) if record.get("pager_deaths") else None,
            "notes": [Note(**note) for note in record["notes"]],
        }
        return cls(**record | parts)


def account_of_impact(
    impact: Impact,
    loss: float | None,
    studies: StudyRange | None = None,
    percentiles: Percentiles | None = None,
    annual: bool = False,
) -> Account:
    """The figures and their basis alone, for totals that are no whole run."""
    values = {LOSS: loss, **impact.counts()}
    ranges = {LOSS: studies.loss, **studies.counts} if studies and studies.exists else {}

    def figure(name: str) -> Figure:
        over_events = (percentiles or {}).get(name, {})
        least = LEAST_SHOWN if name == LOSS else FEWEST_A_YEAR if annual else FEWEST
        return Figure(name, values.get(name), impact.unrated.get(name), ranges.get(name), over_events, least=least)

    names = list(COUNTS)
    if INJURED_ALL in values:
        names.insert(names.index("injured") + 1, INJURED_ALL)

    basis = impact.consequences
    return Account(
        loss=replace(figure(LOSS), currency=basis["currency"] if basis else None),
        counts=[figure(name) for name in names],
        annual=annual,
        loss_by_type=impact.loss_by_type or {},
        ranged=bool(ranges and studies and studies.class_losses),
        one_study=bool(studies and not studies.exists),
        several_events=bool(percentiles),
        value_columns=basis["value_columns"] if basis else [],
        occupants_column=basis["occupants_column"] if basis else None,
        sources=basis["sources"] if basis else [],
    )


def _by_consensus(result: RunResult, account: Account) -> str:
    other = result.consensus
    if not other:
        return ""
    deaths = account.counts[COUNTS.index("deaths")]
    parts = [
        f"{title} {ours.rounded(theirs, in_words)} (here {ours.amount(in_words)})"
        for title, ours, theirs in (("loss", account.loss, other.loss), ("deaths", deaths, other.deaths))
        if theirs is not None
    ]
    line = ", ".join(parts).replace("\u00a0", " ") + ", at this run's rates"
    if other.share < 1 - 1e-9:
        line += f", where it has a curve: for {percent(other.share)} of the buildings"
    return f"{line}. It is the recommended model: --combine consensus"


def _main_studies(result: RunResult) -> str:
    studies = list(((result.model and result.model.studies) or {}).items())
    named = [f"{study} ({100 * weight:.0f} %)" for study, weight in studies[:MAIN_STUDIES]]
    if len(studies) > MAIN_STUDIES:
        named.append(f"and {len(studies) - MAIN_STUDIES} more")
    return "; ".join(named)


def _with_track_record(account: Account, result: RunResult) -> Account:
    scores = result.track_record if isinstance(result, ScenarioResult) else None
    if not scores:
        return account
    loss, *counts = (replace(each, verdict=verdict(scores.get(each.name))) for each in (account.loss, *account.counts))
    sets_the_range = bool(result.range and result.range.exists and not account.ranged)
    return replace(account, loss=loss, counts=counts, track_record=record_line(scores, sets_the_range))


def account_of(result: RunResult) -> Account:
    percentiles = result.percentiles if isinstance(result, ScenarioResult) and result.events > 1 else None
    pager = result.pager_deaths if isinstance(result, ScenarioResult) else None
    account = account_of_impact(result.impact, result.loss, result.range, percentiles, isinstance(result, AnnualResult))
    return replace(
        _with_track_record(account, result),
        pager_deaths=None if pager is None else Figure("pager_deaths", pager),
        by_consensus=_by_consensus(result, account),
        main_studies=_main_studies(result),
        value=result.value,
        loss_ratio=result.loss_ratio,
        notes=[Note.of(warning) for warning in result.warnings],
    )
