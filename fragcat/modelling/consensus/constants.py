"""The three constants of the consensus that are fitted to damage, and those that it takes from publications."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from fragcat.schema.traits import Kind

SHIPPED = Path(__file__).parent / "data" / "constants.csv"

# EMS-98's grade 5 over grade 4, in shaking: the median over the catalogue's studies that have both.
DESTRUCTION_OVER_COMPLETE = 1.8

# Collapse is narrower than the states of damage. Hazus gives this dispersion for its curves in PGA, and these shares
# of completely damaged low buildings that collapse. We take a share to hold at the median of complete damage.
COLLAPSE_DISPERSION = 0.64
COLLAPSE_SHARES = {
    Kind.EARTH: 0.15,  # URML
    Kind.RUBBLE: 0.15,
    Kind.MASONRY: 0.15,
    Kind.REINFORCED_MASONRY: 0.13,  # RM1L
    Kind.BARE_FRAME: 0.13,  # C1L
    Kind.INFILLED_FRAME: 0.15,  # C3L
    Kind.CONCRETE_WALL: 0.13,  # C2L
    Kind.STEEL: 0.08,  # S1L
    Kind.TIMBER: 0.03,  # W1
    Kind.LIGHT_TIMBER: 0.03,
}


@dataclass(frozen=True)
class Constants:
    level_g: float  # the geometric mean of the reference classes' medians, in PGA
    dispersion: float  # of every state of damage, so that none cross
    range_factor: float  # by which the shaking is moved each way for the range


@cache
def shipped_constants() -> dict[str, Constants]:
    """By the earthquake that was left out of the fit; under the empty name, fitted to all."""
    with SHIPPED.open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    return {row.pop("without"): Constants(**{name: float(cell) for name, cell in row.items()}) for row in rows}
