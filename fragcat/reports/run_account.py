"""The one account of a run's outcome: its figures, what they rest on, and its notes.

What is known, what is a lower bound and which range goes with a figure are settled here. The terminal (`run_text`),
the report (`run_opening`) and the site (`site/scenario_figures`) only lay the account out.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fragcat.reports.rounding import (
    FEWEST,
    FEWEST_A_YEAR,
    FEWEST_IN_A_STATE,
    LEAST_SHOWN,
    Rounding,
    floored,
    in_words,
    is_under,
    significant,
    spanned,
)
from fragcat.reports.track_record import record_in_short, record_line, verdict
from fragcat.reports.what_if import retrofit_line, return_line, twofold_line
from fragcat.risk.results import COLLAPSED, LOSS, AnnualResult, Impact, Interval, ScenarioResult, StudyRange
from fragcat.risk.scrutiny import DAMAGED, WeakShaking
from fragcat.schema.as_json import as_json
from fragcat.schema.notes import Note
from fragcat.schema.text import figure as in_figures
from fragcat.schema.text import percent

RunResult = ScenarioResult | AnnualResult
Percentiles = Mapping[str, dict[str, float]]  # by outcome
COUNTS = ("deaths", "injured", "displaced", COLLAPSED)
UNKNOWN = "unknown"
RANGE = "90 % range"
INJURED_ALL = "injured_all"  # with the lightly injured; it has a place only where the rates give it
MAIN_STUDIES = 3
MOSTLY = 0.5
WHOLE_SCALE = 4  # with so many limit states, the first is taken as any damage
TOO_WIDE = 100  # ours: a measured range of this factor each way, or more, says nothing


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
    too_wide: float | None = None  # the factor each way of a measured range that says nothing
    extrapolated: str = ""  # in words, where most of it is
    title: str = ""  # of a limit state, whose name is the model's own

    @property
    def cautions(self) -> list[str]:
        """What must stand beside the figure wherever it is shown."""
        return [] if self.value is None else list(filter(None, (self.extrapolated, self.verdict)))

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

    def span(self, rounding: Rounding, to: str = " to ") -> str:
        """The range as it is told; nothing where it has none."""
        if self.too_wide:
            return f"too wide to use ({significant(self.too_wide):,.0f}-fold)"
        return spanned(self.ends(rounding), to)

    def over_events(self, rounding: Rounding, to: str = " to ") -> str:
        """Where 90 % of several events lie."""
        return spanned([self.rounded(self.percentiles[end], rounding) for end in ("p5", "p95") if self.percentiles], to)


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
    record_in_short: str = ""
    scope: str = ""  # what was run, on how many buildings
    damage: list[Figure] = field(default_factory=list)  # buildings that reach the first and the last limit state
    years: float | None = None  # within which they do, in an annual run
    twofold_shaking: str = ""  # in a line, of a scenario from a magnitude
    retrofit: str = ""  # in a line: what it avoids
    retrofit_return: str = ""  # in a line: its ratio of benefit to cost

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
            "damage": [figure(state) for state in record.get("damage", [])],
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
    return line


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
    sets_the_range = bool(result.range and result.range.exists and not account.ranged)

    def judged(figure: Figure) -> Figure:
        score = scores.get(figure.name)
        factor = (score and figure.range and sets_the_range and score.range_factor) or 0
        return replace(figure, verdict=verdict(score), too_wide=factor if factor >= TOO_WIDE else None)

    return replace(
        account,
        loss=judged(account.loss),
        counts=list(map(judged, account.counts)),
        track_record=record_line(scores, sets_the_range),
        record_in_short=record_in_short(scores),
    )


def _extrapolated(result: RunResult, name: str) -> str:
    ends = result.extrapolated if isinstance(result, AnnualResult) else None
    beyond_map = ends.more_frequent.get(name, 0) + ends.rarer.get(name, 0) if ends else 0
    if beyond_map > MOSTLY:
        return f"mostly extrapolated: {min(beyond_map, 1) * 100:.0f} % is beyond the hazard map"
    weak = next((note.shares for note in result.warnings if isinstance(note, WeakShaking)), {})
    if weak.get(DAMAGED if name == list(result.buildings)[1] else name, 0) > MOSTLY:
        return "mostly extrapolated: the shaking is below the curves' range"
    doubts = (result.model and result.model.consensus_doubts) or {}
    if doubts.get("consensus_extrapolated", 0) > MOSTLY:
        return "mostly extrapolated: no study covers such buildings"
    return ""


def _with_extrapolation(account: Account, result: RunResult) -> Account:
    def marked(figure: Figure) -> Figure:
        return replace(figure, extrapolated=_extrapolated(result, figure.name))

    counts, damage = list(map(marked, account.counts)), list(map(marked, account.damage))
    return replace(account, loss=marked(account.loss), counts=counts, damage=damage)


def _damage(result: RunResult) -> list[Figure]:
    _, *states = result.buildings
    ranges = result.range.reaching if result.range and result.range.exists else {}
    reaching = {states[0]: sum(result.buildings[state] for state in states), states[-1]: result.buildings[states[-1]]}
    titles = {state: f"buildings reaching {state.replace('_', ' ')}" for state in reaching}
    if len(states) >= WHOLE_SCALE:
        titles = {states[0]: "damaged buildings", states[-1]: f"of them, {states[-1].replace('_', ' ')}"}
    return [
        Figure(state, count, range=ranges.get(state), least=FEWEST_IN_A_STATE, title=titles[state])
        for state, count in reaching.items()
    ]


def _scope(result: RunResult) -> str:
    count = round(sum(result.buildings.values()))
    stock = f"{in_figures(count)} building{'s' * (count != 1)}"
    if isinstance(result, AnnualResult):
        return f"An average year for {stock}."
    if result.events > 1:
        return f"The mean of {result.events:,} events for {stock}."
    return f"One earthquake's effect on {stock}."


def account_of(result: RunResult) -> Account:
    percentiles = result.percentiles if isinstance(result, ScenarioResult) and result.events > 1 else None
    pager = result.pager_deaths if isinstance(result, ScenarioResult) else None
    account = account_of_impact(result.impact, result.loss, result.range, percentiles, isinstance(result, AnnualResult))
    account = replace(_with_track_record(account, result), damage=_damage(result))
    return replace(
        _with_extrapolation(account, result),
        scope=_scope(result),
        years=result.years if isinstance(result, AnnualResult) else None,
        pager_deaths=None if pager is None else Figure("pager_deaths", pager),
        by_consensus=_by_consensus(result, account),
        main_studies=_main_studies(result),
        twofold_shaking=twofold_line(result.twofold_shaking if isinstance(result, ScenarioResult) else None),
        retrofit=retrofit_line(result.retrofit),
        retrofit_return=return_line(result.retrofit),
        value=result.value,
        loss_ratio=result.loss_ratio,
        notes=[Note.of(warning) for warning in result.warnings],
    )
