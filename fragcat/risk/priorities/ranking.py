"""The assets of a run, put together again as the user's rows and ranked by risk to life and by loss."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fragcat.exposure.register import Register
from fragcat.risk.portfolio import Assets
from fragcat.risk.priorities.ranks import Counts, Ranks, ranks_of
from fragcat.risk.results import COLLAPSED, LOSS, ExcludedAsset
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.schema.text import percent
from fragcat.shaking.totals import numbered

DEATHS, COLLAPSE, WORST_DAMAGE, LOSS_RATIO = "deaths", "chance_of_collapse", "chance_of_worst_damage", "loss_ratio"
NO_CLASS, NO_CURVE, NO_SHAKING = "no class", "no curve", "no shaking"
SUMMED = ("value", LOSS, DEATHS, "injured", "displaced", "avoided_deaths", "avoided_loss", "retrofit_cost")
BY_CLASS = Note(
    "ranks_by_class",
    "A rank comes from a building's class, not from the building. In past earthquakes, the ratio of heavy damage "
    "between two classes was off by about threefold or more in one pair of three, so even a rank's range is not certain.",
)


class RowSums:
    """Give it each chunk of a run."""

    def __init__(self, register: Register) -> None:
        self._owners, self._rows = register.owners, len(register)
        self.counted = np.zeros(len(self._owners), bool)  # by asset
        self.columns: dict[str, Floats] = defaultdict(lambda: np.zeros(self._rows))

    def add(self, assets: Assets, columns: dict[str, Floats]) -> None:
        self.counted[assets.rows] = True
        for name, column in columns.items():
            self.columns[name] += np.bincount(self._owners[assets.rows], column, self._rows)

    def of(self, name: str) -> Floats:
        """NaN for a row that the run did not count."""
        is_counted = np.bincount(self._owners, self.counted, self._rows) > 0
        return np.where(is_counted & (name in self.columns), self.columns.get(name, 0.0), np.nan)

    def ratio(self, part: str, whole: str) -> Floats:
        wholes = self.of(whole)
        return self.of(part) / np.where(wholes > 0, wholes, np.nan)


@dataclass(frozen=True)
class Ranking:
    """Its arrays follow the rows of the register, and `order` lists those worst first."""

    register: Register
    figures: dict[str, Floats]
    life_by: str  # the figure behind each rank
    loss_by: str
    life: Ranks
    loss: Ranks
    order: Counts
    left_out: dict[int, str]  # by row: why it, or a part of it, is in no total
    apart: dict[str, float]  # the buildings that are left out, by reason

    @property
    def share_apart(self) -> float:
        return sum(self.apart.values()) / (float(self.register.buildings.sum()) or 1)


def _left_out(
    register: Register, sums: RowSums, excluded: Sequence[ExcludedAsset]
) -> tuple[dict[int, str], dict[str, float]]:
    buildings = register.buildings
    reasons = {row: f"{NO_CLASS}: {why}" for row, why in register.why_no_class.items()}
    apart = {NO_CLASS: float(buildings[list(reasons)].sum()), NO_CURVE: 0.0, NO_SHAKING: 0.0}
    partly = set(register.owners[sums.counted].tolist()) if excluded else set()
    for row, asset in zip(register.owners[~sums.counted].tolist(), excluded, strict=True):
        kind = NO_CURVE if asset["reason"] == NO_CURVE else NO_SHAKING
        apart[kind] += asset["buildings"]
        reason = kind if kind == NO_CURVE else f"{kind}: {asset['reason']}"
        reasons[row] = f"in part, so its figures are too low: {reason}" if row in partly else reason
    return reasons, apart


def _is_known(figures: Floats) -> bool:
    return bool(np.nansum(figures) > 0)


def ranking_of(
    register: Register,
    sums: RowSums,
    excluded: Sequence[ExcludedAsset],
    worst_state: str,
    loss_ratios: Floats | None = None,
) -> Ranking:
    """`loss_ratios` serve a run that has no values."""
    figures = {name: sums.of(name) for name in SUMMED if name in sums.columns}
    figures[LOSS_RATIO] = sums.ratio(LOSS, "value") if loss_ratios is None else loss_ratios
    figures[COLLAPSE] = sums.ratio(COLLAPSED, "buildings")
    if np.isnan(figures[COLLAPSE]).all():
        del figures[COLLAPSE]
        figures[WORST_DAMAGE] = sums.ratio(worst_state, "buildings")
    life_by = DEATHS if _is_known(sums.of(DEATHS)) else COLLAPSE if COLLAPSE in figures else WORST_DAMAGE
    loss_by = LOSS if LOSS in figures else LOSS_RATIO
    classes = numbered(register.parts, {})
    life, loss = (ranks_of(figures[name], classes) for name in (life_by, loss_by))
    order = np.lexsort([np.where(each.rank > 0, each.rank, len(register) + 1) for each in (loss, life)])
    return Ranking(register, figures, life_by, loss_by, life, loss, order, *_left_out(register, sums, excluded))


def ranking_notes(ranking: Ranking) -> list[Note]:
    notes = [BY_CLASS]
    buildings = ranking.register.buildings
    unranked = ranking.life.rank == 0
    unranked[list(ranking.left_out)] = False
    share = float(buildings[unranked].sum() / (buildings.sum() or 1))
    if share:
        message = (
            f"{percent(share)} of the buildings have no rate of {ranking.life_by.replace('_', ' ')}, so they stand "
            "last in buildings.csv with no rank by risk to life. That does not mean that they are safe."
        )
        notes.append(Note("unranked", message, share))
    return notes
