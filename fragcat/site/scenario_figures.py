"""A scenario's account, laid out as the tiles that a page opens with."""

from dataclasses import dataclass

from fragcat.reports.rounding import in_round_figures
from fragcat.reports.run_account import INJURED_ALL, RANGE, UNKNOWN, Account, Figure

TITLES = {"collapsed_buildings": "buildings collapse", INJURED_ALL: "injured, lightly too"}


@dataclass(frozen=True)
class Tile:
    amount: str
    title: str
    span: str = ""


def _tile(figure: Figure, title: str) -> Tile:
    if figure.value is None:
        return Tile(UNKNOWN, title)
    says_nothing = figure.at_least and figure.value < 1
    amount = UNKNOWN if says_nothing else figure.amount(in_round_figures, "{number} {currency}")
    ends = figure.span(in_round_figures)
    span = f"{RANGE}: {ends}" if ends else "no range"
    return Tile(amount, title, "; ".join((span, *figure.cautions)))


def tiles(account: Account) -> list[Tile]:
    loss = account.loss
    title = "loss" if loss.currency or loss.value is None else "loss, in the file's own currency"
    if account.loss_ratio is not None:
        title += f": {in_round_figures(100 * account.loss_ratio)} % of the value"
    counts = [_tile(count, TITLES.get(count.name, count.name)) for count in account.counts]
    if account.pager_deaths:
        counts.insert(
            1, Tile(account.pager_deaths.amount(in_round_figures), "deaths by USGS's PAGER", "a second opinion")
        )
    return [*counts, _tile(loss, title)]
