"""A scenario's account, laid out as the tiles that a page opens with."""

from dataclasses import dataclass

from fragcat.reports.rounding import in_round_figures
from fragcat.reports.run_account import RANGE, UNKNOWN, Account, Figure

TITLES = {"collapsed_buildings": "buildings collapse"}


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
    ends = dict.fromkeys(figure.ends(in_round_figures))
    return Tile(amount, title, f"{RANGE}: {' to '.join(ends)}" if ends else "no range")


def tiles(account: Account) -> list[Tile]:
    loss = account.loss
    title = "loss" if loss.currency or loss.value is None else "loss, in the file's own currency"
    if account.loss_ratio is not None:
        title += f": {in_round_figures(100 * account.loss_ratio)} % of the value"
    counts = [_tile(count, TITLES.get(count.name, count.name)) for count in account.counts]
    return [*counts, _tile(loss, title)]
