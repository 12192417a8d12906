"""How a study's curves for one material have fared against surveyed earthquakes.

The table is shipped as data, and written by `fragcat hindcast --track-record`.
"""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from fragcat.schema.curve import Curve

SHIPPED = Path(__file__).parent / "data" / "track_record.csv"


@dataclass(frozen=True)
class TrackRecord:
    """`error` and `bias` are in shares of buildings, from 0 to 1. A negative bias is too little damage."""

    earthquakes: int = 0
    error: float | None = None
    bias: float | None = None

    def __str__(self) -> str:
        if self.error is None or self.bias is None:
            return "never tested"
        plural = "" if self.earthquakes == 1 else "s"
        return f"{self.earthquakes} earthquake{plural}: error {self.error:.2f}, bias {self.bias:+.2f}"


@cache
def _records() -> dict[tuple[str, str, str | None], TrackRecord]:
    """By study id, work and material. A row lists the ids of all the copies of its study."""
    with SHIPPED.open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    return {
        (study, row["study"], row["material"]): TrackRecord(
            int(row["earthquakes"]), float(row["error"]), float(row["bias"])
        )
        for row in rows
        for study in row["ids"].split()
    }


def track_record(curve: Curve) -> TrackRecord:
    """The record of the curve's study for its material. A user's own curve has none, whoever its authors are."""
    if curve.collection == "user" or curve.component != "building":
        return TrackRecord()
    return _records().get((curve.study.id, curve.study.work, curve.building.material), TrackRecord())
