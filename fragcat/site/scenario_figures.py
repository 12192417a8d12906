"""A run's account, laid out as the tiles that a page opens with."""

from dataclasses import dataclass

from fragcat.reports.rounding import LEAST_SHOWN, floored, in_words
from fragcat.reports.rounding import in_round_figures as in_round_figures
from fragcat.reports.run_account import INJURED_ALL, RANGE, UNKNOWN, Account, Figure

TITLES = {"collapsed_buildings": "buildings collapse", INJURED_ALL: "injured, lightly too"}


@dataclass(frozen=True)
class Tile:
    amount: str
    title: str
    span: str = ""


def _rounded(number: float) -> str:
    """A figure knows the least that is worth telling, which is far under 1 in an average year."""
    return in_words(number).replace("\u00a0", " ")


def _tile(figure: Figure, title: str) -> Tile:
    if figure.value is None:
        return Tile(UNKNOWN, title)
    ends = figure.span(_rounded)
    span = f"{RANGE}: {ends}" if ends else "no range"
    return Tile(figure.amount(_rounded, "{number} {currency}"), title, "; ".join((span, *figure.cautions)))


def tiles(account: Account) -> list[Tile]:
    loss = account.loss
    title = "average annual loss" if account.annual else "loss"
    if loss.value is not None and not loss.currency:
        title += ", in the file's own currency"
    if account.loss_ratio is not None:
        title += f": {floored(100 * account.loss_ratio, LEAST_SHOWN, _rounded)} % of the value"
    counts = [_tile(count, TITLES.get(count.name, count.name) + account.period) for count in account.counts]
    if account.pager_deaths:
        counts.insert(1, Tile(account.pager_deaths.amount(_rounded), "deaths by USGS's PAGER", "a second opinion"))
    within = f" in {account.years:g} years" if account.years else ""
    damage = [_tile(state, state.title + within) for state in account.damage[:1]]
    return [*counts, *damage, _tile(loss, title)]
