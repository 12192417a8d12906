"""A run's account, laid out as the opening of its report, with the curves that it rests on."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from fragcat.reading import ledger
from fragcat.reports.rounding import in_words
from fragcat.reports.run_account import INJURED_ALL, RANGE, UNKNOWN, Account, Figure, RunResult, account_of
from fragcat.reports.run_text import studies_line, what_if_lines
from fragcat.risk.fragility import Fragility, read_unpriced
from fragcat.risk.results import COLLAPSED
from fragcat.schema.curve import Curve, Study
from fragcat.schema.licences import Licence, find_licence
from fragcat.schema.text import percent

if TYPE_CHECKING:
    from fragcat.reports.priorities import FirstFew

TITLES = {
    "deaths": "Deaths",
    "injured": "Injured",
    INJURED_ALL: "Injured, lightly too",
    "displaced": "Displaced",
    COLLAPSED: "Collapsed buildings",
}
MOST_NAMED = 6
TO = "\u00a0to\u00a0"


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
    first_few: "FirstFew | None" = None  # of a ranking of the buildings


def _ranges(outcome: Figure, title: str = RANGE) -> list[str]:
    spans = {title: outcome.span(in_words, TO), "90 % of the events": outcome.over_events(in_words, TO)}
    lines = [f"{words}: {span}" for words, span in spans.items() if span]
    return [*lines, *(f"This is {caution}" for caution in outcome.cautions)]


def _count(count: Figure, account: Account) -> Outcome:
    title = TITLES[count.name] + account.period
    if count.value is None:
        return Outcome(title, UNKNOWN, ["No rates or no counts; see the limits below."])
    lines = _ranges(count)
    if count.name == "deaths" and account.pager_deaths:
        lines.append(f"By the US Geological Survey's method, PAGER: {account.pager_deaths.amount(in_words)}")
    if count.unrated is not None:
        lines.append(f"{percent(count.unrated)} have no rate")
    return Outcome(title, count.amount(in_words), lines)


def _money(account: Account) -> Outcome:
    loss = account.loss
    title = "Average annual loss" if account.annual else "Loss"
    if loss.value is None:
        return Outcome(title, UNKNOWN, ["No values or no loss ratios; see the limits below."], is_money=True)
    lines = _ranges(loss, f"{RANGE} of the loss")
    if account.loss_ratio is not None and account.value:
        lines.append(f"{in_words(100 * account.loss_ratio)} % of a value of {in_words(account.value)}")
    if not loss.currency:
        lines.append("In the currency of the exposure, which does not name it")
    if loss.unrated is not None:
        lines.append(f"{percent(loss.unrated)} of the value has no loss ratio")
    return Outcome(title, loss.amount(in_words, "{currency} {number}"), lines, is_money=True)


def _outcomes(account: Account) -> list[Outcome]:
    """People always have a place, if only to say that they are unknown."""
    counts = [count for count in account.counts if count.attempted or count.name != COLLAPSED]
    within = f" in {account.years:g} years" if account.years else ""
    damaged = [
        Outcome(each.title.capitalize() + within, each.amount(in_words), _ranges(each)) for each in account.damage[:1]
    ]
    return [*(_count(count, account) for count in counts), *damaged, _money(account)]


def _reading(account: Account) -> str:
    sentences = ["These are estimates, not forecasts. Those for people give an order of magnitude at best."]
    if not account.ranged and any(each.range for each in (account.loss, *account.counts, *account.damage)):
        sentences.append("A 90 % range should hold the true figure nine times in ten.")
    sentences += what_if_lines(account)
    if account.ranged:
        sentences.append(studies_line(account))
    elif account.main_studies and account.annual:
        sentences.append("No range is known for an average year, which is not certainty.")
    elif not account.main_studies:
        sentences.append("This model gives no range for the choice of curves, which is not certainty.")
    if account.track_record:
        sentences.append(account.track_record)
    if account.by_consensus:
        sentences.append(f"The consensus of all studies, which is the recommended model, gives {account.by_consensus}.")
    if account.several_events:
        sentences.append("The spread over the events shows only how the shaking varies.")
    if account.loss.currency:
        sentences.append(f"All money in this report is in {account.loss.currency}.")
    return " ".join(sentences)


def _curves(result: RunResult, fragility: Fragility) -> list[Curve]:
    """Those of the building classes that the run counts."""
    taxonomies = [row.name for row in result.by_tag if row.tag == "taxonomy"]
    curves = {}
    for country in sorted({country for country, _ in fragility.mapping}):
        for taxonomy in taxonomies:
            curves.update({branch.curve.name: branch.curve for branch in fragility.branches(country, taxonomy)})
    return [curves[name] for name in sorted(curves)]


def _studies(curves: list[Curve], described: Mapping[str, Study], path: Path) -> list[StudyUsed]:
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


def _basis(result: RunResult, account: Account, studies: list[StudyUsed]) -> dict[str, str]:
    names = list(dict.fromkeys(study.short for study in studies))
    named = "; ".join(names[:MOST_NAMED])
    if len(names) > MOST_NAMED:
        named += f"; and {len(names) - MOST_NAMED} more, listed at the end"
    basis = {"Curves": f"{sum(len(study.curves) for study in studies):,}, from {named}"}
    basis["Assets"] = f"{result.assets:,}"
    if result.excluded.assets:
        basis["Assets left out of every total"] = f"{result.excluded.assets:,}"
    if account.main_studies:
        basis["Main studies"] = account.main_studies
    if result.model:
        shares = [f"{name} {percent(share)}" for name, share in result.model.by_match.items() if share]
        basis["Match to the buildings"] = ", ".join(shares)
    basis["Licences of the curves"] = "; ".join(dict.fromkeys(_licence_words(study.licence) for study in studies))
    basis["Loss ratios and rates"] = "; ".join(account.sources) or "none"
    return basis


def opening(result: RunResult, fragility: Path, mapping: Path | None = None) -> Opening:
    """`fragility` and `mapping` are the run's own. They are read only for a result that does not hold its model."""
    with ledger.keeping({}):  # the run has given its account of these files
        model = result.fragility or read_unpriced(fragility, mapping)
    studies = _studies(
        _curves(result, model), model.studies, fragility / "fragility.xml" if fragility.is_dir() else fragility
    )
    account = account_of(result)
    several = len({country for country, _ in model.mapping}) > 1
    note = "These are the curves of the run's building classes in every country of the model." if several else ""
    return Opening(
        account.scope, _outcomes(account), _reading(account), _basis(result, account, studies), studies, note
    )
