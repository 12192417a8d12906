"""What the report of a scenario or an annual run opens with: people and money, and what they rest on."""

from dataclasses import dataclass
from pathlib import Path

from fragcat.catalogue.formats import nrml
from fragcat.errors import InvalidInput
from fragcat.reading import ledger
from fragcat.reports.run_tables import rounded
from fragcat.risk.fragility import Fragility, read_unpriced
from fragcat.risk.results import COLLAPSED, LOSS, AnnualResult, Interval, ScenarioResult
from fragcat.schema.curve import Curve, Study
from fragcat.schema.licences import Licence, find_licence
from fragcat.schema.text import figure, percent

RunResult = ScenarioResult | AnnualResult
TITLES = {"deaths": "Deaths", "injured": "Injured", "displaced": "Displaced", COLLAPSED: "Collapses"}
MOST_NAMED = 6


@dataclass(frozen=True)
class Outcome:
    title: str
    figure: str
    lines: list[str]
    is_money: bool = False


@dataclass(frozen=True)
class StudyUsed:
    short: str
    citation: str
    licence: Licence
    curves: list[str]


@dataclass(frozen=True)
class Opening:
    scope: str
    outcomes: list[Outcome]
    reading: str  # how to read the figures
    basis: dict[str, str]
    studies: list[StudyUsed]
    curves_note: str = ""


def _over_events(result: RunResult) -> dict[str, dict[str, float]]:
    return result.percentiles if isinstance(result, ScenarioResult) and result.events > 1 else {}


def _span(low: float, high: float) -> str:
    return f"{rounded(low)}\u00a0to\u00a0{rounded(high)}"


def _ranges(result: RunResult, name: str, title: str = "90 % range") -> list[str]:
    lines = []
    if result.range and result.range.exists:
        interval: Interval | None = result.range.loss if name == LOSS else result.range.counts.get(name)
        if interval:
            lines.append(f"{title}: {_span(interval.low, interval.high)}")
    events = _over_events(result).get(name)
    if events:
        lines.append(f"90 % of the events: {_span(events['p5'], events['p95'])}")
    return lines


def _people(result: RunResult, period: str) -> list[Outcome]:
    """A total that lacks some rates is a lower bound. People with no rates at all are unknown, never zero."""
    counts, unrated = result.impact.counts(), result.impact.unrated
    outcomes = []
    for name, title in TITLES.items():
        if name not in counts:
            if name != COLLAPSED or name in unrated:
                outcomes.append(Outcome(title + period, "unknown", ["No rates or no counts; see the limits below."]))
        elif name in unrated:
            lines = [*_ranges(result, name), f"{percent(unrated[name])} have no rate"]
            outcomes.append(Outcome(title + period, f"at least {rounded(counts[name])}", lines))
        else:
            outcomes.append(Outcome(title + period, rounded(counts[name]), _ranges(result, name)))
    return outcomes


def _money(result: RunResult, title: str) -> Outcome:
    if result.loss is None:
        return Outcome(title, "unknown", ["No values or no loss ratios; see the limits below."], is_money=True)
    currency = (result.impact.consequences or {}).get("currency")
    amount = f"{currency} {rounded(result.loss)}" if currency else rounded(result.loss)
    lines = _ranges(result, LOSS, "90 % range of the loss")
    if result.loss_ratio is not None and result.value:
        lines.append(f"{rounded(100 * result.loss_ratio)} % of a value of {rounded(result.value)}")
    if not currency:
        lines.append("In the currency of the exposure, which does not name it")
    if LOSS in result.impact.unrated:
        amount = f"at least {amount}"
        lines.append(f"{percent(result.impact.unrated[LOSS])} of the value has no loss ratio")
    return Outcome(title, amount, lines, is_money=True)


def _reading(result: RunResult) -> str:
    sentences = ["Figures are means, rounded to two digits. Those for people give an order of magnitude at best."]
    if result.range and result.range.exists:
        sentences.append("The range shows only how far the studies of fragility disagree.")
    else:
        sentences.append("This model gives no range for the choice of curves, which is not certainty.")
    if _over_events(result):
        sentences.append("The spread over the events shows only how the shaking varies.")
    currency = (result.impact.consequences or {}).get("currency")
    if currency:
        sentences.append(f"All money in this report is in {currency}.")
    return " ".join(sentences)


def _scope(result: RunResult) -> str:
    stock = f"{figure(float(round(sum(result.buildings.values()))))} buildings in {result.assets:,} assets"
    if isinstance(result, AnnualResult):
        scope = f"An average year for {stock}."
    elif result.events > 1:
        scope = f"The mean of {result.events:,} events for {stock}."
    else:
        scope = f"One earthquake's effect on {stock}."
    if result.excluded.assets:
        scope += f" Assets left out of every total: {result.excluded.assets:,}."
    return scope


def _curves(result: RunResult, fragility: Fragility) -> list[Curve]:
    """Those of the building classes that the run counts."""
    taxonomies = [row.name for row in result.by_tag if row.tag == "taxonomy"]
    curves = {}
    for country in sorted({country for country, _ in fragility.mapping}):
        for taxonomy in taxonomies:
            curves.update({branch.curve.name: branch.curve for branch in fragility.branches(country, taxonomy)})
    return [curves[name] for name in sorted(curves)]


def _described(path: Path) -> dict[str, Study]:
    """The study of each function, from the comments that fragcat writes into NRML and that a run does not need."""
    try:
        return {entry.name: entry.curves[0].study for entry in nrml.read(path) if entry.curves}
    except InvalidInput:
        return {}


def _studies(curves: list[Curve], path: Path) -> list[StudyUsed]:
    described = _described(path)
    studies: dict[tuple[str, str], StudyUsed] = {}
    for curve in curves:
        study = described.get(curve.name, curve.study)
        short = citation = f"{path.name}, which does not name their study"
        if study.authors:
            short, citation = study.short, study.citation
        used = StudyUsed(short, citation, find_licence(study.licence), [])
        studies.setdefault((citation, study.licence), used).curves.append(curve.name)
    return sorted(studies.values(), key=lambda study: -len(study.curves))


def _licence_words(licence: Licence) -> str:
    terms = {False: " (no commercial use)", None: " (terms unknown)", True: ""}
    return licence.name + terms[licence.commercial]


def _basis(result: RunResult, studies: list[StudyUsed]) -> dict[str, str]:
    names = list(dict.fromkeys(study.short for study in studies))
    named = "; ".join(names[:MOST_NAMED])
    if len(names) > MOST_NAMED:
        named += f"; and {len(names) - MOST_NAMED} more, listed at the end"
    basis = {"Curves": f"{sum(len(study.curves) for study in studies):,}, from {named}"}
    if result.model:
        shares = [f"{name} {percent(share)}" for name, share in result.model.by_match.items() if share]
        basis["Match to the buildings"] = ", ".join(shares)
    basis["Licences of the curves"] = "; ".join(dict.fromkeys(_licence_words(study.licence) for study in studies))
    basis["Loss ratios and rates"] = "; ".join((result.impact.consequences or {}).get("sources", ())) or "none"
    return basis


def opening(result: RunResult, fragility: Path, mapping: Path | None = None) -> Opening:
    """`fragility` and `mapping` are the run's own. They are read again, so that a run with no report pays nothing."""
    with ledger.keeping({}):  # the run has given its account of these files
        model = read_unpriced(fragility, mapping)
    studies = _studies(_curves(result, model), fragility / "fragility.xml" if fragility.is_dir() else fragility)
    annual = isinstance(result, AnnualResult)
    outcomes = [
        _money(result, "Average annual loss" if annual else "Loss"),
        *_people(result, " a year" if annual else ""),
    ]
    several = len({country for country, _ in model.mapping}) > 1
    note = "These are the curves of the run's building classes in every country of the model." if several else ""
    return Opening(_scope(result), outcomes, _reading(result), _basis(result, studies), studies, note)
