"""The released tiles of a scenario, which took its JSON where today's take its account."""

from typing import Any

from fragcat.reports.run_account import COUNTS, Account, Figure
from fragcat.risk.results import COLLAPSED, LOSS, Interval
from fragcat.site.scenario_figures import Tile, tiles


def opening_tiles(result: dict[str, Any]) -> list[Tile]:
    values = {**(result.get("people") or {}), COLLAPSED: result.get(COLLAPSED), LOSS: result[LOSS]}
    studies = result.get("range")
    ranges = studies if studies and studies["one_study"] < 1 else {}

    def figure(name: str, currency: str | None = None) -> Figure:
        value, ends = values.get(name), ranges.get(name)
        interval = Interval(value, ends["low"], ends["high"]) if ends and value is not None else None
        return Figure(name, value, result.get("unrated", {}).get(name), interval, currency=currency)

    loss = figure(LOSS, (result.get("consequences") or {}).get("currency"))
    return tiles(Account(loss, [figure(name) for name in COUNTS], loss_ratio=result["loss_ratio"]))
