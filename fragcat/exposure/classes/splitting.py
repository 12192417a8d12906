"""What all tables of rules share: bounds on years and storeys, and shares that part a building among classes."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fragcat.errors import InvalidInput
from fragcat.reading.tabular import Table
from fragcat.schema.probability import Floats

ROUNDING = 1.001e-3  # three shares of 0.333 are a whole


def bounds(table: Table, name: str) -> tuple[Floats, Floats]:
    """Each row's `name_min` and `name_max`. Empty is open."""
    low = table.numbers(f"{name}_min", blank=-np.inf)
    high = table.numbers(f"{name}_max", blank=np.inf)
    table.require(low <= high, f"{name}_max", f"it cannot be below {name}_min")
    return low, high


def read_shares(table: Table) -> Floats:
    return table.numbers("share", blank=1, least=0, most=1)


def split(table: Table, applies: NDArray[np.bool_], share: Floats, describe: Callable[[int], str]) -> Floats:
    """A row per building and a column per rule of `table`. Each row sums to 1, or to 0 where no rule applies.

    `describe` names the building of a row, for the message about shares that do not make a whole.
    """
    shares = applies * share
    totals = shares.sum(axis=1)
    wrong = np.flatnonzero(applies.any(axis=1) & (np.abs(totals - 1) > ROUNDING))
    if len(wrong):
        building = int(wrong[0])
        lines = ", ".join(str(table.lines[row]) for row in np.flatnonzero(applies[building]).tolist())
        raise InvalidInput(
            f"{table.layout.source}, rows {lines}: for {describe(building)}, share sums to {totals[building]:g}; "
            "make the shares sum to 1, or keep the rules from overlapping.",
            "share",
        )
    normalised: Floats = shares / np.where(totals > 0, totals, 1)[:, None]
    return normalised
